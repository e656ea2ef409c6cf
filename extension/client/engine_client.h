// How a backend, or a connected worker, calls the engine.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "extension/protocol/request_kind.h"
#include "ipc/priority.h"
#include "ipc/wire.h"

#include "extension/boundary/guard.h"

namespace ruvector::client {

// The engine did not serve a request. The caller may catch this and carry on, if it has unwound
// no open relation or SPI connection. Left alone it becomes an error that says what to do.
struct EngineUnavailable : pg::Error {
  enum class Cause {
    stopped,         // by ruvector_worker_stop(), or it is down and has not come back
    no_worker_slot,  // max_worker_processes
    timed_out,
    overloaded,  // the queue stayed full, or the request was shed
    no_memory,
    other_build,  // the library was replaced while the server ran
    failed,       // it met an error in this request, or found the request invalid
  };
  explicit EngineUnavailable(Cause why);
  EngineUnavailable(int code, std::string_view error_text);  // Cause::failed

  Cause cause;
  bool is_crowded_out = false;  // Cause::no_memory, though the index would fit alone
};

// ruvector.request_timeout
std::chrono::milliseconds request_timeout();

// How many threads the engine has.
unsigned engine_threads();

// Whether an engine is serving now. Starts nothing and costs next to nothing.
bool engine_running();

// Starts the engine if it is not running, and says whether it is on its way. Does not wait.
bool engine_is_starting();

// Counts a scan that read the pages because the engine could not serve it, and logs why.
void report_fallback(const char* index_name, const EngineUnavailable& reason);

// Work to do while the engine answers a call. It may call the engine too.
struct Meanwhile {
  std::function<void()> work;         // emptied as it starts
  std::chrono::nanoseconds delay{0};  // for how long it kept the answer waiting
};

class EngineClient {
 public:
  explicit EngineClient(ipc::Priority priority,
                        std::optional<std::chrono::milliseconds> timeout = {})
      : priority_(priority), timeout_(timeout) {}

  // Starts the engine if it has never run, and waits for the reply while answering cancels. The
  // reply's spans point into this object, until its next call.
  template <typename Request>
  typename Request::Reply call(const Request& request, Meanwhile* meanwhile = nullptr) {
    ipc::encode(request, request_);
    kind_ = Request::kKind;
    meanwhile != nullptr && meanwhile->work ? exchange_around(*meanwhile) : exchange(Half::both);
    return ipc::decode<typename Request::Reply>(reply_);
  }

  // The same in two halves, so that the caller can work while the engine does. The process must
  // make no other call between them.
  template <typename Request>
  void send(const Request& request) {
    ipc::encode(request, request_);
    kind_ = Request::kKind;
    exchange(Half::first);
  }
  template <typename Reply>
  Reply receive() {
    exchange(Half::second);
    return ipc::decode<Reply>(reply_);
  }
  // In place of receive().
  static void abandon() noexcept;

 private:
  enum class Half { first, second, both };

  void exchange(Half half);
  void exchange_around(Meanwhile& meanwhile);

  protocol::RequestKind kind_{};
  ipc::Priority priority_;
  std::optional<std::chrono::milliseconds> timeout_;  // request_timeout() if empty
  std::vector<std::byte> request_;
  std::vector<std::byte> reply_;
};

}  // namespace ruvector::client
