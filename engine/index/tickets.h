// Shares out numbered pieces of work among threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

namespace ruvector::engine {

// Consecutive numbers.
struct TicketRun {
  std::uint64_t first = 0;
  std::uint64_t end = 0;
};

// Hands out the numbers up to an end in order, and knows up to where all are done.
class Tickets {
 public:
  TicketRun take(std::uint64_t end, std::size_t most) {
    const std::lock_guard lock(mutex_);
    if (next_ >= end) {
      return {};
    }
    out_.push_back(next_);
    next_ = std::min(next_ + most, end);
    return {out_.back(), next_};
  }

  void give_back(const TicketRun& run) {
    const std::lock_guard lock(mutex_);
    std::erase(out_, run.first);
    done_ = out_.empty() ? next_ : out_.front();
  }

  // With none out.
  void restart_at(std::uint64_t first) {
    const std::lock_guard lock(mutex_);
    done_ = next_ = first;
  }

  std::uint64_t done() const { return done_; }

 private:
  std::mutex mutex_;
  std::uint64_t next_ = 0;
  std::vector<std::uint64_t> out_;
  std::atomic<std::uint64_t> done_{0};
};

// Gives tickets back when the work on them ends, however it ends.
class HeldTickets : public TicketRun {
 public:
  HeldTickets(Tickets& tickets, std::uint64_t limit, std::size_t most = 1)
      : TicketRun(tickets.take(limit, most)), tickets_(tickets) {}
  HeldTickets(const HeldTickets&) = delete;
  HeldTickets& operator=(const HeldTickets&) = delete;
  ~HeldTickets() { give_back(); }

  explicit operator bool() const { return first < end; }

  void give_back() {
    if (*this) {
      tickets_.give_back(*this);
      end = first;
    }
  }

 private:
  Tickets& tickets_;
};

}  // namespace ruvector::engine
