// The engine's threads: those that serve, and one that sweeps. None calls PostgreSQL or takes a
// signal. Only the main thread calls this class.
//
// There is a *seat* for each of ruvector.engine_threads, and only a thread in a seat takes
// requests. One whose request turns out long leaves its seat to a spare thread, and is spare itself
// afterwards.
#pragma once

#include <sched.h>
#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <set>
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

  // Waits for nothing: a thread too many finishes its request, and is then spare.
  void resize(unsigned seats);
  void sweep_now();

 private:
  // These four need the mutex.
  void spawn(std::function<void()> body);
  unsigned first_free_seat() const;
  cpu_set_t cores_for(unsigned seat) const;
  bool hand_over(unsigned seat);

  void serve();
  void sweep();
  void survive(const std::function<void()>& step);

  ipc::Server& server_;
  EngineService& service_;
  LogQueue& log_;

  std::mutex mutex_;
  std::condition_variable seat_is_free_;
  std::condition_variable sweep_is_due_;
  std::vector<std::thread> threads_;  // the first is the one that sweeps
  std::vector<std::thread> ended_;    // for that one to join
  unsigned seats_ = 0;
  std::set<unsigned> taken_;
  unsigned away_ = 0;                     // threads that have left their seat, and are not done
  std::atomic<unsigned> arrangement_{0};  // rises when all are to take their seats again
  cpu_set_t allowed_{};
  bool has_core_for_each_ = false;
  bool sweep_wanted_ = false;
  bool closing_ = false;
};

}  // namespace ruvector::workers
