// An index with a tenant column: lists, graphs of their own, and who keeps memory.
#include <thread>

#include <catch2/catch.hpp>

#include "engine/contract/tenants.h"
#include "engine/index/tenant_effort.h"
#include "engine/rows/row_table.h"
#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::uint32_t kDimensions = 48;
constexpr FilterKey kLarge = -7;
constexpr FilterKey kOther = 8;
constexpr FilterKey kFirstSmall = 100;

// The first filter column is a category, and the second the tenant.
IndexSpec with_tenants(IndexSpec spec) {
  spec.filter_columns = 2;
  spec.tenant_column = 1;
  return spec;
}

Search of_tenant(FilterKey tenant, std::optional<FilterKey> category = {}) {
  Search search;
  search.conditions.push_back({Condition::Test::between, 1, tenant, tenant});
  if (category) {
    search.conditions.push_back({Condition::Test::between, 0, *category, *category});
  }
  return search;
}

struct TenantTable : IndexedTable {
  explicit TenantTable(const IndexSpec& spec, Shape shape = Shape::embedding)
      : IndexedTable(with_tenants(spec)),
        source(shape, spec.dimensions),
        effort(spec.lists > 0 ? 10 : 40) {}

  void put_row(std::size_t slot, std::optional<FilterKey> tenant) {
    put(slot, source.next(), {slot / 4 % 3, tenant});
  }
  // Of every four rows, two are kLarge's, one is kOther's and one is a small tenant's or nobody's.
  void fill(std::size_t rows) {
    for (std::size_t slot = slots(); slot < rows; ++slot) {
      put_row(slot, slot % 2 == 0    ? kLarge
                    : slot % 4 == 1  ? kOther
                    : slot % 400 > 3 ? std::optional<FilterKey>(kFirstSmall + slot % 400)
                                     : std::nullopt);
    }
  }
  TenantStatus status(FilterKey tenant) { return index().tenants()->status(tenant).at(0); }
  void give(FilterKey tenant, Isolation level) {
    index().tenants()->set_levels(std::array{TenantLevel{tenant, level}});
  }
  // Also whether the searches walked a graph.
  std::pair<double, bool> recall_of(Search search) {
    search.options.effort = effort;
    const std::size_t before = approximate_batches;
    const double found = recall(source.rows(40), search);
    return {found, approximate_batches > before};
  }

  VectorSource source;
  std::uint32_t effort;  // ef_search or probes
};

