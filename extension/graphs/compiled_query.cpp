#include <algorithm>
#include <list>

#include "engine/cypher/syntax.h"

#include "extension/boundary/scratch_context.h"
#include "extension/graphs/compiled_query.h"
#include "extension/graphs/errors.h"
#include "extension/graphs/key_locks.h"

extern "C" {
#include <access/xact.h>
#include <catalog/pg_type.h>
#include <tcop/utility.h>
#include <utils/snapmgr.h>
}

namespace ruvector::graphs {
namespace {

// These trade a backend's memory against compiling and planning again. A longer query mostly has
// its data written into it, and does not come twice.
constexpr std::size_t kKeptQueries = 100;
constexpr std::size_t kLongestKeptQuery = 8192;

// The planner tries each order of each eight tables. Past this many relationships it is given fewer
// at a time, which trades a better plan for far less planning.
constexpr int kMostHopsPlannedInFull = 12;

// Null if it was not given.
Jsonb* find_parameter(Jsonb* parameters, const std::string& name) {
  Jsonb* given = pg::call([&] {
    JsonbValue* value = member(parameters, name);
    return value == nullptr ? nullptr : JsonbValueToJsonb(value);
  });
  return given == nullptr ? nullptr : translating_errors([&] { return checked_parameter(given); });
}

std::optional<std::string> json_of(Jsonb* parameters, const std::string& name) {
  Jsonb* value = find_parameter(parameters, name);
  if (value == nullptr) {
    return std::nullopt;
  }
  return pg::call([&] { return JsonbToCString(nullptr, &value->root, 0); });
}

pg::SqlValue bound_parameter(Jsonb* parameters, const std::string& name) {
  Jsonb* value = find_parameter(parameters, name);
  if (value == nullptr) {
    throw translated({cypher::ErrorClass::parameter_missing, "MissingParameter",
                      "parameter " + cypher::in_quotes(name) + " is missing"});
  }
  return {JSONBOID, JsonbPGetDatum(value),
          pg::call([&] { return as_part(value).type == jbvNull; })};
}

}  // namespace

class CompiledQuery::Run {
 public:
  // Some of the held rows.
  struct Rows {
    std::shared_ptr<HeldRows> all;
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  Run(CompiledQuery& query, const Graph& graph, Jsonb* parameters, const RowHandler& result)
      : query_(query),
        graph_(graph),
        result_(result),
        scratch_(pg::make_scratch_context(CurrentMemoryContext)) {
    for (const std::string& name : query.program_.parameters) {
      parameters_.push_back(bound_parameter(parameters, name));
    }
  }

  Rows run_steps(const std::vector<cypher::Step>& steps, Rows rows) {
    using Action = cypher::Step::Action;
    const Sees snapshot = query_.program_.writes ? Sees::fresh_snapshot : Sees::active_snapshot;
    for (const cypher::Step& step : steps) {
      if (step.action == Action::make_rows) {
        const auto made = std::make_shared<HeldRows>();
        execute(step.sql, rows, snapshot, made->filler());
        rows = {made, 0, made->size()};
      } else if (step.action == Action::batches) {
        rows = run_batches(step, rows);
      } else if (step.action == Action::lock_keys) {
        lock_keys(keys_of(step.sql, rows, snapshot));
        refuse_unseen_matches(step, rows);
      } else {
        execute(step.sql, rows, snapshot, step.action == Action::result ? result_ : RowHandler{});
      }
    }
    return rows;
  }

 private:
  void execute(const std::string& sql, const Rows& rows, Sees snapshot, const RowHandler& handler) {
    std::vector<pg::SqlValue> parameters = parameters_;
    if (rows.all) {
      const pg::ScratchScope scope(scratch_);
      rows.all->add_arrays(rows.begin, rows.end, parameters);
    }
    query_.statements_.try_emplace(&sql, sql).first->second.run(graph_, parameters, snapshot,
                                                                handler);
  }

