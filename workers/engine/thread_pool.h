// The engine's threads: those that serve, and one that sweeps. None calls PostgreSQL or takes a
// signal. Only the main thread uses this class.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "ipc/server.h"
#include "workers/engine/engine_service.h"

namespace ruvector::workers {

class ThreadPool {
 public:
  ThreadPool(ipc::Server& server, EngineService& service, LogQueue& log);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  // Cancels the running requests, and waits for the threads.
  ~ThreadPool();

  // Waits for nothing: a thread too many finishes its request, and rests until it is needed again.
  void resize(unsigned threads);
  void sweep_now();

 private:
  void spawn(std::function<void()> body);
  void place_on_cores();
  void serve(unsigned number);
  void sweep();
  void survive(const std::function<void()>& step);

  ipc::Server& server_;
  EngineService& service_;
  LogQueue& log_;
  std::vector<std::thread> threads_;  // the first is the one that sweeps

  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<unsigned> serving_{0};
  bool sweep_wanted_ = false;
  bool closing_ = false;
};

}  // namespace ruvector::workers
