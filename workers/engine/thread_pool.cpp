#include "workers/engine/thread_pool.h"

#include <pthread.h>
#include <sched.h>
#include <csignal>
#include <system_error>

namespace ruvector::workers {
namespace {

constexpr std::chrono::seconds kSweepInterval{1};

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
  spawn([this] { sweep(); });
}

ThreadPool::~ThreadPool() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  server_.close();
  for (std::thread& thread : threads_) {
    thread.join();
  }
}

void ThreadPool::resize(unsigned threads) {
  {
    const std::lock_guard lock(mutex_);
    serving_ = threads;
  }
  changed_.notify_all();
  server_.wake_all();
  try {
    for (unsigned number = threads_.size() - 1; number < threads; ++number) {
      spawn([this, number] { serve(number); });
    }
  } catch (const std::system_error& error) {
    if (threads_.size() == 1) {
      throw;
    }
    log_.add(std::string("could not start all of ruvector.engine_threads: ") + error.what());
  }
  place_on_cores();
}

// With a thread for every core, each keeps to one, so that a backend always finds a thread on its
// own. This is only for speed, so a refusal by the system is ignored.
void ThreadPool::place_on_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) != 0) {
    return;
  }
  const bool one_each = static_cast<int>(serving_) == CPU_COUNT(&allowed);
  int core = 0;
  for (std::size_t i = 1; i < threads_.size(); ++i) {
    cpu_set_t own = allowed;
    if (one_each && i <= serving_) {
      while (!CPU_ISSET(core, &allowed)) {
        ++core;
      }
      CPU_ZERO(&own);
      CPU_SET(core, &own);
      ++core;
    }
    pthread_setaffinity_np(threads_[i].native_handle(), sizeof(own), &own);
  }
}

void ThreadPool::sweep_now() {
  const std::lock_guard lock(mutex_);
  sweep_wanted_ = true;
  changed_.notify_all();
}

void ThreadPool::spawn(std::function<void()> body) {
  const SignalsBlocked blocked;
  threads_.emplace_back(std::move(body));
}

void ThreadPool::serve(unsigned number) {
  std::unique_lock lock(mutex_);
  while (!closing_) {
    lock.unlock();
    survive([&] { server_.run(service_, [&] { return number >= serving_; }); });
    lock.lock();
    changed_.wait(lock, [&] { return closing_ || number < serving_; });
  }
}

void ThreadPool::sweep() {
  std::unique_lock lock(mutex_);
  while (!closing_) {
    sweep_wanted_ = false;
    lock.unlock();
    survive([&] { service_.sweep(); });
    lock.lock();
    changed_.wait_for(lock, kSweepInterval, [&] { return closing_ || sweep_wanted_; });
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
