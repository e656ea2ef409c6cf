// Lines for the server's log, which only the main thread may write.
#pragma once

#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ruvector::workers {

class LogQueue {
 public:
  // Leaves out what would flood the log, or finds no memory.
  void add(std::string_view line) noexcept {
    try {
      const std::lock_guard lock(mutex_);
      if (lines_.size() < kMostLines) {
        lines_.emplace_back(line);
      }
    } catch (const std::exception&) {
      return;
    }
  }

  std::vector<std::string> take() {
    const std::lock_guard lock(mutex_);
    return std::exchange(lines_, {});
  }

 private:
  static constexpr std::size_t kMostLines = 4;

  std::mutex mutex_;
  std::vector<std::string> lines_;
};

}  // namespace ruvector::workers
