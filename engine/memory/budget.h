// The one account of the engine's memory. Safe to use from any thread.
#pragma once

#include <atomic>
#include <cstddef>
#include <new>

namespace ruvector::engine {

struct BudgetExceeded : std::bad_alloc {
  const char* what() const noexcept override { return "the engine's memory budget is used up"; }
};

// Work that frees memory, or that cannot be left half done, may go briefly over the limit.
enum class Overdraft { refused, allowed };

class Budget {
 public:
  explicit Budget(std::size_t limit) : limit_(limit) {}

  // Throws BudgetExceeded, and then charges nothing.
  void charge(std::size_t bytes, Overdraft overdraft = Overdraft::refused) {
    std::size_t used = used_.load();
    do {
      if (used + bytes > limit_.load() && overdraft == Overdraft::refused) {
        throw BudgetExceeded();
      }
    } while (!used_.compare_exchange_weak(used, used + bytes));
    std::size_t peak = peak_.load();
    while (peak < used + bytes && !peak_.compare_exchange_weak(peak, used + bytes)) {
    }
  }
  void refund(std::size_t bytes) { used_ -= bytes; }

  // A limit below used() only refuses new charges; the owner of the indexes makes room.
  void set_limit(std::size_t bytes) { limit_ = bytes; }
  void reset_peak() { peak_ = used_.load(); }

  std::size_t limit() const { return limit_; }
  std::size_t used() const { return used_; }
  std::size_t peak() const { return peak_; }

 private:
  std::atomic<std::size_t> limit_;
  std::atomic<std::size_t> used_{0};
  std::atomic<std::size_t> peak_{0};
};

// Counts memory that the allocator holds against a budget, for as long as it lives.
class Charge {
 public:
  explicit Charge(Budget& budget) : budget_(budget) {}
  Charge(const Charge&) = delete;
  Charge& operator=(const Charge&) = delete;
  ~Charge() { budget_.refund(bytes_); }

  // Throws BudgetExceeded, and then stays as it was.
  void set(std::size_t bytes, Overdraft overdraft = Overdraft::refused) {
    if (bytes > bytes_) {
      budget_.charge(bytes - bytes_, overdraft);
    } else if (bytes < bytes_) {
      budget_.refund(bytes_ - bytes);
    }
    bytes_ = bytes;
  }
  std::size_t bytes() const { return bytes_; }

 private:
  Budget& budget_;
  std::size_t bytes_ = 0;
};

}  // namespace ruvector::engine
