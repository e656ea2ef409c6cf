#include "ipc/machine.h"

#include <sched.h>
#include <unistd.h>
#include <algorithm>
#include <fstream>
#include <optional>
#include <sstream>
#include <string>
#include <thread>

namespace ruvector::ipc {
namespace {

namespace fs = std::filesystem;

bool lists(const std::string& commas, const std::string& word) {
  return ("," + commas + ",").find("," + word + ",") != std::string::npos;
}

// A line of /proc/self/cgroup is "number:controllers:path". That of v2 has no controller.
std::optional<fs::path> own_group(const fs::path& root, const std::string& controller) {
  std::ifstream file(root / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(file, number, ':') &&
                                              std::getline(file, controllers, ':') &&
                                              std::getline(file, path);) {
    if (lists(controllers, controller)) {
      return path;
    }
  }
  return std::nullopt;
}

// A file that is missing, or says "max" or -1, sets no limit.
void narrow_by(const fs::path& folder, GroupLimits& limits) {
  std::int64_t quota = 0;
  std::int64_t period = 0;
  if (!(std::ifstream(folder / "cpu.max") >> quota >> period)) {
    std::ifstream(folder / "cpu.cfs_quota_us") >> quota;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  if (quota > 0 && period > 0) {
    limits.cores = std::min<std::int64_t>(limits.cores, (quota + period - 1) / period);
  }
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"}) {
    if (std::uint64_t bytes = 0; std::ifstream(folder / name) >> bytes) {
      limits.memory = std::min(limits.memory, bytes);
    }
  }
}

// A mount shows the groups from `top` down, which in a container is the container's own.
void narrow_by_path(fs::path folder, const fs::path& top, const fs::path& group,
                    GroupLimits& limits) {
  narrow_by(folder, limits);
  for (const fs::path& name : group.lexically_relative(top)) {
    if (name == "..") {
      return;
    }
    narrow_by(folder /= name, limits);
  }
}

}  // namespace

// A line of mountinfo has the top and the mount point as its fourth and fifth words. After a dash
// come the type, the source and the options.
GroupLimits group_limits(const fs::path& root) {
  GroupLimits limits;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const std::size_t dash = line.find(" - cgroup");
    if (dash == std::string::npos) {
      continue;
    }
    std::string other;
    std::string top;
    std::string point;
    std::string type;
    std::string options;
    std::istringstream(line) >> other >> other >> other >> top >> point;
    std::istringstream(line.substr(dash)) >> other >> type >> other >> options;
    for (const std::string controller : {"", "cpu", "memory"}) {
      const bool is_here = controller.empty() ? type == "cgroup2" : lists(options, controller);
      if (const auto group = is_here ? own_group(root, controller) : std::nullopt) {
        narrow_by_path(root / fs::path(point).relative_path(), top, *group, limits);
      }
    }
  }
  return limits;
}

unsigned available_cores() {
  cpu_set_t allowed;
  const unsigned cores = sched_getaffinity(0, sizeof(allowed), &allowed) == 0
                             ? CPU_COUNT(&allowed)
                             : std::thread::hardware_concurrency();
  return std::max(std::min(cores, group_limits().cores), 1U);
}

std::uint64_t available_memory() {
  const auto installed = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) * getpagesize();
  return std::min(installed, group_limits().memory);
}

}  // namespace ruvector::ipc
