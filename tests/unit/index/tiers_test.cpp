// Tiers and the memory budget.
#include <malloc.h>
#include <unistd.h>
#include <deque>
#include <fstream>
#include <thread>

#include <catch2/catch.hpp>

#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kRows = 10000;
constexpr std::uint32_t kDimensions = 384;
constexpr std::size_t kRawBytes = kRows * kDimensions * sizeof(float);

std::uint64_t rows_in(IndexedTable& table, Tier tier) {
  return table.index().statistics().tier_rows[static_cast<std::size_t>(tier)];
}

Search at(Exactness exactness) {
  Search search;
  search.options.exactness = exactness;
  return search;
}

// ThreadSanitizer's shadow of all that was touched is resident too, and is several times as large.
#ifdef __SANITIZE_THREAD__
constexpr bool kResidentIsOurs = false;
#else
constexpr bool kResidentIsOurs = true;
#endif

std::size_t resident_bytes() {
  std::size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * sysconf(_SC_PAGESIZE);
}

TEST_CASE("each tier takes less memory, and keeps its recall") {
  const Metric metric = GENERATE(Metric::l2, Metric::cosine, Metric::inner_product);
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(hnsw_spec(kDimensions, metric));
  table.build(source.rows(kRows));
  const auto queries = source.rows(20);
  const double hot = table.recall(queries);
  CHECK(hot >= 0.98);
  constexpr std::size_t kLinkBytes = 140;
  constexpr std::size_t kTidMapBytes = 8;
  CHECK(table.budget().used() <= 1.3 * kRawBytes + kRows * (kLinkBytes + kTidMapBytes));

  for (const auto& [tier, least] :
       {std::pair{Tier::warm, 0.96}, {Tier::cool, 0.94}, {Tier::cold, 0.90}}) {
    CAPTURE(metric, tier);
    const std::size_t used = table.budget().used();
    const std::size_t resident = resident_bytes();
    const std::size_t freed = table.index().tiers()->release_memory(kNoLimit, tier, never);
    CHECK(freed == used - table.budget().used());
    CHECK(table.index().statistics().bytes == table.budget().used());
    CHECK(rows_in(table, tier) == kRows);
    if (kResidentIsOurs && tier == Tier::warm) {
      CHECK(resident_bytes() <= resident - freed * 3 / 4);
    }
    CHECK(table.recall(queries, at(Exactness::fast)) >= least);
    CHECK(table.recall(queries) >= hot - 0.01);
    CHECK(table.batches_from_pages == 0);
    CHECK(table.recall(queries, at(Exactness::exact)) == 1);
    table.batches_from_pages = 0;
  }
}

TEST_CASE("rows in use stay hot, and promotion brings others back") {
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(hnsw_spec(kDimensions));
  table.build(source.rows(3000));
  table.index().tiers()->demote_idle({1h, 2h, 3h}, never);
  CHECK(rows_in(table, Tier::hot) == 3000);

  // Uses are counted in tenths of a second.
  std::this_thread::sleep_for(110ms);
  const Floats query = source.next();
  table.scan(query, 10);
  table.index().tiers()->release_memory(1500 * kDimensions * sizeof(float), Tier::cold, never);
  CHECK(rows_in(table, Tier::warm) >= 1500);
  CHECK(table.scan(query, 10).size() == 10);
  CHECK(table.index().search({as_element(Element::float32, query), {}, {}}, never).hits.size() ==
        10);

  table.index().tiers()->demote_idle({0ms, 0ms, 1h}, never);
  CHECK(rows_in(table, Tier::cool) == 3000);
  const Bytes vector = as_element(Element::float32, query);
  CHECK(table.index().search({vector, {}, {}}, never).flags.wants_promotion);
  table.index().tiers()->promote(table.feed_of({1, 2, 3}).batch());
  CHECK(rows_in(table, Tier::hot) == 3);
  CHECK(table.recall({query}) == 1);

  table.budget().set_limit(table.budget().used());
  table.index().tiers()->promote(table.everything().batch());
  CHECK(rows_in(table, Tier::hot) == 3);
}

