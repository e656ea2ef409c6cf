// What searches return, against brute force: every type and metric, awkward data, cursors, filters.
#include <rapidcheck.h>
#include <catch2/catch.hpp>

#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

// Enough that searches with the default effort walk the graph.
constexpr std::size_t kRows = 7000;
// Enough that hot rows have 4-bit codes.
constexpr std::uint32_t kDimensions = 72;

Search exactly() {
  Search search;
  search.options.exactness = Exactness::exact;
  return search;
}

TEST_CASE("every element type and metric is searched by both methods") {
  using enum Element;
  using enum Metric;
  const auto [element, metric] = GENERATE(table<Element, Metric>({{float32, l2},
                                                                  {float32, inner_product},
                                                                  {float32, cosine},
                                                                  {float32, l1},
                                                                  {float16, l2},
                                                                  {float16, inner_product},
                                                                  {float16, cosine},
                                                                  {float16, l1},
                                                                  {sparse, l2},
                                                                  {sparse, inner_product},
                                                                  {sparse, cosine},
                                                                  {sparse, l1},
                                                                  {bit, hamming},
                                                                  {bit, jaccard}}));
  CAPTURE(element, metric);
  const std::uint32_t dimensions = element == bit ? 100 : element == sparse ? 14 : 35;
  VectorSource source(Shape::embedding, dimensions);
  const auto rows = source.rows(4500);
  const auto queries = source.rows(20);
  std::vector specs{hnsw_spec(dimensions, metric, element)};
  if (element != sparse) {
    specs.push_back(ivf_spec(dimensions, 30, metric, element));
  }
  for (const IndexSpec& spec : specs) {
    CAPTURE(spec.method);
    IndexedTable table(spec);
    table.build(rows);
    Search search;
    search.options.effort = spec.method == Method::hnsw ? 40 : 12;
    CHECK(table.recall(queries, search) >= 0.95);
    CHECK(table.approximate_batches == queries.size());
    CHECK(tids_of(table.scan(queries[0], 200, exactly())) == tids_of(table.truth(queries[0], 200)));
    CHECK(!table.index().verify(table.everything().batch()));
  }
}

TEST_CASE("awkward data that comes to an empty index keeps recall and loses no row") {
  using enum Shape;
  const Shape shape = GENERATE(off_centre, dominated, far_clusters, uneven_lengths, many_equal,
                               huge, tiny, any_magnitude);
  const Metric metric = GENERATE(Metric::l2, Metric::cosine, Metric::inner_product);
  CAPTURE(shape, metric);
  VectorSource source(shape, kDimensions);
  IndexedTable table(hnsw_spec(kDimensions, metric));
  for (const Floats& row : source.rows(5000)) {
    table.put(table.slots(), row);
    if (table.slots() % 100 == 0) {
      table.settle();
    }
  }
  const auto queries = source.rows(40);
  CHECK(table.recall(queries) >= 0.95);
  CHECK(tids_of(table.scan(queries[0], kNoLimit, exactly())) ==
        tids_of(table.truth(queries[0], kNoLimit)));
  CHECK(table.scan(queries[1], kNoLimit).size() >= 0.99 * 5000);
}

TEST_CASE("thousands of equal vectors are all found, in the order of their TIDs") {
  VectorSource source(Shape::embedding, kDimensions);
  const Floats repeated = source.next();
  IndexedTable table(hnsw_spec(kDimensions));
  table.append(std::vector(3000, repeated));
  table.build(source.rows(kRows));
  CHECK(tids_of(table.scan(repeated, 3000)) == tids_of(table.truth(repeated, 3000)));

  for (std::size_t slot = 0; slot < 1000; ++slot) {
    table.remove(slot);
  }
  table.repair(Repair::compact);
  table.load(table.saved_links());
  CHECK(table.index().backlog().pending() == 0);
  CHECK(tids_of(table.scan(repeated, 2000)) == tids_of(table.truth(repeated, 2000)));
}

