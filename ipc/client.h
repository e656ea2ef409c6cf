// The calling side. A client has one request in flight at most, and holds nothing between requests.
#pragma once

#include <sys/types.h>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "ipc/contract.h"
#include "ipc/priority.h"
#include "ipc/region.h"

namespace ruvector::ipc {

struct Envelope;
struct Mailbox;

struct Call {
  std::uint16_t kind;
  Priority priority;
  Clock::duration timeout;
  std::span<const std::byte> payload;
  // Runs before each sleep, and no sleep lasts over 50 ms. It cancels the call by throwing.
  std::function<void()> before_sleep;
  Party party = 0;
};

class Client {
 public:
  explicit Client(Region& region);
  Client(const Client&) = delete;
  Client& operator=(const Client&) = delete;
  ~Client();

  // If there is no server, waits for one. A request that a server took with it is sent again, so
  // it must be idempotent.
  Outcome call(const Call& call, std::vector<std::byte>& reply);

  // The same in two halves, between which the caller can do other work. If the first gives
  // Outcome::ok, the second or cancel() must follow.
  Outcome begin(const Call& call);
  Outcome finish(const Call& call, std::vector<std::byte>& reply);

  // When the server had the last reply ready, which can be long before finish().
  Clock::time_point answered_at() const { return answered_at_; }

  // Gives up the call in flight, if any.
  void cancel();

 private:
  enum class Meanwhile { waits, works };

  Outcome begin(const Call& call, Meanwhile meanwhile);
  Outcome claim(const Call& call, Clock::time_point deadline);
  bool try_claim(Priority priority);
  Outcome converse(const Call& call, std::vector<std::byte>& reply);
  void post(const Call& call, Meanwhile meanwhile);
  bool await_answer(const Call& call);
  bool spin_for_reply() const;
  void give_up();

  Region& region_;
  pid_t pid_;
  Mailbox* mailbox_ = nullptr;
  std::unique_ptr<Envelope> envelope_;  // as it was last posted
  bool was_watched_ = false;            // so that no thread was woken for it
  bool spins_ = false;
  Clock::time_point answered_at_;
  std::size_t favourite_ = 0;  // the mailbox that is likeliest to be in this core's cache
};

}  // namespace ruvector::ipc
