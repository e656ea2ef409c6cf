#include "tests/unit/ipc/fixture.h"

#include <stdexcept>

// By design, Boost's queue reads a node that another thread may be reusing, and then throws away
// what it read when its compare-and-swap fails.
extern "C" __attribute__((visibility("default"))) const char* __tsan_default_suppressions() {
  return "race:boost::lockfree\n";
}

namespace ruvector::ipc::test {
namespace {

class TestService final : public Service {
 public:
  explicit TestService(Board& board) : board_(board) {}

  void serve(const Request& request, Bytes& reply) override {
    ++board_.served;
    if (reinterpret_cast<std::uintptr_t>(request.payload.data()) % 8 != 0 || !reply.empty()) {
      throw std::logic_error("the server broke its contract");
    }
    switch (request.kind) {
      case kRecord:
        board_.order.at(board_.recorded++) = request.priority;
        break;
      case kRecordParty:
        board_.parties.at(board_.recorded++) = std::to_integer<Party>(request.payload.front());
        break;
      case kBlock:
      case kIgnoreCancel:
        block(request);
        break;
      case kThrowBadAlloc:
        throw std::bad_alloc();
      case kThrowInvalid:
        throw std::invalid_argument("bad input");
      case kThrowOther:
        throw std::runtime_error("bad luck");
      default:
        break;
    }
    reply.assign(request.payload.begin(), request.payload.end());
  }

  bool has_work() const override { return board_.work_left > 0; }

  bool work(const Condition& should_yield) override {
    do {
      if (unsigned left = board_.work_left; left > 0) {
        board_.work_left.compare_exchange_strong(left, left - 1);
      }
      std::this_thread::sleep_for(50us);
    } while (has_work() && !should_yield());
    return true;
  }

 private:
  void block(const Request& request) {
    ++board_.blocked;
    while (!board_.gate_open) {
      if (request.kind == kBlock && request.cancelled()) {
        ++board_.cancels_seen;
        throw std::runtime_error("cancelled");
      }
      std::this_thread::sleep_for(200us);
    }
  }

  Board& board_;
};

}  // namespace

Bytes pattern(std::size_t size, std::uint64_t seed) {
  Bytes bytes(size + 8);
  std::byte* data = bytes.data();
  for (std::size_t at = 0; at < size; at += 8) {
    const std::uint64_t word = (at + (seed << 32) + 1) * 0x9E3779B97F4A7C15;
    std::memcpy(data + at, &word, 8);
  }
  bytes.resize(size);
  return bytes;
}

Fixture::Fixture()
    : memory(boost::interprocess::anonymous_shared_memory(sizeof(Board) + region_size())),
      board(*new (memory.get_address()) Board),
      region(create_region(&board + 1)) {}

Process Fixture::start_server(unsigned threads, unsigned urgent_limit,
                              const std::function<bool()>& also) {
  board.closing = false;
  return Process([&] {
    Server server(region, available_cores());
    server.set_urgent_limit(urgent_limit);
    TestService service(board);
    std::vector<std::jthread> pool(threads);
    for (std::jthread& thread : pool) {
      thread = std::jthread([&] { server.run(service, [] { return false; }); });
    }
    const bool succeeded = also();
    while (!board.closing) {
      server.reclaim();
      board.buffer_bytes = server.buffer_bytes();
      std::this_thread::sleep_for(5ms);
    }
    server.close();
    return succeeded;
  });
}

bool Fixture::close(Process& server) {
  board.closing = true;
  return server.succeeds();
}

Outcome Fixture::call(Kind kind, const Bytes& payload, Priority priority, Clock::duration timeout) {
  return Client(region).call({kind, priority, timeout, payload, before_sleep}, reply);
}

bool Fixture::echoes(const Bytes& payload, Kind kind, Priority priority) {
  return call(kind, payload, priority) == Outcome::ok && reply.size() == payload.size() &&
         (payload.empty() || std::memcmp(reply.data(), payload.data(), payload.size()) == 0);
}

Process Fixture::start_client(Kind kind, std::size_t size, Priority priority) {
  return Process([&] { return echoes(pattern(size, getpid()), kind, priority); });
}

bool Fixture::holds_nothing() {
  return eventually([&] {
    const Traffic now = traffic(region);
    return now.mailboxes_in_use == 0 && now.blocks_in_use == 0 && now.queue_depth == 0;
  });
}

}  // namespace ruvector::ipc::test