TEST_CASE("rows that were demoted for lack of memory are restored, and idle ones are not") {
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(hnsw_spec(kDimensions));
  table.build(source.rows(1000));
  Tiers& tiers = *table.index().tiers();
  const auto restore = [&](std::size_t room) {
    std::vector<std::size_t> slots;
    for (const Unranked& row : tiers.pressed_rows(Tier::hot, {}, room)) {
      slots.push_back(static_cast<std::size_t>(row.slot));
    }
    tiers.restore(table.feed_of(slots).batch(), Tier::hot);
    return slots.size();
  };
  tiers.release_memory(kNoLimit, Tier::cold, never);
  CHECK(table.index().statistics().is_pressed);
  CHECK(restore(10 * kDimensions * sizeof(float)) == 9);
  while (restore(kNoLimit) > 0) {
  }
  CHECK(rows_in(table, Tier::hot) == 1000);
  CHECK(!table.index().statistics().is_pressed);

  tiers.demote_idle({0ms, 1h, 1h}, never);
  tiers.release_memory(kNoLimit, Tier::cold, never);
  while (restore(kNoLimit) > 0) {
  }
  CHECK(rows_in(table, Tier::warm) == 1000);
}

TEST_CASE("an index knows beforehand about what it will take") {
  IndexSpec spec = GENERATE(hnsw_spec(kDimensions), ivf_spec(kDimensions, 50),
                            hnsw_spec(kDimensions, Metric::l1));
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(spec);
  const Footprint expected = table.index().footprint({5000, 5000, 0});
  table.build(source.rows(5000));
  for (const Tier tier : {Tier::hot, Tier::warm, Tier::cool, Tier::cold}) {
    table.index().tiers()->release_memory(kNoLimit, tier, never);
    CHECK(table.budget().used() <= at_tier(expected, tier) * 102 / 100);
    CHECK(table.budget().used() >= at_tier(expected, tier) * 2 / 3);
  }
}

TEST_CASE("an index builds, grows and serves in a quarter of its vectors' size") {
  const bool is_graph = GENERATE(true, false);
  const bool starts_empty = GENERATE(false, true);
  CAPTURE(is_graph, starts_empty);
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(is_graph ? hnsw_spec(kDimensions) : ivf_spec(kDimensions, 50), kRawBytes / 4);
  table.makes_room = true;
  table.append(source.rows(kRows));
  if (!starts_empty) {
    table.load();
  }
  table.settle();
  Search search;
  search.options.effort = is_graph ? 40 : 15;
  CHECK(table.recall(source.rows(20), search) >= 0.95);
  CHECK(table.batches_from_pages == 0);
  CHECK(table.rows_ranked_here <= 20 * 100);
  CHECK(table.budget().peak() <= 1.1 * kRawBytes / 4);
}

TEST_CASE("a feed that does not fit is refused, and can be repeated") {
  const Element element = GENERATE(Element::float32, Element::sparse);
  VectorSource source(Shape::embedding, 64);
  IndexedTable table(hnsw_spec(64, Metric::l2, element), 100000);
  table.append(source.rows(3000));
  CHECK_THROWS_AS(table.feed(), std::bad_alloc);
  const Bytes query = as_element(element, source.next());
  CHECK_NOTHROW(table.index().search({query, {}, {}}, never));
  table.budget().set_limit(kNoLimit);
  table.settle();
  CHECK(!table.index().verify(table.everything().batch()));
  CHECK(table.recall(source.rows(5)) == 1);
}

TEST_CASE("a tiny index costs a few kilobytes") {
  constexpr std::size_t kIndexes = 200;
  const IndexSpec spec = GENERATE(hnsw_spec(3), ivf_spec(3, 100));
  std::deque<IndexedTable> tables;
  const std::size_t before = mallinfo2().uordblks;
  while (tables.size() < kIndexes) {
    tables.emplace_back(spec).build({{1, 2, 3}, {4, 5, 6}});
  }
  CHECK((mallinfo2().uordblks - before) / kIndexes <= 16384);
}

}  // namespace
}  // namespace ruvector::engine::testing
