// The background workers. A new one needs a line here and its main function.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ruvector::control {

enum class Role : std::uint8_t { engine, maintenance, integrity, gnn };

enum class Lifetime : std::uint8_t {
  // One for each server, restarted when it fails. Its main function begins with assume_role().
  server,
  // Any number, each started by launch_task().
  task,
};

struct RoleDefinition {
  Role role;
  const char* key;           // in ruvector_worker_status()
  const char* backend_type;  // in pg_stat_activity
  Lifetime lifetime;
  const char* main_function;
};

inline constexpr std::array kRoles{
    RoleDefinition{Role::engine, "engine", "ruvector engine", Lifetime::server,
                   "ruvector_engine_main"},
    RoleDefinition{Role::maintenance, "maintenance", "ruvector maintenance", Lifetime::server,
                   "ruvector_maintenance_main"},
    RoleDefinition{Role::integrity, "integrity", "ruvector integrity", Lifetime::server,
                   "ruvector_integrity_main"},
    RoleDefinition{Role::gnn, "gnn", "ruvector gnn trainer", Lifetime::task,
                   "ruvector_trainer_main"},
};

constexpr const RoleDefinition& definition_of(Role role) {
  return kRoles.at(static_cast<std::size_t>(role));
}

}  // namespace ruvector::control