TEST_CASE("a small tenant is scanned, and a large one has a graph") {
  TenantTable table(GENERATE(hnsw_spec(kDimensions), ivf_spec(kDimensions, 100, Metric::cosine)));
  table.fill(12'000);
  table.load();
  table.settle(2);
  CHECK(table.status(kOther).level == Isolation::shared);
  CHECK(table.status(kLarge).level == Isolation::partition);
  CHECK(table.status(kLarge).rows == 6000);
  CHECK(table.index().tenants()->status(std::nullopt).size() == 101);

  for (const Search& search : {of_tenant(kOther), of_tenant(kOther, 1), of_tenant(kLarge, 1),
                               of_tenant(kFirstSmall + 7)}) {
    CHECK(table.recall_of(search) == std::pair(1.0, false));
  }
  const auto [recall, walked] = table.recall_of(of_tenant(kLarge));
  CHECK(recall >= 0.95);
  CHECK(walked);
  const Floats query = table.source.next();
  CHECK(table.scan(query, 7000, of_tenant(kLarge)).size() > 5900);

  CHECK(table.scan(query, 10, of_tenant(1)).empty());
  Search contradiction = of_tenant(kLarge);
  contradiction.conditions.push_back({Condition::Test::between, 1, 0, 50});
  CHECK(table.scan(query, 10, contradiction).empty());
}

TEST_CASE("a tenant is promoted as it grows, and loses its graph as it shrinks") {
  TenantTable table(hnsw_spec(kDimensions));
  table.fill(7000);
  table.settle();
  CHECK(table.status(kLarge).level == Isolation::shared);
  table.fill(10'000);
  table.feed();
  CHECK(table.status(kLarge).level == Isolation::partition);
  CHECK(table.status(kLarge).backlog.pending() == 5000);
  CHECK(table.recall_of(of_tenant(kLarge)).first == 1);
  table.settle();
  CHECK(table.recall_of(of_tenant(kLarge)).second);

  const Backlog before = table.index().backlog();
  for (std::size_t slot = 0; slot < 7000; slot += 2) {
    table.remove(slot);
  }
  table.settle();
  CHECK(table.status(kLarge).level == Isolation::shared);
  CHECK(table.index().backlog().linked >= before.linked);
  CHECK(table.recall_of(of_tenant(kLarge)).first == 1);

  table.give(kLarge, Isolation::partition);
  CHECK(table.status(kLarge).backlog.pending() == 1500);
  table.give(kOther, Isolation::dedicated);
  CHECK(table.status(kLarge).level == Isolation::shared);
  CHECK(table.status(kOther).level == Isolation::dedicated);
}

TEST_CASE("a tenant's graph keeps its recall while others take over its slots") {
  TenantTable table(GENERATE(hnsw_spec(kDimensions), ivf_spec(kDimensions, 100)),
                    GENERATE(Shape::embedding, Shape::many_equal));
  table.fill(14'000);
  table.load();
  table.settle(2);
  for (std::size_t round = 0; round < 4; ++round) {
    for (std::size_t slot = 2 * round; slot < 14'000; slot += 26) {
      table.put_row(slot, kOther);
      table.put_row(slot + 1, slot % 4 == 0 ? kLarge : kOther);
    }
    table.feed();
    CHECK(table.recall_of(of_tenant(kLarge)).first >= 0.95);
    table.settle(2);
    CHECK(table.recall_of(of_tenant(kLarge)).first >= 0.95);
    CHECK(table.recall_of(of_tenant(kOther)).first >= 0.95);
    CHECK(table.status(kLarge).fragmentation < 0.15);
  }
}

TEST_CASE("a small tenant's answers stay exact as its rows change under the copy of their codes") {
  const Metric metric = GENERATE(Metric::l2, Metric::cosine, Metric::inner_product);
  const Shape shape = GENERATE(Shape::embedding, Shape::many_equal, Shape::any_magnitude);
  TenantTable table(hnsw_spec(96, metric), shape);
  const auto check_answers = [&] {
    table.feed();
    for (const Search& search : {of_tenant(kOther), of_tenant(kOther, 1)}) {
      for (const Floats& query : table.source.rows(3)) {
        CHECK(tids_of(table.scan(query, 30, search)) == tids_of(table.truth(query, 30, search)));
      }
    }
  };
  // The codes get a new centre on the way.
  for (std::size_t rows = 300; rows < 3000; rows += rows / 10) {
    table.fill(rows);
    check_answers();
  }
  for (std::size_t slot = table.slots() / 4 * 4 - 3; slot > 2000; slot -= 200) {
    const Floats vector = table.source.next();
    table.put(slot, vector, {1, kOther});
    check_answers();
    const Search search = of_tenant(kOther);
    CHECK(tids_of(table.scan(vector, 1, search)) == tids_of(table.truth(vector, 1, search)));
    table.remove(slot - 1000);
    check_answers();
  }
}

TEST_CASE("copies of tenants' codes take only spare memory, and are the first to go") {
  TenantTable table(hnsw_spec(256));
  table.fill(2000);
  table.settle();
  const std::size_t bare = table.budget().used();
  const std::size_t stated = table.index().statistics().bytes;
  table.recall_of(of_tenant(kOther));
  const std::size_t copy = table.budget().used() - bare;
  CHECK(copy >= 500 * 256 / 2);
  CHECK(table.index().statistics().bytes == stated + copy);

  CHECK(table.index().tiers()->release_memory(copy, Tier::cold, never) >= copy);
  CHECK(table.status(kOther).demoted_share == 0);
  const std::size_t released = table.budget().used();
  CHECK(released <= bare);

  table.recall_of(of_tenant(kOther));
  CHECK(table.budget().used() == released + copy);
  table.budget().set_limit(released + 2 * copy);
  CHECK(table.recall_of(of_tenant(kOther)).first == 1);
  CHECK(table.budget().used() == released);
}

TEST_CASE("a tenant's graph takes no more effort than its own queries need") {
  TenantTable table(hnsw_spec(kDimensions));
  table.fill(12'000);
  table.load();
  table.settle(2);
  // At this effort a graph of 6,000 rows is scanned, and at the untuned one it is walked.
  table.effort = 160;
  Search search = of_tenant(kLarge);
  search.options.target_recall = 0.95;
  CHECK_FALSE(table.recall_of(search).second);
  CHECK_FALSE(table.index().backlog().has_work());

  search.options.effort = 160;
  search.options.untuned_effort = 40;
  const auto ask = [&](const Floats& query) {
    table.scan(query, 10, search);
    CHECK_FALSE(table.index().backlog().busy());
    table.index().work(never);
    CHECK_FALSE(table.index().backlog().has_work());
  };
  std::ranges::for_each(std::vector(50, table.source.next()), ask);
  CHECK_FALSE(table.recall_of(search).second);

  std::ranges::for_each(table.source.rows(100), ask);
  const auto [recall, walked] = table.recall_of(search);
  CHECK(recall >= 0.95);
  CHECK(walked);
  CHECK_FALSE(table.recall_of(of_tenant(kLarge)).second);
}

TEST_CASE("a tenant's effort is the least that its trials prove") {
  TenantEffort effort;
  Query query{{}, {}, {.cursor = {}, .effort = 160, .target_recall = 0.95, .untuned_effort = 40}};
  const std::uint32_t needed = GENERATE(40, 80, 160);
  const auto search = [&](VectorBytes /*query*/, std::uint32_t given) {
    return given >= needed ? std::vector{Tid{1}, Tid{2}} : std::vector{Tid{1}, Tid{3}};
  };
  std::size_t trials = 0;
  for (std::uint32_t number = 0; number < 300; ++number) {
    query.vector = std::as_bytes(std::span(&number, 1));
    trials += effort.offer(query, 5000) ? 1 : 0;
    while (effort.step(search)) {
    }
    if (number < 5) {
      CHECK(effort.effort_for(query.options) == 160);
    }
  }
  CHECK(trials == 200);
  CHECK(effort.effort_for(query.options) == needed);
  CHECK(effort.effort_for({.cursor = {}, .effort = 50, .untuned_effort = 40}) ==
        std::min(needed, 50U));
  CHECK(effort.effort_for({.cursor = {}, .effort = 640, .untuned_effort = 160}) == 4 * needed);

  const std::uint32_t number = 0;
  query.vector = std::as_bytes(std::span(&number, 1));
  CHECK(effort.offer(query, 10'000));
  CHECK(effort.effort_for(query.options) == 160);
}

TEST_CASE("tenants' graphs are saved and loaded") {
  TenantTable table(GENERATE(hnsw_spec(kDimensions), ivf_spec(kDimensions, 100)));
  table.fill(18'000);
  table.load();
  table.settle(2);
  std::vector<Bytes> chunks = table.saved_links();
  CHECK(table.search_saved(chunks, table.source.next()).has_value());

  SECTION("with nothing to link again") {
    table.load(chunks);
    CHECK(table.index().backlog().pending() == 0);
  }
  SECTION("though rows have changed since") {
    for (std::size_t slot = 0; slot < 600; slot += 2) {
      table.put_row(slot, slot < 200 ? kLarge : kOther);
    }
    table.load(chunks);
    CHECK(table.status(kLarge).backlog.pending() == 100);
    CHECK(table.status(kOther).backlog.pending() == 200);
  }
  SECTION("from the parts of two saves, with chunks that are damaged or come twice") {
    table.fill(19'000);
    table.load();
    table.settle(2);
    std::vector<Bytes> mixed = table.saved_links();
    std::copy_n(chunks.begin(), chunks.size() * 3 / 4, mixed.begin());
    mixed[mixed.size() - 3][100] ^= std::byte{1};
    mixed.insert(mixed.end(), chunks.begin(), chunks.end());
    table.load(mixed);
  }
  table.settle(2);
  for (const FilterKey tenant : {kLarge, kOther}) {
    const auto [recall, walked] = table.recall_of(of_tenant(tenant));
    CHECK(recall >= 0.95);
    CHECK(walked);
  }
}

TEST_CASE("idle tenants are demoted first, and dedicated ones last") {
  TenantTable table(hnsw_spec(256));
  table.fill(10'000);
  table.settle(2);
  std::this_thread::sleep_for(3 * RowTable::Ticks(1));
  table.scan(table.source.next(), 1, of_tenant(kLarge));
  Tiers& tiers = *table.index().tiers();
  tiers.release_memory(std::size_t{2} << 20, Tier::warm, never);
  CHECK(table.status(kLarge).demoted_share == 0);
  CHECK(table.status(kOther).demoted_share > 0);

  table.load();
  table.settle(2);
  table.give(kOther, Isolation::dedicated);
  table.index().tiers()->release_memory(kNoLimit, Tier::cold, never);
  CHECK(table.status(kOther).demoted_share == 0);
  CHECK(table.status(kLarge).demoted_share == 1);
  CHECK(table.recall_of(of_tenant(kLarge)).first >= 0.9);
  table.index().tiers()->release_memory(kNoLimit, Tier::cold, never);
  CHECK(table.status(kOther).demoted_share == 1);
}

TEST_CASE("a promotion that the budget refuses loses no row") {
  TenantTable table(hnsw_spec(256));
  table.fill(7900);
  table.settle(2);
  table.budget().set_limit(table.budget().used() + (std::size_t{200} << 10));
  table.makes_room = true;
  table.fill(9000);
  table.settle();
  CHECK(table.status(kLarge).rows == 4500);
  CHECK(table.status(kLarge).level == Isolation::partition);
  CHECK(table.recall_of(of_tenant(kLarge)).first >= 0.95);
}

}  // namespace
}  // namespace ruvector::engine::testing
