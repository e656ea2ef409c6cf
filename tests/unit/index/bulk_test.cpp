// Linking many rows at once, and what it stands on.
#include <catch2/catch.hpp>

#include "engine/search/row_block.h"
#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::uint32_t kDimensions = 72;

TEST_CASE("a block of rows gives the scorer's estimates") {
  const auto [element, metric] =
      GENERATE(table<Element, Metric>({{Element::float32, Metric::l2},
                                       {Element::float16, Metric::inner_product},
                                       {Element::bit, Metric::hamming},
                                       {Element::sparse, Metric::inner_product},
                                       {Element::sparse, Metric::cosine}}));
  CAPTURE(element, metric);
  Budget budget(kNoLimit);
  VectorStore store(hnsw_spec(kDimensions, metric, element), budget);
  VectorSource source(Shape::embedding, kDimensions);
  std::vector<Node> nodes(70);
  std::iota(nodes.begin(), nodes.end(), 0);
  store.extend(nodes.size());
  std::vector<std::uint8_t> code(store.code_size(Tier::warm));
  for (const Node node : nodes) {
    const auto tier = static_cast<Tier>(node % kTiers);
    store.put(node, store.encode(as_element(element, source.next()), tier, code.data()));
  }
  store.remove(5);

  const RowBlock block(store, nodes);
  Scorer scorer(store);
  scorer.aim_at(0);
  const std::span<const float> estimates = block.estimate(scorer, nodes.size());
  for (const Node node : nodes) {
    const VectorHeader& row = store.header(node);
    if (!row.is_held()) {
      CHECK(std::isnan(estimates[node]));
    } else if (store.quantizer() == nullptr) {
      CHECK(estimates[node] == Approx(scorer.score(node)).margin(1e-4));
    } else {
      const float lengths = std::sqrt(scorer.factors().square * row.factors.square);
      const float share = store.bits(row.tier()) == Bits::eight ? 0.01F : 1e-5F;
      CHECK(estimates[node] == Approx(scorer.estimate(row)).margin(share * lengths));
    }
  }
}

TEST_CASE("a build keeps the recall of awkward data, and every row can be found") {
  using enum Shape;
  const Shape shape = GENERATE(dominated, far_clusters, many_equal, any_magnitude);
  CAPTURE(shape);
  VectorSource source(shape, kDimensions);
  IndexedTable table(hnsw_spec(kDimensions));
  const auto rows = source.rows(9000);
  table.append(rows);
  table.load();
  table.settle(3);
  CHECK(table.recall(source.rows(40)) >= 0.95);
  std::size_t found = 0;
  for (std::size_t slot = 0; slot < rows.size(); slot += 9) {
    found += table.scan(rows[slot], 1)[0].distance == 0 ? 1 : 0;
  }
  CHECK(found >= 998);
}

TEST_CASE("rows in tight groups of any size are found by their own vectors") {
  const auto [size, noise] =
      GENERATE(table<std::size_t, float>({{5, 0.01F}, {20, 0.01F}, {45, 0.01F}, {150, 0.001F}}));
  const IndexSpec spec = GENERATE(hnsw_spec(kDimensions), ivf_spec(kDimensions, 20));
  CAPTURE(size, spec.method);
  std::mt19937 random(1);
  std::normal_distribution<float> normal;
  std::vector<Floats> rows(4500, Floats(kDimensions));
  const std::size_t groups = rows.size() / size;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < kDimensions; ++j) {
      rows[i][j] = i < groups ? normal(random) : rows[i % groups][j] + noise * normal(random);
    }
  }
  IndexedTable table(spec);
  table.build(rows);
  Search search;
  search.options.effort = spec.method == Method::hnsw ? 40 : 3;
  std::size_t missed = 0;
  for (std::size_t slot = 0; slot < rows.size(); slot += 7) {
    missed += table.scan(rows[slot], 10, search)[0].distance == 0 ? 0 : 1;
  }
  CHECK(missed <= 6);
  CHECK(table.approximate_batches == table.batches);
}

TEST_CASE("rows may be freed, replaced and searched at any step of a build") {
  VectorSource source(Shape::embedding, kDimensions);
  const auto queries = source.rows(40);
  IndexedTable table(hnsw_spec(kDimensions));
  table.append(source.rows(7000));
  table.load();
  std::mt19937 random(1);
  for (int step = 0; step < 2000 && table.index().backlog().busy(); ++step) {
    table.index().work([] { return true; });
    if (step % 2 == 0) {
      table.put(random() % (table.slots() + 1), source.next());
    } else if (step % 4 == 1) {
      table.remove(random() % table.slots());
    }
    table.feed();
    if (step % 200 == 0) {
      CHECK(table.recall(queries) >= 0.95);
    }
  }
  table.settle();
  CHECK(table.recall(queries) >= 0.97);
  CHECK(!table.index().verify(table.everything().batch()));
}

TEST_CASE("a graph that grew row by row is linked again, as well as a build links it") {
  VectorSource source(Shape::short_texts, 96);
  IndexedTable table(hnsw_spec(96, Metric::cosine));
  while (table.slots() < 8400) {
    table.append(source.rows(100));
    table.settle();
  }
  CHECK(table.index().statistics().link_changes > 2 * table.slots());
  const auto queries = source.rows(300);
  const double grown = table.recall(queries);
  table.build({});
  CHECK(grown >= table.recall(queries) - 0.01);
}

}  // namespace
}  // namespace ruvector::engine::testing
