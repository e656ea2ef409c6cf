// How much of the machine this process may use, by its affinity and its control groups.
#pragma once

#include <cstdint>
#include <filesystem>
#include <limits>

namespace ruvector::ipc {

struct GroupLimits {
  unsigned cores = std::numeric_limits<unsigned>::max();  // the CPU quota, rounded up
  std::uint64_t memory = std::numeric_limits<std::uint64_t>::max();
};

// The tightest limits of the process's groups and their ancestors, in cgroup v1 and v2. `root`
// stands for "/".
GroupLimits group_limits(const std::filesystem::path& root = "/");

unsigned available_cores();
std::uint64_t available_memory();

}  // namespace ruvector::ipc
