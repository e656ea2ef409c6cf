#include "ipc/server.h"

#include <sched.h>
#include <algorithm>
#include <cerrno>
#include <climits>
#include <csignal>
#include <optional>
#include <string_view>

#include "ipc/futex.h"
#include "ipc/layout.h"
#include "ipc/wire.h"

namespace ruvector::ipc {
namespace {

using namespace std::chrono_literals;

// A thread that has served requests this long gives the service's own work a turn.
constexpr Clock::duration kServingTurn = 2ms;
constexpr int kServingToWorking = 4;
constexpr Clock::duration kLongestWorkingTurn = 5ms;

// Every so many requests a lower priority goes first, so that none starves.
constexpr unsigned kNormalFirstEvery = 8;
constexpr unsigned kLowFirstEvery = 32;

// A request that has run for longer gives way. Doing so costs two switches between threads, which
// most searches are spared.
constexpr Clock::duration kLongRequest = 1ms;

// Choosing among parties costs a look at every mailbox, so it is done only for this long after two
// have searched.
constexpr Clock::duration kRivalry = 1s;

// A pause this long in a spinning loop means that the thread was not running.
constexpr Clock::duration kPreempted = 400us;

constexpr std::size_t kLargestKeptBuffer = std::size_t{256} << 10;

std::span<const std::byte> text_of(const std::exception& error) {
  return std::as_bytes(std::span(std::string_view(error.what())));
}

}  // namespace

struct Server::Thread {
  std::vector<std::byte> reply;
  unsigned served = 0;
  Clock::duration served_for{};  // since its last turn at work, while there was some
  bool watches = false;          // it is the one that Region::watched speaks of

