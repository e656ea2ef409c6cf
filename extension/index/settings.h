// The settings of scans and writers.
#pragma once

#include <optional>

#include "engine/contract/index_spec.h"
#include "engine/contract/query.h"

namespace ruvector::index {

enum class ConsistencyMode { sync, hybrid, async };
enum class RewrittenOrders { exact, approximate, off };

void define_settings();

// Defines hnsw.* and ivfflat.*, or takes up pgvector's if that is loaded. Not for a session that
// may yet load pgvector, which would then fail. Cheap to call again.
void define_pgvector_settings();

engine::Exactness search_exactness();
RewrittenOrders rewritten_orders();
ConsistencyMode consistency_mode();
int max_lag_ms();

// Who has set an effort. `server` stands for a database and a role too.
enum class EffortSource { nobody, server, index, session };

struct GivenEffort {
  std::uint32_t value;
  EffortSource source;
};

// Each is the session's value if it has set one, else the index's, else the server's.
GivenEffort ef_search_for(std::optional<int> index_option);
GivenEffort probes_for(std::optional<int> index_option);

// How far one of pgvector's iterative_scan settings lets a scan go, by the setting that limits it.
// Nothing if it is off.
struct IterativeLimit {
  std::uint32_t count;
  bool is_chosen;  // and not just the default
};
std::optional<IterativeLimit> iterative_scan_limit(const char* mode_setting,
                                                   const char* limit_setting);

// As in pgvector.
constexpr int kDefaultEfSearch = 40;
constexpr int kDefaultProbes = 1;
constexpr int kMaxEfSearch = 1000;
constexpr int kMaxLists = 32768;

}  // namespace ruvector::index
