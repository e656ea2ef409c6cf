// The SQL functions that read a graph themselves, with the caller's rights and in the snapshot of
// the query that calls them.
#include <map>

#include "engine/cypher/shortest_paths.h"
#include "engine/cypher/sql_text.h"
#include "engine/cypher/tokens.h"

#include "extension/boundary/arguments.h"
#include "extension/boundary/scratch_context.h"
#include "extension/graphs/errors.h"
#include "extension/graphs/jsonb_values.h"
#include "extension/graphs/statement.h"

extern "C" {
#include <catalog/pg_type.h>
}

using namespace ruvector;
using namespace ruvector::graphs;
using cypher::sql;
using cypher::Type;
using cypher::Value;

namespace {

// Replaces the references in a value by the rows that they refer to.
class Expansion {
 public:
  // Before read() this only notes which rows are needed.
  Value expanded(const Value& value) {
    switch (value.type()) {
      case Type::node:
        return row(nodes_, value.node());
      case Type::relationship:
        return row(edges_, value.relationship());
      case Type::path: {
        cypher::List nodes;
        cypher::List edges;
        for (const std::int64_t id : value.path().ids) {
          const bool is_node = nodes.size() == edges.size();
          (is_node ? nodes : edges).push_back(row(is_node ? nodes_ : edges_, id));
        }
        return cypher::Map{{"edges", std::move(edges)}, {"nodes", std::move(nodes)}};
      }
      case Type::list: {
        cypher::List list;
        for (const Value& element : value.list()) {
          list.push_back(expanded(element));
        }
        return list;
      }
      case Type::map: {
        cypher::Map map;
        for (const auto& [key, content] : value.map()) {
          map.emplace_back(key, expanded(content));
        }
        return map;
      }
      default:
        return value;
    }
  }

  bool is_needed() const { return !nodes_.empty() || !edges_.empty(); }

  void read(const Graph& graph) {
    const pg::Sql connection(pg::Sql::Rights::caller);
    read(graph, "nodes", "'external_id', external_id, 'labels', labels", nodes_);
    read(graph, "edges", "'source_id', source_id, 'target_id', target_id, 'type', type", edges_);
  }

 private:
  struct Row {
    Value content;
    std::size_t bytes = 0;
  };
  using Rows = std::map<std::int64_t, Row>;

  Value row(Rows& rows, std::int64_t id) {
    const Row& found = rows[id];
    if ((bytes_ += found.bytes) > cypher::kLongestString) {
      throw cypher::limit_error("a value", cypher::kLongestString, "bytes");
    }
    pg::check_for_interrupts();
    return found.content;
  }

  static void read(const Graph& graph, const char* table, const char* columns, Rows& rows) {
    std::vector<std::int64_t> ids;
    for (const auto& entry : rows) {
      ids.push_back(entry.first);
    }
    if (ids.empty()) {
      return;
    }
    Statement::kept(
        sql("SELECT id, pg_catalog.jsonb_build_object('id', id, {}, 'properties', properties)"
            " FROM pg_catalog.unnest($1) AS wanted (id) JOIN {} USING (id)",
            columns, graph.table(table)))
        .run(graph, {bigint_array(ids)}, Sees::active_snapshot,
             {.row = [&](const Datum* values, const bool* /*nulls*/) {
               rows[DatumGetInt64(values[0])] = {
                   translating_errors([&] { return decode(values[1]); }),
                   VARSIZE_ANY(DatumGetPointer(values[1]))};
             }});
    for (const auto& entry : rows) {
      if (entry.second.content.is_null()) {
        throw cypher::deleted_error();
      }
    }
  }

  Rows nodes_;
  Rows edges_;
  std::size_t bytes_ = 0;
};

// The parameters are the nodes, the types and the properties.
std::string crossings_sql(const Graph& graph, bool is_outgoing, bool has_types,
                          bool has_properties) {
  const char* near = is_outgoing ? "source_id" : "target_id";
  const char* far = is_outgoing ? "target_id" : "source_id";
  return sql(
      "SELECT here.id, step.* FROM pg_catalog.unnest($1) AS here (id),"
      " LATERAL (SELECT e.id, e.{} FROM {} AS e WHERE e.{} = here.id{}{}{} OFFSET 0) AS step",
      far, graph.table("edges"), near, has_types ? " AND e.type = ANY ($2)" : "",
      has_properties ? " AND e.properties OPERATOR(ruvector.@=) $3" : "",
      graph.description.has_row_security
          ? sql(" AND EXISTS (SELECT FROM {} AS n WHERE n.id = e.{})", graph.table("nodes"), far)
          : "");
}

}  // namespace

RUVECTOR_FUNCTION(cypher_expand) {
  return translating_errors([&] {
    const Value value = decode_argument(fcinfo, 1);
    Expansion expansion;
    expansion.expanded(value);
    if (!expansion.is_needed()) {
      return PG_GETARG_DATUM(1);
    }
    expansion.read(Graph::open(pg::text_argument(fcinfo, 0, "graph")));
    return encode(expansion.expanded(value));
  });
}

