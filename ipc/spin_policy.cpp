#include "ipc/spin_policy.h"

#include <algorithm>
#include <bit>

namespace ruvector::ipc {
namespace {

constexpr std::chrono::milliseconds kWindow{5};
constexpr std::chrono::milliseconds kRestAfterPreemption{10};
constexpr auto kRelaxed = std::memory_order_relaxed;

}  // namespace

void SpinPolicy::note_request(pid_t client, Clock::time_point sent) {
  if (sent >= window_end_.load(kRelaxed)) {
    window_end_.store(sent + kWindow, kRelaxed);
    clients_before_.store(clients_in_window(), kRelaxed);
    for (auto& word : seen_) {
      word.store(0, kRelaxed);
    }
  }
  const auto bit = static_cast<unsigned>(client);
  auto& word = seen_[bit / 64 % seen_.size()];
  if (const std::uint64_t before = word.load(kRelaxed); (before >> bit % 64 & 1) == 0) {
    word.store(before | std::uint64_t{1} << bit % 64, kRelaxed);
  }

  const unsigned is_short = sent - last_reply_.load(kRelaxed) < kLongestSpin ? 1 : 0;
  recent_gaps_.store((recent_gaps_.load(kRelaxed) << 1 | is_short) & 3, kRelaxed);
}

void SpinPolicy::note_reply(Clock::time_point now) {
  last_reply_.store(now, kRelaxed);
}

void SpinPolicy::note_preemption(Clock::time_point now) {
  contended_until_.store(now + kRestAfterPreemption, kRelaxed);
}

bool SpinPolicy::has_spare_cores(unsigned background_threads, Clock::time_point now) const {
  const unsigned clients = std::max(clients_before_.load(kRelaxed), clients_in_window());
  return 2 * clients + background_threads <= cores_ && now >= contended_until_.load(kRelaxed);
}

unsigned SpinPolicy::clients_in_window() const {
  unsigned clients = 0;
  for (const auto& word : seen_) {
    clients += std::popcount(word.load(kRelaxed));
  }
  return clients;
}

}  // namespace ruvector::ipc
