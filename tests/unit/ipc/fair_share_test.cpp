// Searches that wait are served by party, and not in the order in which they came.
#include <deque>

#include <catch2/catch.hpp>

#include "tests/unit/ipc/fixture.h"

namespace ruvector::ipc::test {
namespace {

TEST_CASE_METHOD(Fixture, "a party's search passes those of a party that has had more time") {
  constexpr unsigned kFlood = 20;
  const auto ask = [&](Kind kind, Party party) {
    return [=, this] {
      const Bytes payload{static_cast<std::byte>(party)};
      return Client(region).call({kind, Priority::high, kPatience, payload, before_sleep, party},
                                 reply) == Outcome::ok;
    };
  };
  Process server = start_server(1);
  std::deque<Process> clients;
  clients.emplace_back(ask(kBlock, 1));
  REQUIRE(eventually([&] { return board.blocked == 1; }));
  for (unsigned i = 0; i <= kFlood; ++i) {
    clients.emplace_back(ask(kRecordParty, i < kFlood ? 1 : 2));
    REQUIRE(eventually([&] { return region.mailboxes.at(i + 1).state == State::queued; }));
  }
  board.gate_open = true;
  for (Process& client : clients) {
    CHECK(client.succeeds());
  }
  CHECK(board.recorded == kFlood + 1);
  CHECK(board.parties.at(0) == 2);
  CHECK(holds_nothing());
  CHECK(close(server));
}

}  // namespace
}  // namespace ruvector::ipc::test
