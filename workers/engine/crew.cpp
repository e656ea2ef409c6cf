#include "workers/engine/crew.h"

#include <algorithm>
#include <thread>

namespace ruvector::workers {
namespace {

// A thread takes so many steps at once, which keeps the threads off each other's cache lines.
constexpr std::size_t kStepsAtOnce = 8;

}  // namespace

// `step` is called only for steps that are not done, and so only while run() is still waiting.
struct Crew::Job {
  Job(std::size_t steps, const std::function<void(std::size_t)>& one) : count(steps), step(one) {}

  std::size_t count;
  const std::function<void(std::size_t)>& step;
  std::atomic<std::size_t> taken{0};
  std::atomic<std::size_t> done{0};
  std::atomic<bool> has_failed{false};
  std::exception_ptr failure;
};

void Crew::run(std::size_t count, const std::function<void(std::size_t)>& step) {
  const auto job = std::make_shared<Job>(count, step);
  {
    const std::lock_guard lock(mutex_);
    job_ = job;
    has_work_ = true;
  }
  server_.wake_one();
  work_on(*job, [] { return false; });
  {
    const std::lock_guard lock(mutex_);
    if (job_ == job) {
      job_.reset();
      has_work_ = false;
    }
  }
  while (job->done < count) {
    std::this_thread::yield();
  }
  if (job->failure) {
    std::rethrow_exception(job->failure);
  }
}

bool Crew::help(const ipc::Condition& should_yield) {
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Job> job = job_;
  lock.unlock();
  if (job && job->taken < job->count / 2) {
    server_.wake_one();
  }
  return job && work_on(*job, should_yield);
}

bool Crew::work_on(Job& job, const ipc::Condition& should_yield) {
  bool worked = false;
  for (std::size_t first = 0;
       !should_yield() && (first = job.taken.fetch_add(kStepsAtOnce)) < job.count; worked = true) {
    const std::size_t end = std::min(first + kStepsAtOnce, job.count);
    try {
      for (std::size_t i = first; i < end; ++i) {
        job.step(i);
      }
    } catch (...) {
      if (!job.has_failed.exchange(true)) {
        job.failure = std::current_exception();
      }
    }
    job.done += end - first;
  }
  return worked;
}

}  // namespace ruvector::workers
