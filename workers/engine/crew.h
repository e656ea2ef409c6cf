// Lets the threads that have no request help with one that divides into steps.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>

#include "ipc/server.h"

namespace ruvector::workers {

class Crew {
 public:
  explicit Crew(ipc::Server& server) : server_(server) {}

  // As engine::InParallel says. Only the latest caller gets help.
  void run(std::size_t count, const std::function<void(std::size_t)>& step);

  bool has_work() const { return has_work_; }
  // Returns whether it did any.
  bool help(const ipc::Condition& should_yield);

 private:
  struct Job;

  static bool work_on(Job& job, const ipc::Condition& should_yield);

  ipc::Server& server_;
  std::atomic<bool> has_work_{false};
  std::mutex mutex_;
  std::shared_ptr<Job> job_;
};

}  // namespace ruvector::workers
