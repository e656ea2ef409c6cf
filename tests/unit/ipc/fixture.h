// A region in anonymous shared memory, with servers and clients in forked processes.
#pragma once

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <atomic>
#include <csignal>
#include <cstring>
#include <thread>

#include <boost/interprocess/anonymous_shared_memory.hpp>

#include "ipc/client.h"
#include "ipc/layout.h"
#include "ipc/machine.h"
#include "ipc/server.h"

namespace ruvector::ipc::test {

using namespace std::chrono_literals;
using Bytes = std::vector<std::byte>;

constexpr Clock::duration kPatience = 30s;

template <typename Predicate>
bool eventually(Predicate holds) {
  const auto deadline = Clock::now() + kPatience;
  while (!holds()) {
    if (Clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(1ms);
  }
  return true;
}

// Differs at every place, and for every seed.
Bytes pattern(std::size_t size, std::uint64_t seed);

// Runs `body` in a child, which ends with this object at the latest.
class Process {
 public:
  explicit Process(const std::function<bool()>& body) : pid_(fork()) {
    if (pid_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      try {
        _exit(body() ? 0 : 1);
      } catch (const std::exception&) {
        _exit(2);
      }
    }
  }
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process() { kill_now(); }

  bool succeeds() {
    int status = -1;
    waitpid(std::exchange(pid_, 0), &status, 0);
    return status == 0;
  }
  void kill_now() {
    if (pid_ > 0) {
      kill(pid_, SIGKILL);
      succeeds();
    }
  }

 private:
  pid_t pid_;
};

enum Kind : std::uint16_t {
  kEcho,
  kRecord,       // notes its priority on the board
  kRecordParty,  // notes its first byte there
  kBlock,        // echoes once the board's gate is open, unless it is cancelled first
  kIgnoreCancel,
  kThrowBadAlloc,
  kThrowInvalid,
  kThrowOther,
};

// Through which a test steers and watches the server's process.
struct Board {
  std::atomic<bool> closing{false};
  std::atomic<bool> gate_open{false};
  std::atomic<unsigned> served{0};
  std::atomic<unsigned> blocked{0};
  std::atomic<unsigned> cancels_seen{0};
  std::atomic<unsigned> work_left{0};
  std::atomic<std::size_t> buffer_bytes{0};
  std::atomic<unsigned> recorded{0};
  std::array<std::atomic<Priority>, 64> order{};
  std::array<std::atomic<Party>, 64> parties{};
};

struct Fixture {
  Fixture();

  // `also` runs in the server's process, which fails unless it returns true.
  Process start_server(
      unsigned threads = 2, unsigned urgent_limit = ~0U,
      const std::function<bool()>& also = [] { return true; });
  // False if the server's process failed, or a sanitizer found a fault there.
  bool close(Process& server);

  Outcome call(Kind kind, const Bytes& payload = {}, Priority priority = Priority::high,
               Clock::duration timeout = kPatience);
  bool echoes(const Bytes& payload, Kind kind = kEcho, Priority priority = Priority::high);
  Process start_client(Kind kind, std::size_t size = 0, Priority priority = Priority::high);
  bool holds_nothing();

  boost::interprocess::mapped_region memory;
  Board& board;
  Region& region;
  Bytes reply;
  std::function<void()> before_sleep = [] {};
};

}  // namespace ruvector::ipc::test
