// A statement on a graph, planned once for all values of its parameters.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "extension/boundary/sql.h"
#include "extension/graphs/graph.h"

namespace ruvector::graphs {

struct RowHandler {
  std::function<void(TupleDesc columns)> begin{};
  std::function<void(const Datum* values, const bool* nulls)> row{};
};

enum class Sees : std::uint8_t {
  active_snapshot,  // the statement must only read
  fresh_snapshot,   // as for the next statement of a transaction
};

class Statement {
 public:
  explicit Statement(std::string sql) : sql_(std::move(sql)) {}
  Statement(const Statement&) = delete;
  Statement& operator=(const Statement&) = delete;
  ~Statement();

  // One of the few that are kept for the session.
  static Statement& kept(const std::string& sql);

  // Needs a pg::Sql. The parameters must have the same types each time. A row is valid only during
  // the call that gets it.
  void run(const Graph& graph, const std::vector<pg::SqlValue>& parameters, Sees snapshot,
           const RowHandler& handler);

 private:
  const std::string sql_;
  SPIPlanPtr plan_ = nullptr;
  int size_class_ = 0;
};

pg::SqlValue bigint_array(std::span<const std::int64_t> values);

}  // namespace ruvector::graphs
