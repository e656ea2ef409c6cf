// The serving side. A region has one server at a time, which any number of threads run.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <mutex>
#include <span>
#include <unordered_map>
#include <vector>

#include "ipc/contract.h"
#include "ipc/fair_share.h"
#include "ipc/priority.h"
#include "ipc/region.h"
#include "ipc/spin_policy.h"
#include "ipc/turns.h"

namespace ruvector::ipc {

struct Envelope;
struct Mailbox;

struct Request {
  std::uint16_t kind;
  Priority priority;
  Clock::time_point sent;
  std::span<const std::byte> payload;  // aligned to 8 bytes
  // The client has left, the deadline has passed, or the server is closing. The service may then
  // throw anything.
  Condition cancelled;
};

// All of the server's threads call it at once.
class Service {
 public:
  virtual ~Service() = default;

  // `reply` is empty. An exception becomes an Outcome.
  virtual void serve(const Request& request, std::vector<std::byte>& reply) = 0;

  // Work that nobody waits on. It gets the time that requests leave, and a share in any case.
  // Both must not throw; has_work() is cheap, and work() returns whether it did any.
  virtual bool has_work() const = 0;
  virtual bool work(const Condition& should_yield) = 0;
};

class Server {
 public:
  // Takes over from a predecessor, however that ended: its clients send their requests again.
  Server(Region& region, unsigned cores);

  // Serves until close(), or until `retired`. After changing that, call wake_all().
  //
  // `hand_over` has another thread take this one's place, and returns whether it could. This thread
  // then finishes its request and returns.
  void run(Service& service, const Condition& retired, const Condition& hand_over = {});
  void close();

  // For the service to call now and then in a request that may be long, with no lock held. Once it
  // is long and no other thread is free, its thread hands its place over, and goes on in turns with
  // the other long requests.
  void give_way();
  void set_long_limit(unsigned limit) { turns_.set_cores(limit); }

  // For when the service has work for another thread.
  void wake_one();
  void wake_all();

  // How many requests of high priority may run at once, beside those that have given way.
  void set_urgent_limit(unsigned limit);
  bool has_urgent_request() const { return is_waiting(Priority::high); }

  // Frees what dead clients held, and the pieces of transfers that were given up. Call it now and
  // then.
  void reclaim();

  // The private memory that holds requests and replies.
  std::size_t buffer_bytes() const;

 private:
  struct Thread;

  // A payload that goes in pieces.
  struct Transfer {
    std::uint64_t id = 0;
    std::vector<std::byte> bytes;
  };

  bool is_waiting(Priority priority) const;
  bool is_waiting() const;
  bool serve_next(Service& service, Thread& thread);
  Mailbox* take(Priority priority);
  bool has_rivals(Clock::time_point now) const;
  Mailbox* take_fairer_than(const Mailbox& next);
  void answer(Service& service, Thread& thread, Mailbox& mailbox);
  void advance(Service& service, Thread& thread, Mailbox& mailbox, const Envelope& asked);
  void write_reply(Mailbox& mailbox, Outcome outcome, std::span<const std::byte> reply,
                   std::uint32_t position);
  void hand_back(Mailbox& mailbox);
  bool work(Service& service, Thread& thread, const Condition& should_yield);
  void stop_watching(Thread& thread);
  void spin(Thread& thread);
  Transfer resume_transfer(std::uint16_t mailbox);
  void suspend_transfer(std::uint16_t mailbox, Transfer transfer);
  bool is_cancelled(const Mailbox& mailbox) const;

  static thread_local Thread* own_thread_;

  Region& region_;
  SpinPolicy spin_policy_;
  Turns turns_;
  FairShare shares_;
  std::atomic<bool> closing_{false};
  std::atomic<unsigned> urgent_limit_{~0U};
  std::atomic<unsigned> urgent_running_{0};
  std::atomic<unsigned> background_threads_{0};
  std::atomic<std::size_t> reply_bytes_{0};

  mutable std::mutex transfers_mutex_;
  std::unordered_map<std::uint16_t, Transfer> transfers_;  // by mailbox, between their pieces
};

}  // namespace ruvector::ipc
