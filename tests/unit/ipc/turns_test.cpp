// Long requests take turns.
#include <algorithm>
#include <thread>
#include <vector>

#include <catch2/catch.hpp>

#include "ipc/turns.h"

namespace ruvector::ipc {
namespace {

using namespace std::chrono_literals;

bool never() {
  return false;
}

TEST_CASE("a party with many long requests gets no more turns than a party with one") {
  Turns turns;
  constexpr std::size_t kTurns = 40;
  const std::vector<Party> parties{1, 1, 1, 1, 2};
  std::atomic<std::size_t> started{0};
  std::vector<Party> order;  // needs no lock, with one turn at a time
  {
    std::vector<std::jthread> threads;
    threads.reserve(parties.size());
    for (const Party party : parties) {
      threads.emplace_back([&, party] {
        Turns::Ticket ticket(turns, party);
        ticket.await_turn(never);
        for (++started; order.size() < kTurns; ticket.await_turn(never)) {
          if (started == parties.size()) {
            order.push_back(party);
          }
          std::this_thread::sleep_for(4ms);
        }
      });
    }
  }
  CHECK(std::ranges::count(order, 2) >= static_cast<std::ptrdiff_t>(kTurns / 2 - 1));
}

TEST_CASE("a request that is cancelled stops waiting for its turn") {
  Turns turns;
  Turns::Ticket running(turns, 1);
  running.await_turn(never);
  int looks = 0;
  Turns::Ticket(turns, 2).await_turn([&] { return ++looks == 2; });
  CHECK(looks == 2);
}

}  // namespace
}  // namespace ruvector::ipc
