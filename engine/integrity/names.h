// The integrity vocabulary, and the names under which users see it and tables store it.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace ruvector::integrity {

enum class State : std::uint8_t { normal, stress, critical };
// The stricter come later. Only a hybrid search can be degraded, to one of its branches.
enum class Action : std::uint8_t { allow, throttle, degrade, defer, reject };

enum class Operation : std::uint8_t {
  search,
  insert,
  delete_rows,
  vacuum,
  bulk_insert,
  gnn_train,
  compaction,
  rewire,
  tier_demotion,
  hybrid_search,
};

enum class Problem : std::uint8_t {
  fragmentation,
  disconnected_region,
  centroid_skew,
  link_backlog,
  queue_congestion,
  memory_pressure,
  replication_lag,
  maintenance_contention,
  low_recall,
  not_resident,
  damaged_index,
};

enum class Remedy : std::uint8_t {
  compact,
  relink_region,
  retrain_centroids,
  pause_maintenance,
  throttle_ingestion,
  demote_tiers,
  raise_effort,
  load,
};

template <typename Enum>
struct Names;

template <>
struct Names<State> {
  static constexpr std::string_view kKind = "state";
  static constexpr std::array<std::string_view, 3> kAll{"normal", "stress", "critical"};
};

template <>
struct Names<Action> {
  static constexpr std::string_view kKind = "action";
  static constexpr std::array<std::string_view, 5> kAll{"allow", "throttle", "degrade", "defer",
                                                        "reject"};
};

template <>
struct Names<Operation> {
  static constexpr std::string_view kKind = "operation";
  static constexpr std::array<std::string_view, 10> kAll{
      "search",    "insert",     "delete", "vacuum",        "bulk_insert",
      "gnn_train", "compaction", "rewire", "tier_demotion", "hybrid_search"};
};

template <>
struct Names<Problem> {
  static constexpr std::string_view kKind = "problem";
  static constexpr std::array<std::string_view, 11> kAll{
      "fragmentation",    "disconnected_region", "centroid_skew",   "link_backlog",
      "queue_congestion", "memory_pressure",     "replication_lag", "maintenance_contention",
      "low_recall",       "not_resident",        "damaged_index"};
};

template <>
struct Names<Remedy> {
  static constexpr std::string_view kKind = "remedy";
  static constexpr std::array<std::string_view, 8> kAll{"compact",
                                                        "relink_region",
                                                        "retrain_centroids",
                                                        "pause_maintenance",
                                                        "throttle_ingestion",
                                                        "demote_tiers",
                                                        "raise_effort",
                                                        "load"};
};

template <typename Enum>
constexpr std::size_t kCountOf = Names<Enum>::kAll.size();

template <typename Enum>
std::string name_of(Enum value) {
  return std::string(Names<Enum>::kAll.at(static_cast<std::size_t>(value)));
}

// Throws std::invalid_argument.
template <typename Enum>
Enum parse(std::string_view name) {
  const auto& all = Names<Enum>::kAll;
  const auto* found = std::find(all.begin(), all.end(), name);
  if (found != all.end()) {
    return static_cast<Enum>(found - all.begin());
  }
  std::string message =
      "unknown " + std::string(Names<Enum>::kKind) + " \"" + std::string(name) + "\": ";
  for (const std::string_view choice : all) {
    message.append(choice == all.front()  ? "use "
                   : choice == all.back() ? " or "
                                          : ", ")
        .append(choice);
  }
  throw std::invalid_argument(message);
}

}  // namespace ruvector::integrity