// (graph, source, target, direction, types, properties, shortest, longest, wants_all)
RUVECTOR_FUNCTION(cypher_shortest_paths) {
  const Graph graph = Graph::open(pg::text_argument(fcinfo, 0, "graph"));
  const std::string direction = pg::text_argument(fcinfo, 3, "direction");
  const bool may_be_empty = DatumGetInt64(pg::required_argument(fcinfo, 6, "shortest")) == 0;
  pg::SetResult result(fcinfo);
  if (PG_ARGISNULL(1) || PG_ARGISNULL(2) ||
      (PG_GETARG_INT64(1) == PG_GETARG_INT64(2) && !may_be_empty)) {
    return 0;
  }
  MemoryContext scratch = pg::make_scratch_context(CurrentMemoryContext);
  const pg::Sql connection(pg::Sql::Rights::caller);

  cypher::PathSearch search;
  search.source = PG_GETARG_INT64(1);
  search.target = PG_GETARG_INT64(2);
  search.longest = PG_ARGISNULL(7) ? INT64_MAX : PG_GETARG_INT64(7);
  search.wants_all = !PG_ARGISNULL(8) && PG_GETARG_BOOL(8);
  search.expand = [&](std::span<const std::int64_t> nodes, bool is_backward) {
    std::vector<std::string> selects;
    for (const bool is_outgoing : {true, false}) {
      if (direction == "both" || (direction == "out") == (is_outgoing != is_backward)) {
        selects.push_back(crossings_sql(graph, is_outgoing, !PG_ARGISNULL(4), !PG_ARGISNULL(5)));
      }
    }
    std::vector<cypher::Crossing> crossings;
    const pg::ScratchScope scope(scratch);
    Statement::kept(cypher::joined(selects, " UNION ALL "))
        .run(graph,
             {bigint_array(nodes),
              {TEXTARRAYOID, PG_GETARG_DATUM(4), PG_ARGISNULL(4)},
              {JSONBOID, PG_GETARG_DATUM(5), PG_ARGISNULL(5)}},
             Sees::active_snapshot, {.row = [&](const Datum* values, const bool* /*nulls*/) {
               crossings.push_back(
                   {DatumGetInt64(values[0]), DatumGetInt64(values[1]), DatumGetInt64(values[2])});
             }});
    return crossings;
  };
  search.found = [&](std::span<const std::int64_t> nodes, std::span<const std::int64_t> edges) {
    pg::check_for_interrupts();
    const pg::ScratchScope scope(scratch);
    result.add({bigint_array(nodes), bigint_array(edges)});
  };
  cypher::find_shortest_paths(search);
  return 0;
}

RUVECTOR_FUNCTION(neighbors) {
  const Graph graph = Graph::open(pg::text_argument(fcinfo, 0, "graph"));
  const std::string direction = cypher::lower_case(pg::text_argument(fcinfo, 3, "direction"));
  const bool goes_out = direction == "out" || direction == "outgoing" || direction == "both";
  const bool comes_in = direction == "in" || direction == "incoming" || direction == "both";
  if (!goes_out && !comes_in) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    "unknown direction " + cypher::in_quotes(direction) + ": use out, in or both");
  }
  std::vector<std::string> selects;
  for (const bool is_outgoing : {true, false}) {
    if (is_outgoing ? goes_out : comes_in) {
      selects.push_back(
          sql("SELECT b.id, b.external_id, b.labels, e.type, '{}'::text"
              " FROM {} AS a JOIN {} AS e ON e.{} = a.id JOIN {} AS b ON b.id = e.{}"
              " WHERE a.external_id = $1{}",
              is_outgoing ? "out" : "in", graph.table("nodes"), graph.table("edges"),
              is_outgoing ? "source_id" : "target_id", graph.table("nodes"),
              is_outgoing ? "target_id" : "source_id",
              PG_ARGISNULL(2) ? "" : " AND e.type = ANY ($2)"));
    }
  }
  pg::SetResult result(fcinfo);
  const pg::Sql connection(pg::Sql::Rights::caller);
  Statement::kept(cypher::joined(selects, " UNION ALL "))
      .run(graph,
           {{TEXTOID, PG_GETARG_DATUM(1), PG_ARGISNULL(1)},
            {TEXTARRAYOID, PG_GETARG_DATUM(2), PG_ARGISNULL(2)}},
           Sees::active_snapshot, {.row = [&](const Datum* values, const bool* nulls) {
             result.add({{INT8OID, values[0], nulls[0]},
                         {TEXTOID, values[1], nulls[1]},
                         {TEXTARRAYOID, values[2], nulls[2]},
                         {TEXTOID, values[3], nulls[3]},
                         {TEXTOID, values[4], nulls[4]}});
           }});
  return 0;
}