TEST_CASE("a zero query under cosine distance gives every row, as NaN") {
  const IndexSpec spec = GENERATE(hnsw_spec(8, Metric::cosine), ivf_spec(8, 20, Metric::cosine));
  IndexedTable table(spec);
  table.build(VectorSource(Shape::embedding, 8).rows(kRows));
  Search search;
  search.options.effort = spec.method == Method::hnsw ? 40 : 1;
  const std::vector<Hit> hits = table.scan(Floats(8), kNoLimit, search);
  CHECK(hits.size() == kRows);
  CHECK(std::isnan(hits.front().distance));
}

TEST_CASE("a scan goes on at any depth, and ends at a distance bound") {
  VectorSource source(Shape::embedding, kDimensions);
  const bool is_graph = GENERATE(true, false);
  CAPTURE(is_graph);
  IndexedTable table(is_graph ? hnsw_spec(kDimensions) : ivf_spec(kDimensions, 100));
  table.build(source.rows(20000));
  const auto queries = source.rows(10);
  Search search;
  search.options.effort = is_graph ? 40 : 15;
  for (const std::size_t depth : {50, 500, 5000}) {
    CAPTURE(depth);
    CHECK(table.recall(queries, search, depth) >= 0.95);
  }

  search.options.max_distance = table.truth(queries[0], 5).back().distance;
  search.options.wanted = 100;
  table.batches = table.approximate_batches = 0;
  CHECK(table.scan(queries[0], 100, search).size() == 5);
  CHECK(table.batches == 1);
}

TEST_CASE("filters of any width keep the count and recall") {
  constexpr FilterKey kCount = 30000;
  VectorSource source(Shape::embedding, 24);
  const bool is_graph = GENERATE(true, false);
  IndexSpec spec = is_graph ? hnsw_spec(24) : ivf_spec(24, 100);
  spec.filter_columns = 2;
  // The second column is the rank along one dimension, so its lowest keys lie far from the queries.
  auto rows = source.rows(kCount);
  std::vector<float> firsts;
  std::transform(rows.begin(), rows.end(), std::back_inserter(firsts),
                 [](auto& row) { return row[0]; });
  std::sort(firsts.begin(), firsts.end());
  IndexedTable table(spec);
  for (FilterKey i = 0; i < kCount; ++i) {
    table.put(i, rows[i],
              {i * 7919 % kCount,
               std::lower_bound(firsts.begin(), firsts.end(), rows[i][0]) - firsts.begin()});
  }
  table.build({});
  auto queries = source.rows(40);
  std::erase_if(queries, [](const Floats& query) { return query[0] < 0; });

  for (const std::uint32_t column : {0, 1}) {
    for (const FilterKey one_in : {2, 4, 10, 100, 1000}) {
      CAPTURE(is_graph, column, one_in);
      Search search;
      search.options.effort = is_graph ? 40 : 15;
      search.conditions = {{Condition::Test::between, column, 0, kCount / one_in - 1}};
      CHECK(table.recall(queries, search) >= 0.95);
    }
  }
}

