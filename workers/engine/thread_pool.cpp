#include "workers/engine/thread_pool.h"

#include <pthread.h>
#include <algorithm>
#include <csignal>
#include <system_error>
#include <utility>

#include "ipc/machine.h"

namespace ruvector::workers {
namespace {

constexpr std::chrono::seconds kSweepInterval{1};
// With so many long requests under way, a further one keeps its seat. Each has a stack and its
// scratch memory.
constexpr unsigned kMostAway = 128;
// More spare threads than this end, which frees that memory.
constexpr unsigned kMostSpare = 4;

// This is only for speed, so a refusal by the system is ignored.
void keep_to(const cpu_set_t& cores) {
  pthread_setaffinity_np(pthread_self(), sizeof(cores), &cores);
}

// Blocks all signals while a thread is made, since it inherits the mask and must take none.
class SignalsBlocked {
 public:
  SignalsBlocked() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before_);
  }
  SignalsBlocked(const SignalsBlocked&) = delete;
  SignalsBlocked& operator=(const SignalsBlocked&) = delete;
  ~SignalsBlocked() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

 private:
  sigset_t before_{};
};

}  // namespace

ThreadPool::ThreadPool(ipc::Server& server, EngineService& service, LogQueue& log)
    : server_(server), service_(service), log_(log) {
  const std::lock_guard lock(mutex_);
  spawn([this] { sweep(); });
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  seat_is_free_.notify_all();
  sweep_is_due_.notify_all();
  server_.close();
  std::ranges::for_each(threads_, &std::thread::join);
  std::ranges::for_each(ended_, &std::thread::join);
}

void ThreadPool::resize(unsigned seats) {
  const unsigned cores = ipc::available_cores();
  server_.set_long_limit(std::min(seats, cores));
  const std::lock_guard lock(mutex_);
  seats_ = seats;
  // Under a CPU quota the cores are shared with others, and binding would only get in their way.
  has_core_for_each_ = sched_getaffinity(0, sizeof(allowed_), &allowed_) == 0 &&
                       static_cast<int>(seats) == CPU_COUNT(&allowed_) && seats == cores;
  ++arrangement_;
  seat_is_free_.notify_all();
  server_.wake_all();
  try {
    while (threads_.size() - 1 < seats + away_) {
      spawn([this] { serve(); });
    }
  } catch (const std::system_error& error) {
    if (threads_.size() == 1) {
      throw;
    }
    log_.add(std::string("could not start all of ruvector.engine_threads: ") + error.what());
  }
}

// With a seat for every core, each keeps to one, so that a backend always finds a thread on its
// own.
cpu_set_t ThreadPool::cores_for(unsigned seat) const {
  cpu_set_t own = allowed_;
  for (unsigned core = 0, rank = 0; has_core_for_each_ && core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed_) && rank++ != seat) {
      CPU_CLR(core, &own);
    }
  }
  return own;
}

unsigned ThreadPool::first_free_seat() const {
  unsigned seat = 0;
  while (taken_.contains(seat)) {
    ++seat;
  }
  return seat;
}

void ThreadPool::sweep_now() {
  const std::lock_guard lock(mutex_);
  sweep_wanted_ = true;
  sweep_is_due_.notify_all();
}

void ThreadPool::spawn(std::function<void()> body) {
  const SignalsBlocked blocked;
  threads_.emplace_back(std::move(body));
}

bool ThreadPool::hand_over(unsigned seat) {
  if (closing_ || away_ == kMostAway) {
    return false;
  }
  try {
    if (threads_.size() - 1 <= seats_ + away_) {
      spawn([this] { serve(); });
    }
  } catch (const std::system_error&) {
    return false;
  }
  ++away_;
  taken_.erase(seat);
  seat_is_free_.notify_one();
  keep_to(allowed_);
  return true;
}

void ThreadPool::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    keep_to(allowed_);
    seat_is_free_.wait(lock, [&] { return closing_ || first_free_seat() < seats_; });
    if (closing_) {
      return;
    }
    const unsigned seat = first_free_seat();
    const unsigned arrangement = arrangement_;
    const cpu_set_t cores = cores_for(seat);
    bool is_away = false;
    taken_.insert(seat);
    lock.unlock();
    keep_to(cores);
    survive([&] {
      server_.run(
          service_, [&] { return arrangement != arrangement_; },
          [&] {
            const std::lock_guard again(mutex_);
            return is_away = hand_over(seat);
          });
    });
    lock.lock();
    if (is_away) {
      --away_;
    } else {
      taken_.erase(seat);
    }
    if (is_away && !closing_ && threads_.size() - 1 > seats_ + away_ + kMostSpare) {
      const auto own =
          std::ranges::find(threads_, std::this_thread::get_id(), &std::thread::get_id);
      ended_.push_back(std::move(*own));
      threads_.erase(own);
      return;
    }
  }
}

void ThreadPool::sweep() {
  std::unique_lock lock(mutex_);
  while (!closing_) {
    sweep_wanted_ = false;
    const unsigned threads = threads_.size() - 1;
    std::vector<std::thread> ended = std::exchange(ended_, {});
    lock.unlock();
    std::ranges::for_each(ended, &std::thread::join);
    survive([&] { service_.sweep(threads); });
    lock.lock();
    sweep_is_due_.wait_for(lock, kSweepInterval, [&] { return closing_ || sweep_wanted_; });
  }
}

// An exception that left a thread would abort the process, and so restart the whole server.
void ThreadPool::survive(const std::function<void()>& step) {
  try {
    step();
  } catch (const std::exception& error) {
    log_.add(error.what());
  }
}

}  // namespace ruvector::workers
