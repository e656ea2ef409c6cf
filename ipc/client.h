// The calling side. A client has one request in flight at most, and holds nothing between requests.
#pragma once

#include <sys/types.h>
#include <cstddef>
#include <cstdint>
#include <functional>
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
};

class Client {
 public:
  explicit Client(Region& region);

  // If there is no server, waits for one. A request that a server took with it is sent again, so
  // it must be idempotent.
  Outcome call(const Call& call, std::vector<std::byte>& reply);

  // Gives up the call in flight, if any. For a process that exits from inside before_sleep.
  void cancel();

 private:
  Outcome claim(const Call& call, Clock::time_point deadline);
  bool try_claim(Priority priority);
  Outcome converse(const Call& call, Envelope envelope, std::vector<std::byte>& reply);
  bool round_trip(const Call& call, const Envelope& envelope);
  bool spin_for_reply() const;
  void give_up();

  Region& region_;
  pid_t pid_;
  Mailbox* mailbox_ = nullptr;
  std::size_t favourite_ = 0;  // the mailbox that is likeliest to be in this core's cache
};

}  // namespace ruvector::ipc
