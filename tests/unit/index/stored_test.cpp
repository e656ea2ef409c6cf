// Searching the saved links, with no copy of the index in memory.
#include <algorithm>

#include <catch2/catch.hpp>

#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::size_t kRows = 8000;
constexpr std::uint32_t kDimensions = 32;

IndexSpec spec_for(bool is_graph, Metric metric = Metric::l2) {
  IndexSpec spec = is_graph ? hnsw_spec(kDimensions, metric) : ivf_spec(kDimensions, 80, metric);
  spec.filter_columns = 1;
  return spec;
}

void fill(IndexedTable& table, const std::vector<Floats>& rows) {
  for (const Floats& row : rows) {
    table.put(table.slots(), row, {static_cast<FilterKey>(table.slots() % 10)});
  }
  table.settle();
}

Search search_for(bool is_graph) {
  Search search;
  search.options.effort = is_graph ? 40 : 12;
  return search;
}

double saved_recall(IndexedTable& table, const std::vector<Bytes>& chunks,
                    const std::vector<Floats>& queries, const Search& search) {
  double found = 0;
  for (const Floats& query : queries) {
    const std::vector<Hit> best = table.truth(query, 10, search);
    const auto hits = table.search_saved(chunks, query, search);
    REQUIRE(hits);
    found += static_cast<double>(
        std::ranges::count_if(*hits, [&](const Hit& hit) { return !(best.back() < hit); }));
  }
  return found / static_cast<double>(10 * queries.size());
}

TEST_CASE("saved links are searched about as well as the copy, from a part of the rows") {
  const bool is_graph = GENERATE(true, false);
  const Metric metric = GENERATE(Metric::l2, Metric::cosine, Metric::inner_product);
  CAPTURE(is_graph, metric);
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(spec_for(is_graph, metric));
  fill(table, source.rows(kRows));
  table.repair(Repair::retrain);
  const std::vector<Bytes> chunks = table.saved_links();
  const std::vector<Floats> queries = source.rows(30);
  Search search = search_for(is_graph);
  const double in_memory = table.recall(queries, search);
  CHECK(saved_recall(table, chunks, queries, search) >= in_memory - 0.02);
  CHECK(table.rows_read < queries.size() * kRows / 4);

  search.conditions = {{Condition::Test::between, 0, 0, 4}};
  CHECK(saved_recall(table, chunks, queries, search) >= in_memory - 0.03);

  search = search_for(is_graph);
  search.options.cursor = {10, table.truth(queries[0], 10).back()};
  CHECK(saved_recall(table, chunks, {queries[0]}, search) >= 0.8);

  for (std::size_t slot = 0; slot < kRows; slot += 7) {
    table.remove(slot);
  }
  CHECK(saved_recall(table, chunks, queries, search_for(is_graph)) >= in_memory - 0.05);
}

TEST_CASE("a search of saved links finds all the rows that are equal") {
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(spec_for(true));
  std::vector<Floats> rows = source.rows(kRows);
  for (std::size_t slot = 100; slot < kRows; slot += 250) {
    rows[slot] = rows[7];
  }
  fill(table, rows);
  Search search;
  search.options.wanted = 40;
  const std::vector<Bytes> chunks = table.saved_links();
  const auto hits = table.search_saved(chunks, rows[7], search);
  REQUIRE(hits);
  CHECK(tids_of(*hits) == tids_of(table.truth(rows[7], 40)));

  table.load(chunks);
  CHECK(table.index().backlog().pending() == 0);
}

TEST_CASE("a save says which rows it does not lead to") {
  const bool is_graph = GENERATE(true, false);
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(spec_for(is_graph));
  fill(table, source.rows(3000));
  for (const std::size_t unlinked : {std::size_t{5}, Coverage::kMostLoose + 100}) {
    while (table.slots() < 3000 + unlinked) {
      table.put(table.slots(), source.next(), {0});
    }
    table.feed();
    table.saved_links();
    const std::size_t listed = std::min(unlinked, Coverage::kMostLoose);
    CHECK(table.coverage().loose.size() == listed);
    CHECK(table.coverage().as_of == 3000 + listed);
    CHECK(std::ranges::min(table.coverage().loose) == Slot{3000});
  }
}

TEST_CASE("links that are damaged or of two saves are not searched") {
  const bool is_graph = GENERATE(true, false);
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(spec_for(is_graph));
  fill(table, source.rows(kRows));
  const std::vector<Bytes> before = table.saved_links();
  fill(table, source.rows(500));  // past a power of two, so that the graph's links get wider
  const std::vector<Bytes> after = table.saved_links();
  const Floats query = source.next();
  const Search search = search_for(is_graph);
  CHECK(table.search_saved(after, query, search));

  std::vector<Bytes> mixed = after;
  std::copy(before.end() - 4, before.end(), mixed.begin() + std::ssize(before) - 4);
  std::vector<Bytes> damaged = after;
  for (std::size_t chunk = 1; chunk < damaged.size(); ++chunk) {
    damaged[chunk][20] ^= std::byte{1};
  }
  CHECK(!table.search_saved(mixed, query, search));
  CHECK(!table.search_saved(damaged, query, search));
  CHECK(!table.search_saved({}, query, search));
}

TEST_CASE("a load takes the saved members of lists, but not for rows that have changed") {
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(spec_for(false));
  fill(table, source.rows(3000));
  const std::vector<Bytes> chunks = table.saved_links();
  const Floats moved = source.next();
  table.put(5, moved, {0});
  table.load(chunks);
  CHECK(table.index().backlog().pending() == 1);
  table.settle();
  Search search;
  search.options.effort = 1;
  CHECK(table.scan(moved, 1, search).front().distance == 0);
}

}  // namespace
}  // namespace ruvector::engine::testing
