// Sparse vectors under inner product and cosine distance, which an inverted index serves.
#include <bit>

#include <catch2/catch.hpp>

#include "engine/distance/sparse_target.h"
#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::uint32_t kWords = 1500;

// A few words, of which some are common. A rarer one weighs more.
struct Texts {
  std::mt19937 random{1};

  Floats next(std::size_t words = 8) {
    std::uniform_real_distribution<float> share(0, 1);
    Floats text(kWords);
    for (std::size_t i = 0; i < words; ++i) {
      const float rarity = share(random);
      text.at(static_cast<std::size_t>(std::pow(kWords - 1, rarity))) += 0.2F + rarity;
    }
    return text;
  }
  std::vector<Floats> rows(std::size_t count) {
    std::vector<Floats> all(count);
    std::generate(all.begin(), all.end(), [&] { return next(); });
    return all;
  }
};

Search exactly() {
  Search search;
  search.options.exactness = Exactness::exact;
  return search;
}

Bytes sparse(const std::vector<std::int32_t>& indices, const Floats& values) {
  Bytes bytes;
  for (const auto part : {std::as_bytes(std::span(indices)), std::as_bytes(std::span(values))}) {
    bytes.insert(bytes.end(), part.begin(), part.end());
  }
  return bytes;
}

Bytes random_sparse(std::mt19937& random, std::size_t most, std::int32_t step, float size) {
  std::vector<std::int32_t> indices(random() % (most + 1));
  Floats values;
  std::int32_t last = -1;
  for (std::int32_t& index : indices) {
    index = last += 1 + static_cast<std::int32_t>(random() % step);
    values.push_back(size * std::normal_distribution<float>()(random));
  }
  return sparse(indices, values);
}

TEST_CASE("a sparse target gives the bits of the operators") {
  const Metric metric = GENERATE(Metric::inner_product, Metric::cosine);
  const float size = GENERATE(1.0F, 1e-25F, 1e25F);
  std::mt19937 random(1);
  SparseTarget target;
  for (int round = 0; round < 300; ++round) {
    const std::size_t most = round % 10 == 9 ? 16'000 : 30;
    const std::int32_t step = round % 3 == 0 ? 60'000 : 3;
    const Bytes query = random_sparse(random, most, step, size);
    target.aim_at(query, metric);
    for (const Bytes& row : {query, random_sparse(random, most, step, size)}) {
      const double expected = distance_function(Element::sparse, metric)(row, query);
      const double found = target.distance(row);
      CHECK((std::isnan(expected)
                 ? std::isnan(found)
                 : std::bit_cast<std::uint64_t>(found) == std::bit_cast<std::uint64_t>(expected)));
    }
  }
}

TEST_CASE("texts are found through their words, while rows come and go") {
  const Metric metric = GENERATE(Metric::inner_product, Metric::cosine);
  CAPTURE(metric);
  Texts texts;
  const auto queries = texts.rows(20);
  IndexedTable table(hnsw_spec(kWords, metric, Element::sparse));
  table.build(texts.rows(5000));
  for (int round = 0; round < 3; ++round) {
    CHECK(table.recall(queries) >= 0.98);
    CHECK(table.recall(queries, {}, 100) >= 0.98);
    for (const Floats& query : queries) {
      CHECK(tids_of(table.scan(query, 50, exactly())) == tids_of(table.truth(query, 50)));
    }
    for (std::size_t slot = round; slot < table.slots(); slot += 2) {
      slot % 9 == 0 ? table.remove(slot) : table.put(slot, texts.next());
    }
    table.feed();
  }
}

TEST_CASE("an exact search of sparse rows is right with weights of either sign") {
  const Metric metric = GENERATE(Metric::inner_product, Metric::cosine);
  Budget budget(kNoLimit);
  const auto index = create_index(hnsw_spec(1000, metric, Element::sparse), budget);
  std::mt19937 random(1);
  std::vector<Bytes> rows;
  while (rows.size() < 2000) {
    if (Bytes row = random_sparse(random, 8, 100, 1); !row.empty()) {
      const auto slot = static_cast<std::uint32_t>(rows.size());
      const RowChange change{1, Tid{slot}, Slot{slot}, 0, static_cast<std::uint32_t>(row.size()),
                             0, 1};
      index->apply({{&change, 1}, {}, row});
      rows.push_back(std::move(row));
    }
  }
  for (int round = 0; round < 200; ++round) {
    const Bytes vector = random_sparse(random, 20, 40, 1);
    std::vector<Hit> expected;
    expected.reserve(rows.size());
    for (const Bytes& row : rows) {
      expected.push_back(
          {distance_function(Element::sparse, metric)(row, vector), Tid{expected.size()}});
    }
    std::sort(expected.begin(), expected.end());
    expected.resize(10);
    CHECK(tids_of(index->search({vector, {}, exactly().options}, never).hits) == tids_of(expected));
  }
}

TEST_CASE("rows that share no word with the query fill its answer") {
  Texts texts;
  IndexedTable table(hnsw_spec(kWords, Metric::inner_product, Element::sparse));
  Floats rare(kWords);
  rare[0] = 1;  // which no other text has
  table.append({rare, rare});
  table.build(texts.rows(5000));
  CHECK(tids_of(table.scan(rare, 300)) == tids_of(table.truth(rare, 300)));
}

TEST_CASE("the lists give way when memory is short, and come back") {
  Texts texts;
  const auto queries = texts.rows(20);
  IndexedTable table(hnsw_spec(kWords, Metric::cosine, Element::sparse));
  table.build(texts.rows(5000));
  const std::size_t before = table.budget().used();
  CHECK(table.index().tiers()->release_memory(1, Tier::warm, never) > 5000 * 8 * 6);
  CHECK(table.budget().used() < before - 5000 * 8 * 6);
  CHECK(table.recall(queries) >= 0.8);

  REQUIRE(table.index().statistics().is_pressed);
  table.index().tiers()->pressed_rows(Tier::hot, Slot{0}, kNoLimit);
  for (std::size_t slot = 0; slot < table.slots(); slot += 450) {
    table.index().work([] { return true; });
    table.put(slot, queries[slot / 450]);
    table.put(table.slots() - 1 - slot, queries[slot / 450]);
    table.feed();
  }
  table.settle();
  CHECK(!table.index().statistics().is_pressed);
  CHECK(table.budget().used() >= before * 9 / 10);
  for (const Floats& query : queries) {
    CHECK(tids_of(table.scan(query, 10, exactly())) == tids_of(table.truth(query, 10)));
  }
}

}  // namespace
}  // namespace ruvector::engine::testing
