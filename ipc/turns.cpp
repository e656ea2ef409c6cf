#include "ipc/turns.h"

#include <algorithm>
#include <utility>

namespace ruvector::ipc {
namespace {

// About the kernel's own time slice. Shorter turns would cost more switches and cache misses.
constexpr std::chrono::milliseconds kTurn{3};
// For so long after a short request, a core is left to the next.
constexpr std::chrono::milliseconds kCoreKeptFor{20};
// How often a waiting request looks whether it was cancelled.
constexpr std::chrono::milliseconds kLookInterval{20};

}  // namespace

Turns::Ticket::Ticket(Turns& turns, Party party) : turns_(turns), party_(party) {
  ++turns_.tickets_;
}

Turns::Ticket::~Ticket() {
  const std::lock_guard lock(turns_.mutex_);
  turns_.running_ -= has_turn_ ? 1 : 0;
  --turns_.tickets_;
  turns_.call_next();
}

void Turns::Ticket::await_turn(const Condition& cancelled) {
  if (Clock::now() < turn_ends_) {
    return;
  }
  std::unique_lock lock(turns_.mutex_);
  turns_.running_ -= std::exchange(has_turn_, false) ? 1 : 0;
  std::list<Line>& lines = turns_.lines_;
  auto line = std::find_if(lines.begin(), lines.end(),
                           [&](const Line& other) { return other.party == party_; });
  if (line == lines.end()) {
    line = lines.insert(lines.end(), {party_, {}});
  }
  line->waiting.push_back(this);
  for (turns_.call_next(); !has_turn_; turns_.call_next()) {
    if (cancelled()) {
      line->waiting.remove(this);
      if (line->waiting.empty()) {
        lines.erase(line);
      }
      return;
    }
    called_.wait_for(lock, kLookInterval);
  }
  turn_ends_ = Clock::now() + kTurn;
}

void Turns::note_short_request(Clock::time_point now) {
  if (tickets_.load(std::memory_order_relaxed) > 0) {
    last_short_request_.store(now, std::memory_order_relaxed);
  }
}

void Turns::call_next() {
  const unsigned kept = Clock::now() - last_short_request_.load() < kCoreKeptFor ? 1 : 0;
  while (!lines_.empty() && (running_ == 0 || running_ + kept < cores_)) {
    std::list<Ticket*>& waiting = lines_.front().waiting;
    waiting.front()->has_turn_ = true;
    waiting.front()->called_.notify_one();
    ++running_;
    waiting.pop_front();
    if (waiting.empty()) {
      lines_.pop_front();
    } else {
      lines_.splice(lines_.end(), lines_, lines_.begin());
    }
  }
}

}  // namespace ruvector::ipc
