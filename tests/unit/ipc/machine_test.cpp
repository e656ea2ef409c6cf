// The limits of control groups, read from a made-up /proc and /sys.
#include <unistd.h>
#include <fstream>
#include <map>
#include <string>

#include <catch2/catch.hpp>

#include "ipc/machine.h"

namespace ruvector::ipc {
namespace {

namespace fs = std::filesystem;

GroupLimits limits_of(const std::map<std::string, std::string>& files) {
  const fs::path root = fs::temp_directory_path() / ("ruvector-groups-" + std::to_string(getpid()));
  for (const auto& [name, text] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const GroupLimits limits = group_limits(root);
  fs::remove_all(root);
  return limits;
}

constexpr const char* kUnified = "29 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw";

TEST_CASE("the tightest of nested groups holds, as systemd makes them") {
  const GroupLimits limits = limits_of({
      {"proc/self/mountinfo", kUnified},
      {"proc/self/cgroup", "0::/system.slice/db.slice/postgresql@15-main.service"},
      {"sys/fs/cgroup/system.slice/cpu.max", "800000 100000"},
      {"sys/fs/cgroup/system.slice/memory.max", "1000000"},
      {"sys/fs/cgroup/system.slice/db.slice/cpu.max", "250000 100000"},
      {"sys/fs/cgroup/system.slice/db.slice/postgresql@15-main.service/cpu.max", "max 100000"},
      {"sys/fs/cgroup/system.slice/db.slice/postgresql@15-main.service/memory.max", "max"},
      {"sys/fs/cgroup/user.slice/cpu.max", "100000 100000"},
  });
  CHECK(limits.cores == 3);
  CHECK(limits.memory == 1000000);
}

TEST_CASE("a container sees its own group at the top") {
  CHECK(limits_of({{"proc/self/mountinfo", kUnified},
                   {"proc/self/cgroup", "0::/"},
                   {"sys/fs/cgroup/cpu.max", "50000 100000"}})
            .cores == 1);

  const GroupLimits limits = limits_of({
      {"proc/self/mountinfo",
       "1 0 0:1 /docker/a /sys/fs/cgroup/cpuset ro - cgroup cgroup rw,cpuset\n"
       "2 0 0:2 /docker/a /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
       "3 0 0:3 /docker/a /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory"},
      {"proc/self/cgroup", "5:cpuset:/docker/a\n4:cpu,cpuacct:/docker/a/db\n3:memory:/docker/a"},
      {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1"},
      {"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
      {"sys/fs/cgroup/cpu,cpuacct/db/cpu.cfs_quota_us", "400000"},
      {"sys/fs/cgroup/cpu,cpuacct/db/cpu.cfs_period_us", "100000"},
      {"sys/fs/cgroup/memory/memory.limit_in_bytes", "4096"},
  });
  CHECK(limits.cores == 4);
  CHECK(limits.memory == 4096);
}

TEST_CASE("with no groups there is no limit") {
  const GroupLimits limits = limits_of({{"proc/self/mountinfo", "1 0 0:1 / / rw - ext4 disk rw"}});
  CHECK(limits.cores == GroupLimits{}.cores);
  CHECK(limits.memory == GroupLimits{}.memory);
}

}  // namespace
}  // namespace ruvector::ipc
