#include <deque>
#include <optional>
#include <string>

#include <catch2/catch.hpp>

#include "ipc/wire.h"
#include "tests/unit/ipc/fixture.h"

namespace ruvector::ipc::test {
namespace {

constexpr std::size_t kSegment = kBlocks * kBlockSize;

struct Interrupt : std::exception {};

// Stands in for so many other clients.
void occupy(Region& region, std::size_t mailboxes) {
  for (std::size_t number = 0; number < mailboxes; ++number) {
    region.mailboxes.at(number).owner = getpid();
  }
}

bool all_succeed(std::deque<std::unique_ptr<Process>>& processes) {
  return std::all_of(processes.begin(), processes.end(), [](auto& one) { return one->succeeds(); });
}

std::string text_of(const Bytes& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

}  // namespace

TEST_CASE("the region leaves room in a container's /dev/shm") {
  CHECK(region_size() < std::size_t{40} << 20);
}

TEST_CASE_METHOD(Fixture, "a payload of any size comes back whole") {
  Process server = start_server();
  for (const std::size_t size : {std::size_t{0}, std::size_t{1}, kInlineSize, kInlineSize + 1,
                                 kSegment, kSegment + 1, 2 * kSegment + 12345}) {
    CAPTURE(size);
    const unsigned served = board.served;
    CHECK(echoes(pattern(size, size)));
    CHECK(board.served == served + 1);
    CHECK(holds_nothing());
  }
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "64 KB go inline, and more takes blocks") {
  Process inline_client = start_client(kEcho, kInlineSize);
  REQUIRE(eventually([&] { return traffic(region).queue_depth == 1; }));
  CHECK(traffic(region).blocks_in_use == 0);
  Process large_client = start_client(kEcho, 2 * kBlockSize + 1);
  REQUIRE(eventually([&] { return traffic(region).queue_depth == 2; }));
  CHECK(traffic(region).blocks_in_use == 3);

  Process server = start_server();
  CHECK(inline_client.succeeds());
  CHECK(large_client.succeeds());
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "with the segment exhausted, pieces go through the mailbox") {
  Process server = start_server();
  Process hog = start_client(kBlock, kSegment);
  REQUIRE(eventually([&] { return board.blocked == 1; }));
  REQUIRE(traffic(region).blocks_in_use == kBlocks);
  CHECK(echoes(pattern(1'000'001, 1)));
  board.gate_open = true;
  CHECK(hog.succeeds());
  CHECK(holds_nothing());
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "many clients each get their own answers") {
  Process server = start_server(3);
  const auto [count, calls, largest] =
      GENERATE(table<int, int, std::size_t>({{1, 5000, 64}, {200, 10, 4000}, {8, 8, 6'000'000}}));
  const int calls_each = calls;
  const std::size_t most_bytes = largest;
  std::deque<std::unique_ptr<Process>> clients;
  for (int client = 0; client < count; ++client) {
    clients.push_back(std::make_unique<Process>([&] {
      bool all = true;
      for (int i = 0; all && i < calls_each; ++i) {
        const std::uint64_t seed = client * calls_each + i;
        all = echoes(pattern(seed * 2654435761 % most_bytes, seed), kEcho,
                     static_cast<Priority>(seed % kPriorities));
      }
      return all;
    }));
  }
  CHECK(all_succeed(clients));
  CHECK(holds_nothing());
  CHECK(close(server));
}

// In one process, so that ThreadSanitizer sees both sides.
TEST_CASE_METHOD(Fixture, "calls that time out at any moment disturb no other") {
  Process server = start_server(2, ~0U, [&] {
    std::atomic<bool> sound = true;
    std::vector<std::jthread> clients;
    for (std::uint64_t thread = 0; thread < 4; ++thread) {
      clients.emplace_back([&, thread] {
        Client client(region);
        Bytes answer;
        for (std::uint64_t i = 0; i < 1000; ++i) {
          const Bytes payload = pattern(i % 50 == 0 ? 3 * kBlockSize : i, 4 * i + thread);
          const bool hurried = i % 3 != 0;
          const Outcome outcome = client.call(
              {kEcho, Priority::high, hurried ? 1us * (i % 40) : kPatience, payload, [] {}},
              answer);
          if (outcome == Outcome::ok ? answer != payload : !hurried) {
            sound = false;
          }
        }
      });
    }
    clients.clear();
    return sound && holds_nothing();
  });
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "the queue is 1,024 deep, and then backs off and refuses") {
  // Each call is made from inside the wait of the one before, so that all are queued at once.
  std::optional<Process> server;
  std::size_t answered = 0;
  std::size_t depth = 0;
  std::function<void()> queue_another = [&] {
    if (depth == kQueueDepth) {
      REQUIRE(traffic(region).queue_depth == kQueueDepth);
      const auto start = Clock::now();
      CHECK(call(kEcho) == Outcome::queue_full);
      CHECK(Clock::now() - start >= kFirstPause * ((1 << kRetries) - 1));
      CHECK(call(kEcho, {}, Priority::high, 10ms) == Outcome::timed_out);
      server.emplace([&] { return start_server().succeeds(); });
      return;
    }
    const Bytes payload = pattern(kSmallInlineSize + depth % 2, depth);
    ++depth;
    Bytes answer;
    const Outcome outcome = Client(region).call(
        {kEcho, Priority::high, kPatience, payload, [&] { server ? void() : queue_another(); }},
        answer);
    answered += outcome == Outcome::ok && answer == payload ? 1 : 0;
  };
  queue_another();
  CHECK(answered == kQueueDepth);
  CHECK(traffic(region).queue_full == 1);
  CHECK(holds_nothing());
  CHECK(close(*server));
}

TEST_CASE_METHOD(Fixture, "a retry finds the mailbox that became free") {
  Process server = start_server();
  occupy(region, kQueueDepth);
  int pauses = 0;
  before_sleep = [&] {
    if (++pauses == 3) {
      region.mailboxes.back().owner = kNobody;
    }
  };
  CHECK(echoes(pattern(100, 1)));
  CHECK(traffic(region).queue_full == 0);
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "under overload the lowest priority is shed first") {
  Process server = start_server();
  occupy(region, kQueueDepth / 2);
  CHECK(call(kEcho, {}, Priority::low) == Outcome::shed);
  CHECK(call(kEcho, {}, Priority::normal) == Outcome::ok);
  occupy(region, kQueueDepth - 1);
  CHECK(call(kEcho, {}, Priority::normal, 10ms) == Outcome::timed_out);
  CHECK(call(kEcho, {}, Priority::high) == Outcome::ok);
  CHECK(traffic(region).shed == 1);
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "higher priorities go first, and lower ones do not starve") {
  const unsigned urgent = GENERATE(1, 40);
  std::deque<std::unique_ptr<Process>> clients;
  for (unsigned i = 0; i < urgent + 2; ++i) {
    const auto priority = static_cast<Priority>(std::min(i, 2U));
    clients.push_back(std::make_unique<Process>([&] { return echoes({}, kRecord, priority); }));
    REQUIRE(eventually([&] { return traffic(region).queue_depth == i + 1; }));
  }
  REQUIRE(eventually([&] { return !region.queues.back().empty(); }));
  Process server = start_server(1);
  CHECK(all_succeed(clients));
  const auto place = [&](Priority priority) {
    return std::find(board.order.begin(), board.order.end(), priority) - board.order.begin();
  };
  CHECK(place(Priority::high) < place(Priority::normal));
  CHECK(place(Priority::normal) < place(Priority::low));
  CHECK(board.order.at(urgent + 1) == (urgent == 1 ? Priority::low : Priority::high));
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "no more urgent requests run at once than are allowed") {
  Process server = start_server(3, 1);
  Process first = start_client(kBlock);
  Process second = start_client(kBlock);
  REQUIRE(eventually([&] { return board.blocked == 1 && traffic(region).queue_depth == 1; }));
  CHECK(echoes({}, kEcho, Priority::normal));
  CHECK(board.blocked == 1);
  board.gate_open = true;
  CHECK(first.succeeds());
  CHECK(second.succeeds());
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "requests that time out with no server leave nothing, and never run") {
  for (std::size_t i = 0; i < 3 * kQueueDepth; ++i) {
    REQUIRE(call(kEcho, {}, Priority::high, 1ns) == Outcome::timed_out);
  }
  CHECK(traffic(region).timeouts == 3 * kQueueDepth);
  CHECK(holds_nothing());
  Process server = start_server();
  CHECK(echoes(pattern(10, 1)));
  CHECK(board.served == 1);
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "an expired request is refused unrun") {
  std::optional<Process> server;
  before_sleep = [&] {
    std::this_thread::sleep_for(210ms);
    server.emplace([&] { return start_server().succeeds(); });
    REQUIRE(eventually([&] { return region.mailboxes[0].state == State::replied; }));
  };
  CHECK(call(kEcho, {}, Priority::high, 200ms) == Outcome::timed_out);
  CHECK(board.served == 0);
  CHECK(close(server.value()));
}

TEST_CASE_METHOD(Fixture, "a running request sees its cancel flag and its deadline") {
  Process server = start_server();
  REQUIRE(echoes({}));
  SECTION("cancel") {
    before_sleep = [&] {
      if (board.blocked > 0) {
        throw Interrupt();
      }
    };
    CHECK_THROWS_AS(call(kBlock, pattern(kSegment / 4, 1)), Interrupt);
    CHECK(traffic(region).cancelled == 1);
  }
  SECTION("deadline") {
    CHECK(call(kBlock, {}, Priority::high, 500ms) == Outcome::timed_out);
    CHECK(traffic(region).timeouts == 1);
  }
  CHECK(eventually([&] { return board.cancels_seen == 1; }));
  CHECK(holds_nothing());
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "a late reply goes to nobody") {
  Process server = start_server();
  before_sleep = [&] {
    if (board.blocked > 0) {
      throw Interrupt();
    }
  };
  CHECK_THROWS_AS(call(kIgnoreCancel, pattern(kSegment + 1, 1)), Interrupt);
  CHECK(traffic(region).mailboxes_in_use == 1);
  before_sleep = [&] { board.gate_open = true; };
  CHECK(echoes(pattern(100, 2), kBlock));
  CHECK(holds_nothing());
  CHECK(eventually([&] { return board.buffer_bytes < kSegment; }));
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "the service's exceptions become outcomes") {
  Process server = start_server();
  CHECK(call(kThrowBadAlloc) == Outcome::no_memory);
  CHECK(call(kThrowInvalid, pattern(kSegment + 1, 1)) == Outcome::invalid);
  CHECK(text_of(reply) == "bad input");
  CHECK(call(kThrowOther) == Outcome::failed);
  CHECK(text_of(reply) == "bad luck");
  CHECK(echoes(pattern(100, 1)));
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "the server checks every offset and length") {
  using Damage = void (*)(Envelope&);
  const Damage damage = GENERATE(
      as<Damage>(), [](Envelope& e) { e.total = e.extent.length = kInlineSize + 1; },
      [](Envelope& e) { e.extent.offset = 0; }, [](Envelope& e) { e.extent.offset = kSegment; },
      [](Envelope& e) { e.extent.offset = 3; }, [](Envelope& e) { e.total = 1; },
      [](Envelope& e) { e.total = ~0U; }, [](Envelope& e) { e.step = Step::fetch; },
      [](Envelope& e) { e.step = Step::more; });
  std::optional<Process> server;
  before_sleep = [&] {
    if (!server) {
      damage(region.mailboxes[0].envelope);
      server.emplace([&] { return start_server().succeeds(); });
    }
  };
  CHECK(call(kEcho, pattern(100, 1)) == Outcome::invalid);
  CHECK(board.served == 0);
  CHECK(echoes(pattern(100, 1)));
  CHECK(close(*server));
}

TEST_CASE_METHOD(Fixture, "what a dead client held is reclaimed") {
  Process server = start_server(1);
  Process running = start_client(kBlock, kSegment / 2);
  REQUIRE(eventually([&] { return board.blocked == 1; }));
  Process queued = start_client(kEcho, kSegment / 4);
  REQUIRE(eventually([&] { return traffic(region).queue_depth == 1; }));
  queued.kill_now();
  CHECK(eventually([&] { return traffic(region).mailboxes_in_use == 1; }));
  running.kill_now();
  CHECK(holds_nothing());
  CHECK(board.served == 1);
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "a new server takes over its predecessor's requests") {
  const bool killed = GENERATE(false, true);
  Process first = start_server(3);
  Process small = start_client(kBlock, 100);
  Process in_pieces = start_client(kBlock, kSegment + 1);
  REQUIRE(eventually([&] { return board.blocked == 2; }));
  if (killed) {
    Process leaver = start_client(kIgnoreCancel);
    REQUIRE(eventually([&] { return board.blocked == 3; }));
    leaver.kill_now();
    REQUIRE(eventually([&] { return region.mailboxes[2].state == State::abandoned; }));
    first.kill_now();
  } else {
    CHECK(close(first));
  }
  board.gate_open = true;
  Process second = start_server();
  CHECK(small.succeeds());
  CHECK(in_pieces.succeeds());
  CHECK(holds_nothing());
  CHECK(close(second));
}

TEST_CASE_METHOD(Fixture, "the service's own work yields to requests, and still gets a share") {
  board.work_left = ~0U;
  Process server = start_server(1);
  CHECK(echoes(pattern(100, 1)));

  // From the first of these to the last, a request is always waiting.
  Process first = start_client(kBlock);
  REQUIRE(eventually([&] { return board.blocked == 1; }));
  Process second = start_client(kBlock);
  REQUIRE(eventually([&] { return !region.queues.back().empty(); }));
  const unsigned left = board.work_left;
  std::this_thread::sleep_for(5ms);
  first.kill_now();
  REQUIRE(eventually([&] { return board.blocked == 2; }));
  CHECK(board.work_left < left);
  CHECK(close(server));
}

TEST_CASE_METHOD(Fixture, "an idle server's threads all sleep") {
  Process server = start_server(2);
  for (int i = 0; i < 100; ++i) {
    REQUIRE(echoes({}));
  }
  CHECK(eventually([&] { return region.sleeping_threads == 2 && !region.watched; }));
  CHECK(close(server));
}

TEST_CASE("spinning needs spare cores, and requests that follow each other closely") {
  SpinPolicy policy(2);
  auto now = Clock::now();
  const auto request = [&](pid_t client, Clock::duration gap) {
    policy.note_request(client, now += gap);
    policy.note_reply(now);
  };
  request(1, 1s);
  CHECK_FALSE(policy.expects_request());
  request(1, 50us);
  CHECK(policy.expects_request());
  CHECK(policy.has_spare_cores(0, now));
  CHECK_FALSE(policy.has_spare_cores(1, now));

  request(2, 50us);
  CHECK_FALSE(policy.has_spare_cores(0, now));
  request(1, 1s);
  request(1, 1s);
  CHECK(policy.has_spare_cores(0, now));
  CHECK_FALSE(policy.expects_request());

  policy.note_preemption(now);
  CHECK_FALSE(policy.has_spare_cores(0, now));
  CHECK(policy.has_spare_cores(0, now + 1s));
}

TEST_CASE("a message survives the wire, and one of any other length is refused") {
  struct Message {
    std::uint16_t number;
    std::span<const std::uint32_t> values;
    std::string_view text;
    auto fields() { return std::tie(number, values, text); }
  };
  const std::vector<std::uint32_t> values{1, 2, 3};
  Bytes bytes;
  encode(Message{7, values, "seven"}, bytes);
  const auto decoded = decode<Message>(bytes);
  CHECK(decoded.number == 7);
  CHECK(std::vector(decoded.values.begin(), decoded.values.end()) == values);
  CHECK(decoded.text == "seven");
  for (std::size_t size = 0; size < bytes.size(); ++size) {
    CHECK_THROWS_AS(decode<Message>(std::span(bytes).first(size)), MalformedMessage);
  }
  bytes.resize(bytes.size() + 8);
  CHECK_THROWS_AS(decode<Message>(bytes), MalformedMessage);
}

}  // namespace ruvector::ipc::test