TEST_CASE("a small index agrees with brute force after any changes") {
  const auto below = [](int end) { return *rc::gen::resize(100, rc::gen::inRange(0, end)); };
  setenv("RC_PARAMS", "seed=1 noshrink=1", 0);
  CHECK(rc::check([&] {
    const std::uint32_t dimensions = 1 + below(70);
    const auto metric = static_cast<Metric>(1 + below(4));
    IndexSpec spec =
        below(2) == 0 ? hnsw_spec(dimensions, metric) : ivf_spec(dimensions, 1 + below(3), metric);
    spec.m = 2 + below(5);
    spec.filter_columns = 2;
    IndexedTable table(spec);
    VectorSource source(static_cast<Shape>(below(9)), dimensions, below(1000));
    const auto key = [&] {
      return below(5) == 0 ? std::nullopt : std::optional<FilterKey>(below(6) - 3);
    };
    std::vector<Bytes> links;

    for (int round = 0; round < 10; ++round) {
      for (int changes = below(60); changes > 0; --changes) {
        const std::size_t slot = std::min<std::size_t>(below(300), table.slots());
        if (slot < table.slots() && below(3) == 0) {
          table.remove(slot);
        } else {
          table.put(slot, source.next(), {key(), key()});
        }
      }
      table.feed();
      switch (below(7)) {
        case 0:
          table.repair(static_cast<Repair>(below(3)));
          break;
        case 1:
          table.load(links);
          break;
        case 2:
          table.index().tiers()->release_memory(kNoLimit, static_cast<Tier>(below(4)), never);
          break;
        case 3:
          table.index().work([] { return true; });
          break;
        default:
          table.settle();
          links = table.saved_links();
      }

      Search search = exactly();
      search.options.wanted = 1 + below(20);
      search.values = {-3, 0, 1};
      for (int conditions = below(3); conditions > 0; --conditions) {
        const auto test = static_cast<Condition::Test>(below(3));
        const FilterKey low = below(2) - (test == Condition::Test::between ? 2 : 0);
        search.conditions.push_back(
            {test, static_cast<std::uint32_t>(below(2)), low, low + below(3)});
      }
      const Floats query = source.next();
      if (const auto near = table.truth(query, 30);
          !near.empty() && below(3) == 0 && !std::isnan(near.back().distance)) {
        search.options.max_distance = near.back().distance;
      }
      RC_ASSERT(tids_of(table.scan(query, kNoLimit, search)) ==
                tids_of(table.truth(query, kNoLimit, search)));
      RC_ASSERT(!table.index().verify(table.everything().batch()));
    }
  }));
}

TEST_CASE("the largest vectors are indexed") {
  const IndexSpec spec =
      GENERATE(hnsw_spec(16000), ivf_spec(16000, 2, Metric::cosine, Element::float16));
  VectorSource source(Shape::embedding, 16000);
  IndexedTable table(spec);
  table.build(source.rows(60));
  table.load(table.saved_links());
  CHECK(table.recall(source.rows(3)) == 1);
}

TEST_CASE("bad input is refused, and leaves the index as it was") {
  Budget budget(kNoLimit);
  CHECK_THROWS_AS(create_index(hnsw_spec(0), budget), std::invalid_argument);
  CHECK_THROWS_AS(create_index(hnsw_spec(3, Metric::hamming), budget), std::invalid_argument);
  CHECK_THROWS_AS(create_index(ivf_spec(3, 0), budget), std::invalid_argument);

  IndexedTable table(hnsw_spec(3));
  table.build({{1, 2, 3}, {4, 5, 6}});
  Feed cut = table.everything();
  cut.vectors.resize(20);
  CHECK_THROWS_AS(table.index().apply(cut.batch()), std::invalid_argument);
  CHECK_THROWS_AS(table.scan({1, 2}, 1), std::invalid_argument);
  Search search;
  search.conditions = {{Condition::Test::is_null, 0, 0, 0}};
  CHECK_THROWS_AS(table.scan({1, 2, 3}, 1, search), std::invalid_argument);
  Bytes chunk;
  CHECK_THROWS_AS(table.index().saved_links()->save_links(1, chunk), std::invalid_argument);
  CHECK(table.scan({1, 2, 3}, 5).size() == 2);
}

TEST_CASE("a long search can be stopped") {
  IndexedTable table(hnsw_spec(2));
  table.append(std::vector(70000, Floats{1, 2}));
  table.feed();
  const Bytes query = as_element(Element::float32, {0, 0});
  CHECK_THROWS_AS(table.index().search({query, {}, {}}, [] { return true; }), Stopped);
}

}  // namespace
}  // namespace ruvector::engine::testing