  // With no rows the body still runs once, which tells the types of the columns that it leaves.
  Rows run_batches(const cypher::Step& step, const Rows& rows) {
    const auto joined = std::make_shared<HeldRows>();
    bool is_replaced = false;
    std::size_t begin = rows.begin;
    do {
      const std::size_t end =
          std::min(rows.all->end_of_batch(begin, step.key_column, step.last_column), rows.end);
      Rows left = run_steps(step.body, {rows.all, begin, end});
      if (begin == rows.begin && end == rows.end) {
        return left;
      }
      is_replaced = left.all != rows.all;
      if (is_replaced) {
        joined->append(*left.all);
      }
      begin = end;
    } while (begin < rows.end);
    return is_replaced ? Rows{joined, 0, joined->size()} : rows;
  }

  std::vector<std::int64_t> keys_of(const std::string& sql, const Rows& rows, Sees snapshot) {
    std::vector<std::int64_t> keys;
    execute(sql, rows, snapshot, {.row = [&](const Datum* values, const bool* nulls) {
              if (!nulls[0]) {
                keys.push_back(DatumGetInt64(values[0]));
              }
            }});
    std::sort(keys.begin(), keys.end());
    return keys;
  }

  // A transaction that keeps its snapshot would make again what another has merged since.
  void refuse_unseen_matches(const cypher::Step& step, const Rows& rows) {
    if (!IsolationUsesXactSnapshot()) {
      return;
    }
    const std::vector<std::int64_t> seen = keys_of(step.unmatched_sql, rows, Sees::fresh_snapshot);
    if (seen.empty()) {
      return;
    }
    pg::call([] { PushActiveSnapshot(GetLatestSnapshot()); });
    const std::vector<std::int64_t> latest =
        keys_of(step.unmatched_sql, rows, Sees::active_snapshot);
    PopActiveSnapshot();
    if (!std::includes(latest.begin(), latest.end(), seen.begin(), seen.end())) {
      throw pg::Error(ERRCODE_T_R_SERIALIZATION_FAILURE,
                      "could not serialize access due to a concurrent MERGE", {},
                      "The transaction might succeed if retried.");
    }
  }

  CompiledQuery& query_;
  const Graph& graph_;
  const RowHandler& result_;
  MemoryContext scratch_;
  std::vector<pg::SqlValue> parameters_;
};

cypher::Program compile(const Graph& graph, const std::string& query, Jsonb* parameters,
                        cypher::Purpose purpose) {
  const cypher::ParameterLookup lookup = [&](const std::string& name) {
    return json_of(parameters, name);
  };
  return translating_errors(
      [&] { return cypher::compile(query, graph.description, purpose, lookup); }, query);
}

std::shared_ptr<CompiledQuery> CompiledQuery::of(const Graph& graph, const std::string& query,
                                                 Jsonb* parameters) {
  // The last used is first. It is never destroyed, since its plans cannot be freed at exit.
  static auto& kept = *new std::list<std::pair<std::string, std::shared_ptr<CompiledQuery>>>;
  const auto found = std::find_if(kept.begin(), kept.end(), [&](const auto& entry) {
    return entry.first == query && entry.second->suits(graph, parameters);
  });
  if (found != kept.end()) {
    kept.splice(kept.begin(), kept, found);
    return found->second;
  }
  auto compiled = std::make_shared<CompiledQuery>(
      graph.description, compile(graph, query, parameters, cypher::Purpose::run));
  if (query.size() <= kLongestKeptQuery) {
    kept.emplace_front(query, compiled);
    kept.resize(std::min(kept.size(), kKeptQueries));
  }
  return compiled;
}

bool CompiledQuery::suits(const Graph& graph, Jsonb* parameters) const {
  return graph_ == graph.description &&
         std::all_of(program_.inlined.begin(), program_.inlined.end(), [&](const auto& inlined) {
           return json_of(parameters, inlined.first) == inlined.second;
         });
}

void CompiledQuery::run(const Graph& graph, Jsonb* parameters, const RowHandler& result) {
  if (program_.writes) {
    pg::call([] { PreventCommandIfReadOnly("a Cypher query that writes"); });
  }
  // A recursive query's estimates are high enough to have it compiled, which takes longer than
  // most of them run.
  const pg::SessionScope settings;
  pg::SessionScope::set("jit", "off");
  if (program_.hops > kMostHopsPlannedInFull) {
    pg::SessionScope::set("join_collapse_limit", "3");
  }
  const pg::Sql connection(pg::Sql::Rights::caller);
  Run(*this, graph, parameters, result).run_steps(program_.steps, {});
}

}  // namespace ruvector::graphs
