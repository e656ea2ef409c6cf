#include "ipc/client.h"

#include <sched.h>
#include <algorithm>
#include <thread>

#include "ipc/futex.h"
#include "ipc/layout.h"
#include "ipc/wire.h"

namespace ruvector::ipc {
namespace {

using namespace std::chrono_literals;

constexpr Clock::duration kLongestSleep = 50ms;

// Enough for a sleeping thread to wake, and then for all but long searches.
constexpr Clock::duration kSpinWhileQueued = 50us;
constexpr Clock::duration kSpinWhileRunning = 400us;

// How many mailboxes each priority may use, so that the lowest is the first to find none.
constexpr std::array<std::size_t, kPriorities> kShares{kQueueDepth / 4, kQueueDepth / 4 * 3,
                                                       kQueueDepth};

}  // namespace

Client::Client(Region& region)
    : region_(region), pid_(getpid()), envelope_(std::make_unique<Envelope>()) {}

Client::~Client() = default;

Outcome Client::call(const Call& call, std::vector<std::byte>& reply) {
  const Outcome outcome = begin(call, Meanwhile::waits);
  return outcome == Outcome::ok ? finish(call, reply) : outcome;
}

Outcome Client::begin(const Call& call) {
  return begin(call, Meanwhile::works);
}

Outcome Client::begin(const Call& call, Meanwhile meanwhile) {
  if (call.payload.size() > kLargestPayload) {
    throw std::invalid_argument("a request to the engine is larger than 1 GB");
  }
  cancel();
  Envelope& envelope = *envelope_ = {};
  envelope.sent = Clock::now();
  envelope.deadline = envelope.sent + call.timeout;
  envelope.party = call.party;
  envelope.kind = call.kind;
  envelope.priority = call.priority;

  const Outcome outcome = claim(call, envelope.deadline);
  if (outcome == Outcome::ok) {
    envelope.id = ++mailbox_->uses * kQueueDepth + region_.number_of(*mailbox_);
    post(call, meanwhile);
  } else if (outcome == Outcome::timed_out) {
    ++region_.timeouts;
  }
  return outcome;
}

Outcome Client::finish(const Call& call, std::vector<std::byte>& reply) {
  try {
    const Outcome outcome = converse(call, reply);
    give_up();
    if (outcome == Outcome::timed_out) {
      ++region_.timeouts;
    }
    return outcome;
  } catch (...) {
    cancel();
    throw;
  }
}

void Client::cancel() {
  if (mailbox_ != nullptr) {
    ++region_.cancelled;
    give_up();
  }
}

void Client::give_up() {
  region_.give_up(*std::exchange(mailbox_, nullptr));
}

Outcome Client::claim(const Call& call, Clock::time_point deadline) {
  for (int retries = 0; !try_claim(call.priority); ++retries) {
    if (call.priority == Priority::low) {
      ++region_.shed;
      return Outcome::shed;
    }
    if (retries == kRetries) {
      ++region_.queue_full;
      return Outcome::queue_full;
    }
    const auto until = Clock::now() + kFirstPause * (1 << retries);
    for (auto now = Clock::now(); now < until; now = Clock::now()) {
      if (now >= deadline) {
        return Outcome::timed_out;
      }
      call.before_sleep();
      std::this_thread::sleep_for(std::min({until - now, deadline - now, kLongestSleep}));
    }
  }
  return Outcome::ok;
}

bool Client::try_claim(Priority priority) {
  const auto take = [&](std::size_t number) {
    Mailbox& mailbox = region_.mailboxes[number];
    pid_t nobody = kNobody;
    if (mailbox.owner != kNobody || !mailbox.owner.compare_exchange_strong(nobody, pid_)) {
      return false;
    }
    mailbox_ = &mailbox;
    for (std::size_t reach = region_.reach;
         reach <= number && !region_.reach.compare_exchange_weak(reach, number + 1);) {
    }
    favourite_ = number < kFullMailboxes ? number : 0;
    return true;
  };
  bool taken = take(favourite_);
  for (std::size_t number = 0; !taken && number < kShares.at(static_cast<std::size_t>(priority));
       ++number) {
    taken = take(number);
  }
  return taken;
}

Outcome Client::converse(const Call& call, std::vector<std::byte>& reply) {
  Envelope& envelope = *envelope_;
  reply.clear();
  for (;; post(call, Meanwhile::waits)) {
    if (!await_answer(call)) {
      return Outcome::timed_out;
    }
    const Envelope& answer = mailbox_->envelope;
    if (answer.id != envelope.id) {
      throw MalformedMessage();
    }
    if (answer.step == Step::more) {
      envelope.position += envelope.extent.length;
    } else if (answer.step == Step::lost) {
      envelope.step = Step::request;
      envelope.position = 0;
      reply.clear();
    } else {
      if (answer.position == 0) {
        reply.clear();
        reply.reserve(answer.total);
        answered_at_ = answer.answered;
      }
      const auto piece = region_.read(*mailbox_, answer.extent);
      reply.insert(reply.end(), piece.begin(), piece.end());
      if (reply.size() >= answer.total) {
        return answer.outcome;
      }
      envelope.step = Step::fetch;
      envelope.position = reply.size();
    }
  }
}

void Client::post(const Call& call, Meanwhile meanwhile) {
  Mailbox& mailbox = *mailbox_;
  Envelope& envelope = *envelope_;
  if (envelope.step == Step::request) {
    envelope.total = call.payload.size();
    envelope.extent = region_.write(mailbox, call.payload.subspan(envelope.position));
  }
  const auto priority = static_cast<std::size_t>(call.priority);
  mailbox.envelope = envelope;
  mailbox.cpu.store(sched_getcpu(), std::memory_order_relaxed);
  const bool is_urgent = call.priority == Priority::high;
  mailbox.party.store(call.party, std::memory_order_relaxed);
  mailbox.urgent_since.store(is_urgent ? envelope.sent : Clock::time_point::max(),
                             std::memory_order_relaxed);
  if (is_urgent && region_.last_party != call.party) {
    region_.last_party.store(call.party, std::memory_order_relaxed);
    region_.party_changed_at.store(envelope.sent, std::memory_order_relaxed);
  }
  mailbox.state = State::queued;
  if (!mailbox.listed[priority].exchange(true) &&
      !region_.queues[priority].bounded_push(region_.number_of(mailbox))) {
    mailbox.listed[priority] = false;
    cancel();
    throw std::logic_error("the engine's queue has overflowed");
  }
  was_watched_ = region_.watched;
  spins_ = meanwhile == Meanwhile::waits && region_.may_spin;
  if (!was_watched_ && region_.sleeping_threads > 0) {
    // A client that sleeps hands its own core over, which spares waking an idle one.
    const bool sleeps = meanwhile == Meanwhile::waits && !spins_;
    region_.ring(1, sleeps ? own_core() : ~own_core());
  }
}

bool Client::await_answer(const Call& call) {
  Mailbox& mailbox = *mailbox_;
  if (spins_ && spin_for_reply()) {
    return true;
  }
  if (was_watched_ && mailbox.state == State::queued) {
    region_.ring(1);  // the thread that watches may have lost its core
  }

  for (State state = mailbox.state; state != State::replied; state = mailbox.state) {
    const Clock::duration left = envelope_->deadline - Clock::now();
    if (left <= Clock::duration::zero()) {
      return false;
    }
    call.before_sleep();
    mailbox.client_sleeps = true;
    futex_wait(&mailbox.state, static_cast<std::uint32_t>(state), std::min(left, kLongestSleep));
    mailbox.client_sleeps.store(false, std::memory_order_relaxed);
  }
  return true;
}

bool Client::spin_for_reply() const {
  const auto start = Clock::now();
  for (State state = mailbox_->state; state != State::replied; state = mailbox_->state) {
    const bool running = state == State::running;
    // A thread that serves us on our own core is waiting for that core.
    if (Clock::now() - start > (running ? kSpinWhileRunning : kSpinWhileQueued) ||
        (running && mailbox_->cpu == sched_getcpu())) {
      return false;
    }
    relax();
  }
  return true;
}

}  // namespace ruvector::ipc