  Condition hand_over;
  const Mailbox* serving = nullptr;
  Clock::time_point serving_since;
  unsigned urgent = 0;  // its part of urgent_running_
  bool has_handed_over = false;
  std::optional<Turns::Ticket> ticket;
};

thread_local Server::Thread* Server::own_thread_ = nullptr;

Server::Server(Region& region, unsigned cores) : region_(region), spin_policy_(cores) {
  region_.sleeping_threads = 0;
  region_.watched = false;
  for (Mailbox& mailbox : region_.mailboxes) {
    const State state = mailbox.state;
    if (state == State::running || state == State::abandoned) {
      mailbox.envelope.step = Step::lost;
      hand_back(mailbox);
    }
  }
}

void Server::run(Service& service, const Condition& retired, const Condition& hand_over) {
  Thread thread;
  thread.hand_over = hand_over;
  const Condition should_yield = [&] { return is_waiting() || closing_; };
  // The doorbell is read first, so that a ring after any of the checks keeps the thread awake.
  for (std::uint32_t rings = region_.doorbell; !closing_ && !thread.has_handed_over && !retired();
       rings = region_.doorbell) {
    if (serve_next(service, thread) ||
        (service.has_work() && work(service, thread, should_yield))) {
      continue;
    }
    if (thread.watches) {
      spin(thread);
      continue;
    }
    ++region_.sleeping_threads;
    if (!is_waiting()) {
      futex_wait_on_core(&region_.doorbell, rings);
    }
    --region_.sleeping_threads;
  }
  stop_watching(thread);
  reply_bytes_ -= thread.reply.capacity();
  wake_one();  // in case the last ring was meant for a thread that stays
}

void Server::close() {
  closing_ = true;
  region_.may_spin = false;
  wake_all();
}

void Server::give_way() {
  Thread* thread = own_thread_;
  if (thread == nullptr) {
    return;
  }
  if (!thread->has_handed_over) {
    if (Clock::now() - thread->serving_since < kLongRequest ||
        ((region_.sleeping_threads > 0 || region_.watched) && urgent_running_ < urgent_limit_) ||
        !thread->hand_over || !thread->hand_over()) {
      return;
    }
    thread->has_handed_over = true;
    thread->ticket.emplace(turns_, thread->serving->envelope.party);
    urgent_running_ -= std::exchange(thread->urgent, 0);
    if (is_waiting()) {
      wake_one();
    }
  }
  thread->ticket->await_turn([&] { return is_cancelled(*thread->serving); });
}

bool Server::is_cancelled(const Mailbox& mailbox) const {
  return mailbox.state == State::abandoned || closing_ || Clock::now() >= mailbox.envelope.deadline;
}

void Server::wake_one() {
  region_.ring(1);
}

void Server::wake_all() {
  region_.ring(INT_MAX);
}

void Server::set_urgent_limit(unsigned limit) {
  urgent_limit_ = limit;
  wake_all();
}

bool Server::is_waiting(Priority priority) const {
  return !region_.queues[static_cast<std::size_t>(priority)].empty() &&
         (priority != Priority::high || urgent_running_ < urgent_limit_);
}

bool Server::is_waiting() const {
  return is_waiting(Priority::high) || is_waiting(Priority::normal) || is_waiting(Priority::low);
}

bool Server::serve_next(Service& service, Thread& thread) {
  const unsigned turn = thread.served + 1;
  const Priority first = turn % kLowFirstEvery == 0      ? Priority::low
                         : turn % kNormalFirstEvery == 0 ? Priority::normal
                                                         : Priority::high;
  for (const Priority priority : {first, Priority::high, Priority::normal, Priority::low}) {
    if (!is_waiting(priority)) {
      continue;
    }
    thread.urgent = priority == Priority::high ? 1 : 0;
    const bool admitted = thread.urgent == 0 || ++urgent_running_ <= urgent_limit_;
    Mailbox* mailbox = admitted ? take(priority) : nullptr;
    if (mailbox != nullptr) {
      thread.served = turn;
      answer(service, thread, *mailbox);
    }
    urgent_running_ -= thread.urgent;
    if (mailbox == nullptr) {
      continue;
    }
    if (thread.served_for >= kServingTurn && !thread.has_handed_over) {
      const auto until =
          Clock::now() + std::min(thread.served_for / kServingToWorking, kLongestWorkingTurn);
      work(service, thread, [&] { return Clock::now() >= until; });
    }
    return true;
  }
  return false;
}

Mailbox* Server::take(Priority priority) {
  const auto queue = static_cast<std::size_t>(priority);
  for (std::uint16_t number = 0; region_.queues[queue].pop(number);) {
    if (number >= kQueueDepth) {
      continue;
    }
    Mailbox& mailbox = region_.mailboxes[number];
    if (Mailbox* fairer = priority == Priority::high && !region_.queues[queue].empty()
                              ? take_fairer_than(mailbox)
                              : nullptr) {
      // The entry of the one that was taken stays, as that of a withdrawn request does.
      region_.queues[queue].bounded_push(number);
      region_.note_blocks_taken_over();
      return fairer;
    }
    // Of the queues that name a mailbox, all but one are left from withdrawn requests. Taking the
    // request by such an entry only serves it a little out of turn.
    mailbox.listed[queue] = false;
    State queued = State::queued;
    if (mailbox.state.compare_exchange_strong(queued, State::running)) {
      region_.note_blocks_taken_over();
      return &mailbox;
    }
  }
  return nullptr;
}

bool Server::has_rivals(Clock::time_point now) const {
  return now - region_.party_changed_at.load(std::memory_order_relaxed) < kRivalry;
}

// The oldest search of the party that is furthest behind, unless that is `next`.
Mailbox* Server::take_fairer_than(const Mailbox& next) {
  const auto waits = [](const Mailbox& mailbox) {
    return mailbox.state == State::queued && mailbox.urgent_since.load() < Clock::time_point::max();
  };
  const auto rank = [&](const Mailbox& mailbox) {
    return std::pair(shares_.standing(mailbox.party), mailbox.urgent_since.load());
  };
  if (!waits(next) || !has_rivals(next.urgent_since)) {
    return nullptr;
  }
  Mailbox* best = nullptr;
  auto least = rank(next);
  for (Mailbox& mailbox : std::span(region_.mailboxes).first(region_.reach)) {
    if (&mailbox != &next && waits(mailbox) && rank(mailbox) < least) {
      least = rank(mailbox);
      best = &mailbox;
    }
  }
  State queued = State::queued;
  return best != nullptr && best->state.compare_exchange_strong(queued, State::running) ? best
                                                                                        : nullptr;
}

void Server::answer(Service& service, Thread& thread, Mailbox& mailbox) {
  const int client_cpu = mailbox.cpu.exchange(sched_getcpu());
  const Envelope asked = mailbox.envelope;
  spin_policy_.note_request(mailbox.owner, asked.sent);
  stop_watching(thread);
  if (region_.sleeping_threads > 0 && is_waiting()) {
    wake_one();
  }

  const auto start = Clock::now();
  const bool is_shared = asked.priority == Priority::high && has_rivals(asked.sent);
  if (is_shared) {
    shares_.begin(asked.party);
  }
  const std::size_t kept = thread.reply.capacity();
  const auto fail = [&](Outcome outcome, std::span<const std::byte> text) {
    const bool late = Clock::now() >= asked.deadline;
    write_reply(mailbox, late ? Outcome::timed_out : outcome,
                text.first(std::min(text.size(), kSmallInlineSize)), 0);
    if (closing_) {
      mailbox.envelope.step = Step::lost;
    }
  };
  thread.serving = &mailbox;
  thread.serving_since = start;
  own_thread_ = &thread;
  try {
    if (start < asked.deadline) {
      advance(service, thread, mailbox, asked);
    } else {
      fail(Outcome::timed_out, {});
    }
  } catch (const std::bad_alloc&) {
    fail(Outcome::no_memory, {});
  } catch (const std::invalid_argument& error) {
    fail(Outcome::invalid, text_of(error));
  } catch (const std::exception& error) {
    fail(Outcome::failed, text_of(error));
  }
  own_thread_ = nullptr;
  thread.ticket.reset();
  if (thread.reply.capacity() > kLargestKeptBuffer) {
    thread.reply = std::vector<std::byte>();
  }
  if (thread.reply.capacity() != kept) {
    reply_bytes_ += thread.reply.capacity() - kept;
  }

  const auto now = Clock::now();
  thread.served_for = service.has_work() ? thread.served_for + (now - start) : Clock::duration{};
  if (is_shared) {
    // Beyond that it has taken turns.
    shares_.charge(asked.party, std::min(now - start, kLongRequest));
  }
  spin_policy_.note_reply(now);
  if (now - start < kLongRequest) {
    turns_.note_short_request(now);
  }
  const bool may_spin = spin_policy_.has_spare_cores(background_threads_, now);
  if (region_.may_spin != may_spin) {
    region_.may_spin = may_spin;
  }
  // Before the reply, or the client's next request could wake a second thread.
  thread.watches = may_spin && !thread.has_handed_over && spin_policy_.expects_request() &&
                   client_cpu != sched_getcpu() && !region_.watched.exchange(true);
  hand_back(mailbox);
}

// Takes one step of the conversation, and leaves the answer in the mailbox.
void Server::advance(Service& service, Thread& thread, Mailbox& mailbox, const Envelope& asked) {
  const std::uint16_t number = region_.number_of(mailbox);
  Transfer transfer;
  if (asked.position > 0) {
    transfer = resume_transfer(number);
    if (transfer.id != asked.id) {
      mailbox.envelope.step = Step::lost;
      return;
    }
  }
  transfer.id = asked.id;

  if (asked.step == Step::fetch) {
    if (asked.position >= transfer.bytes.size()) {
      throw MalformedMessage();
    }
    write_reply(mailbox, Outcome::ok, transfer.bytes, asked.position);
    if (asked.position + mailbox.envelope.extent.length < transfer.bytes.size()) {
      suspend_transfer(number, std::move(transfer));
    }
    return;
  }

  std::span<const std::byte> payload = region_.read(mailbox, asked.extent);
  if (asked.step != Step::request || asked.total > kLargestPayload ||
      asked.position != transfer.bytes.size() || asked.position + payload.size() > asked.total) {
    throw MalformedMessage();
  }
  if (payload.size() < asked.total) {
    transfer.bytes.reserve(asked.total);
    transfer.bytes.insert(transfer.bytes.end(), payload.begin(), payload.end());
    if (transfer.bytes.size() < asked.total) {
      suspend_transfer(number, std::move(transfer));
      mailbox.envelope.step = Step::more;
      return;
    }
    payload = transfer.bytes;
  }

  thread.reply.clear();
  service.serve({asked.kind, asked.priority, asked.sent, payload,
                 [this, &mailbox] { return is_cancelled(mailbox); }},
                thread.reply);
  if (thread.reply.size() > kLargestPayload) {
    throw std::invalid_argument("a reply of the engine is larger than 1 GB");
  }
  write_reply(mailbox, Outcome::ok, thread.reply, 0);
  if (mailbox.envelope.extent.length < thread.reply.size()) {
    suspend_transfer(number, {asked.id, std::move(thread.reply)});
  }
}

void Server::write_reply(Mailbox& mailbox, Outcome outcome, std::span<const std::byte> reply,
                         std::uint32_t position) {
  Envelope& envelope = mailbox.envelope;
  envelope.step = Step::reply;
  envelope.answered = Clock::now();
  envelope.outcome = outcome;
  envelope.total = reply.size();
  envelope.position = position;
  envelope.extent = region_.write(mailbox, reply.subspan(position));
}

void Server::hand_back(Mailbox& mailbox) {
  region_.note_blocks_handed_over();
  State running = State::running;
  if (!mailbox.state.compare_exchange_strong(running, State::replied)) {
    region_.free(mailbox);
  } else if (mailbox.client_sleeps) {
    futex_wake(&mailbox.state, 1);
  }
}

bool Server::work(Service& service, Thread& thread, const Condition& should_yield) {
  const bool watched = thread.watches;
  stop_watching(thread);
  thread.served_for = {};
  ++background_threads_;
  const bool worked = service.work(should_yield);
  --background_threads_;
  // A short piece of work, such as linking one row, need not cost the client a wake-up.
  thread.watches = watched && !region_.watched.exchange(true);
  return worked;
}

void Server::stop_watching(Thread& thread) {
  if (std::exchange(thread.watches, false)) {
    region_.watched = false;
  }
}

void Server::spin(Thread& thread) {
  auto last = Clock::now();
  const auto until = last + SpinPolicy::kLongestSpin;
  while (last < until) {
    relax();
    const auto now = Clock::now();
    if (now - last > kPreempted) {
      spin_policy_.note_preemption(now);
    }
    if (is_waiting()) {
      return;
    }
    last = now;
  }
  stop_watching(thread);
}

Server::Transfer Server::resume_transfer(std::uint16_t mailbox) {
  const std::lock_guard lock(transfers_mutex_);
  auto entry = transfers_.extract(mailbox);
  return entry ? std::move(entry.mapped()) : Transfer{};
}

void Server::suspend_transfer(std::uint16_t mailbox, Transfer transfer) {
  const std::lock_guard lock(transfers_mutex_);
  transfers_[mailbox] = std::move(transfer);
}

void Server::reclaim() {
  for (Mailbox& mailbox : region_.mailboxes) {
    pid_t owner = mailbox.owner;
    if (owner > 0 && kill(owner, 0) != 0 && errno == ESRCH &&
        mailbox.owner.compare_exchange_strong(owner, kDeparted)) {
      region_.give_up(mailbox);
    }
  }
  const std::lock_guard lock(transfers_mutex_);
  std::erase_if(transfers_, [&](const auto& entry) {
    const Mailbox& mailbox = region_.mailboxes[entry.first];
    return mailbox.owner == kNobody || mailbox.uses != entry.second.id / kQueueDepth;
  });
}

std::size_t Server::buffer_bytes() const {
  const std::lock_guard lock(transfers_mutex_);
  std::size_t bytes = reply_bytes_;
  for (const auto& entry : transfers_) {
    bytes += entry.second.bytes.capacity();
  }
  return bytes;
}

}  // namespace ruvector::ipc
