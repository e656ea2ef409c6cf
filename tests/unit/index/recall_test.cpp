// A setting that a user brings from pgvector gives at least pgvector's recall, less 0.01.
#include <catch2/catch.hpp>

#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::uint32_t kDimensions = 96;

// What pgvector 0.8.6 gave for the same rows, queries and index options.
struct PeerRecall {
  std::uint32_t effort;
  std::uint32_t wanted;
  double recall;
};

void check_against(Shape shape, const IndexSpec& spec, const std::vector<PeerRecall>& peer) {
  VectorSource source(shape, kDimensions);
  IndexedTable table(spec);
  table.build(source.rows(12000));
  const auto queries = source.rows(500);
  std::vector<std::vector<Hit>> nearest;
  nearest.reserve(queries.size());
  for (const Floats& query : queries) {
    nearest.push_back(table.truth(query, 10));
  }
  for (const auto [effort, wanted, recall] : peer) {
    Search search;
    search.options.effort = effort;
    search.options.wanted = wanted;
    double found = 0;
    for (std::size_t i = 0; i < queries.size(); ++i) {
      for (const Hit& hit : table.scan(queries[i], wanted, search)) {
        found += hit.distance <= nearest[i].at(wanted - 1).distance ? 1 : 0;
      }
    }
    CAPTURE(search.options.effort, search.options.wanted);
    CHECK(found / static_cast<double>(queries.size() * wanted) >= recall - 0.01);
  }
  CHECK(table.approximate_batches == table.batches);
}

TEST_CASE("ef_search gives pgvector's recall among tight groups of rows") {
  check_against(Shape::short_texts, hnsw_spec(kDimensions, Metric::cosine),
                {{10, 10, 0.792}, {40, 10, 0.911}, {100, 10, 0.966}, {100, 1, 0.964}});
}

TEST_CASE("a small ef_search gives pgvector's recall on coarse codes") {
  check_against(Shape::embedding, hnsw_spec(kDimensions),
                {{10, 1, 0.986}, {10, 3, 0.976}, {10, 10, 0.962}});
}

TEST_CASE("probes gives pgvector's recall") {
  check_against(Shape::embedding, ivf_spec(kDimensions, 100),
                {{1, 1, 0.468}, {3, 10, 0.652}, {10, 10, 0.933}});
}

}  // namespace
}  // namespace ruvector::engine::testing
