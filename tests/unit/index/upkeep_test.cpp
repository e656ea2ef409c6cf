// An index over time: feeds, removal, reuse of slots, saved links, training, and threads at once.
#include <atomic>
#include <bit>
#include <set>
#include <thread>

#include <catch2/catch.hpp>

#include "tests/unit/index/indexed_table.h"

namespace ruvector::engine::testing {
namespace {

constexpr std::size_t kRows = 7000;
constexpr std::uint32_t kDimensions = 32;

struct Built {
  VectorSource source{Shape::embedding, kDimensions};
  std::vector<Floats> queries = source.rows(50);
  IndexedTable table;

  explicit Built(const IndexSpec& spec = hnsw_spec(kDimensions)) : table(spec) {
    table.build(source.rows(kRows));
  }

  // With so little effort that a poor graph shows, and that no search turns into a scan.
  double strained_recall() {
    Search search;
    search.options.effort = 10;
    table.approximate_batches = 0;
    const double recall = table.recall(queries, search);
    CHECK(table.approximate_batches == queries.size());
    return recall;
  }
};

struct BuiltLists : Built {
  BuiltLists() : Built(ivf_spec(kDimensions, 50)) {}

  std::vector<Tid> rows_of_lists(std::uint32_t lists, Exactness exactness = Exactness::balanced) {
    Search search;
    search.options.effort = search.options.max_lists = lists;
    search.options.exactness = exactness;
    return tids_of(table.scan(queries[0], kNoLimit, search));
  }
};

TEST_CASE_METHOD(Built, "a row is searchable before it is linked, and an old change is ignored") {
  const Feed old = table.everything();
  table.put(3, queries[0]);
  table.put(kRows, queries[1]);
  table.remove(4);
  CHECK(table.index().verify(table.everything().batch()) ==
        "Slot 3 has a change that the engine lacks.");
  table.feed();
  table.index().apply(old.batch());
  CHECK(table.index().backlog().pending() == 2);
  CHECK(table.index().statistics().rows == kRows);
  CHECK(table.scan(queries[0], 1)[0].distance == 0);
  CHECK(table.scan(queries[1], 1)[0].distance == 0);

  Feed other = table.everything();
  CHECK(!table.index().verify(other.batch()));
  other.vectors[0] ^= std::byte{1};
  CHECK(table.index().verify(other.batch()) == "Slot 0 has another vector.");
}

TEST_CASE("a scan of lists finds what an exact one does, while rows come and go") {
  constexpr std::uint32_t kLong = 130;
  const Metric metric = GENERATE(Metric::l2, Metric::cosine, Metric::inner_product);
  const Shape shape = GENERATE(Shape::embedding, Shape::uneven_lengths);
  CAPTURE(metric, shape);
  VectorSource source(shape, kLong);
  IndexedTable table(ivf_spec(kLong, 12, metric));
  table.build(source.rows(5000));
  for (std::size_t round = 0; round < 3; ++round) {
    Search search;
    search.options.effort = search.options.max_lists = 3;
    Search exact = search;
    exact.options.exactness = Exactness::exact;
    std::size_t same = 0;
    for (const Floats& query : source.rows(50)) {
      same +=
          tids_of(table.scan(query, 20, search)) == tids_of(table.scan(query, 20, exact)) ? 1 : 0;
    }
    CHECK(same >= 48);
    for (std::size_t slot = round; slot < table.slots(); slot += 3) {
      slot % 7 == 0 ? table.remove(slot) : table.put(slot, source.next());
    }
    table.append(source.rows(500));
    table.settle();
  }
}

TEST_CASE_METHOD(Built, "searches stay full when the nearest rows are gone") {
  const std::size_t gone = GENERATE(kRows / 10, kRows * 4 / 10, kRows * 9 / 10, kRows);
  CAPTURE(gone);
  for (const Hit& hit : table.truth(queries[0], gone)) {
    table.remove(IndexedTable::slot_of(hit.tid));
  }
  table.append(source.rows(1));
  table.feed();
  CHECK(table.index().statistics().fragmentation ==
        Approx(static_cast<double>(gone) / kRows).margin(0.01));
  CHECK(table.recall(queries) >= 0.97);
  table.repair(Repair::compact);
  CHECK(table.index().statistics().fragmentation == 0);
  CHECK(table.index().statistics().tier_rows[0] == kRows - gone + 1);
  CHECK(table.recall(queries) >= 0.97);
}

TEST_CASE_METHOD(Built, "replacing rows again and again wears nothing out") {
  queries = source.rows(300);
  std::mt19937 random(1);
  std::size_t bytes_early = 0;
  for (int round = 0; round < 20; ++round) {
    for (std::size_t slot = 0; slot < kRows; ++slot) {
      if (random() % 5 == 0) {
        table.put(slot, source.next());
      }
    }
    table.settle();
    table.repair(Repair::compact);
    bytes_early = round == 1 ? table.budget().used() : bytes_early;
  }
  CHECK(table.budget().used() <= bytes_early + bytes_early / 50);
  const double worn = strained_recall();
  table.build({});
  CHECK(worn >= strained_recall() - 0.01);
}

TEST_CASE_METHOD(Built, "saved links spare all linking, and are saved again unchanged") {
  const std::vector<Bytes> links = table.saved_links();
  const double recall = strained_recall();
  table.load(links);
  CHECK(table.index().backlog().pending() == 0);
  CHECK(strained_recall() == recall);
  table.settle();
  CHECK(table.index().statistics().link_changes == 0);
  CHECK((table.saved_links() == links));

  table.append(source.rows(1));
  table.settle();
  const std::vector<Bytes> later = table.saved_links();
  CHECK(std::inner_product(links.begin(), links.end(), later.begin(), 0, std::plus<>(),
                           std::not_equal_to<>()) <= 40);
}

TEST_CASE_METHOD(Built, "links that are stale, damaged or missing only cost work") {
  const double fresh = strained_recall();
  std::vector<Bytes> links = table.saved_links();
  SECTION("rows were freed, replaced and added since") {
    const std::size_t one_in = GENERATE(2, 3, 6, 20);
    for (std::size_t slot = 0; slot + 1 < kRows; slot += one_in) {
      table.remove(slot + 1);
      table.put(slot, source.next());
    }
    table.append(source.rows(1000));
  }
  SECTION("some are of a later save") {
    for (std::size_t slot = 0; slot < kRows; slot += 4) {
      table.put(slot, source.next());
    }
    table.settle();
    const std::vector<Bytes> later = table.saved_links();
    std::copy_n(later.begin(), later.size() / 2, links.begin());
  }
  SECTION("some are of a later save, in which a node takes a bit more") {
    table.append(source.rows(std::bit_ceil(kRows) + 1 - kRows));
    table.settle();
    std::copy_n(table.saved_links().begin(), links.size() / 2, links.begin());
  }
  SECTION("some are damaged") {
    for (std::size_t chunk = 0; chunk + 2 < links.size(); chunk += 4) {
      links[chunk][chunk * 37 % links[chunk].size()] ^= std::byte{4};
      links[chunk + 1].resize(chunk);
    }
  }
  SECTION("most are missing") {
    links.resize(5);
  }
  table.load(links);
  CHECK(table.recall(queries) >= 0.95);
  table.settle();
  CHECK(strained_recall() >= fresh - 0.03);
}

TEST_CASE_METHOD(Built, "relinking mends a graph whose links lead anywhere") {
  const double fresh = strained_recall();
  IndexedTable other(hnsw_spec(kDimensions));
  other.build(source.rows(kRows));
  table.load(other.saved_links());
  table.settle();
  CHECK(strained_recall() < 0.5);
  table.repair(Repair::relink);
  CHECK(strained_recall() >= fresh - 0.03);
}

TEST_CASE_METHOD(Built, "relinking keeps to the regions that it is given") {
  IndexedTable other(hnsw_spec(kDimensions));
  other.build(source.rows(kRows));
  table.load(other.saved_links());
  table.settle();
  Regions first_of_many{{}, 1};
  for (const Floats& centre : source.rows(16)) {
    const auto bytes = std::as_bytes(std::span(centre));
    first_of_many.centres.emplace_back(bytes.begin(), bytes.end());
  }
  const std::uint64_t before = table.index().backlog().linked;
  table.repair(Repair::relink, first_of_many);
  const std::uint64_t relinked = table.index().backlog().linked - before;
  CHECK(relinked > 0);
  CHECK(relinked < kRows / 4);
}

TEST_CASE_METHOD(BuiltLists, "servers with the same centroids agree on the rows of each list") {
  const std::vector<Bytes> centroids = table.saved_links();
  table.append(source.rows(500));
  table.feed();
  const std::vector<Tid> three = rows_of_lists(3);
  CHECK(rows_of_lists(1).size() < three.size());
  CHECK(three.size() < kRows / 5);
  CHECK(rows_of_lists(3, Exactness::exact) == three);
  CHECK(rows_of_lists(50).size() == kRows + 500);
  table.load(centroids);
  CHECK(rows_of_lists(3) == three);
  CHECK((table.saved_links().front() == centroids.front()));
}

TEST_CASE_METHOD(BuiltLists, "skewed lists are reported, and evened out by training") {
  CHECK(table.index().statistics().skew == 1);
  table.append(VectorSource(Shape::off_centre, kDimensions).rows(kRows));
  table.settle();
  CHECK(table.index().statistics().skew > 3);
  table.index().request(Repair::retrain, {});
  table.settle(3);
  CHECK(table.index().statistics().skew == 1);
  CHECK(rows_of_lists(50).size() == 2 * kRows);
}

TEST_CASE("a row whose replacement fails while it is being assigned gets into no list") {
  constexpr std::size_t kNewRows = 600;
  // So many that the thread spends nearly all its time in choosing lists.
  constexpr std::uint32_t kLists = 500;
  VectorSource source(Shape::embedding, 512);
  IndexedTable table(ivf_spec(512, kLists));
  table.build(source.rows(kLists));
  Index& index = table.index();
  table.append(source.rows(kNewRows));
  table.feed();
  // The hot pool is then empty, and cannot grow.
  index.tiers()->release_memory(kNoLimit, Tier::warm, never);
  table.budget().set_limit(0);

  const std::vector<Floats> replacements = source.rows(kNewRows);
  for (std::size_t i = 0; i < kNewRows; ++i) {
    table.put(kLists + i, replacements[i]);
  }
  {
    const std::jthread assigner([&] { index.work(never); });
    while (const std::size_t pending = index.backlog().pending()) {
      const Feed next_in_line = table.feed_of({table.slots() - pending});
      REQUIRE_THROWS_AS(index.apply(next_in_line.batch()), BudgetExceeded);
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }
  table.budget().set_limit(kNoLimit);
  table.settle();

  Search nearest_list;
  nearest_list.options.effort = nearest_list.options.max_lists = 1;
  CHECK(table.recall(replacements, nearest_list, 1) == 1);
}

TEST_CASE_METHOD(Built, "a row whose replacement has failed is not promoted") {
  table.index().tiers()->release_memory(kNoLimit, Tier::warm, never);
  const Feed old = table.feed_of({3});
  table.put(3, queries[0]);
  table.budget().set_limit(0);
  REQUIRE_THROWS_AS(table.feed(), BudgetExceeded);
  table.budget().set_limit(kNoLimit);
  table.index().tiers()->promote(old.batch());
  CHECK(table.index().statistics().tier_rows[0] == 0);
}

TEST_CASE("lists made on an empty table lose no row, and are trained once there are enough") {
  VectorSource source(Shape::embedding, kDimensions);
  IndexedTable table(ivf_spec(kDimensions, 20));
  Search search;
  search.options.effort = 8;
  for (const std::size_t more : {5, 100, 2000}) {
    table.append(source.rows(more));
    table.settle();
    CHECK(table.recall(source.rows(20), search) >= 0.95);
    CHECK(table.saved_links().empty() == (more != 2000));
  }
}

TEST_CASE("searches are sound while rows are linked, replaced, demoted and compacted") {
  const bool is_graph = GENERATE(true, false);
  Built built(is_graph ? hnsw_spec(kDimensions) : ivf_spec(kDimensions, 20));
  IndexedTable& table = built.table;
  Index& index = table.index();
  const DistanceFunction distance = distance_function(Element::float32, Metric::l2);

  // The vector of each stamp, which is the top of a TID. Odd slots never change.
  std::vector<Bytes> vectors(1);
  std::vector<Feed> feeds;
  for (std::size_t slot = 0; slot < kRows; ++slot) {
    vectors.push_back(table.feed_of({slot}).vectors);
  }
  for (std::size_t feed = 0; feed < 200; ++feed) {
    std::vector<std::size_t> slots;
    for (std::size_t i = 0; i < 20; ++i) {
      slots.push_back(i < 2 ? table.slots() : (feed * 20 + i) * 74 % kRows);
      if (i % 4 == 3) {
        table.remove(slots.back());
      } else {
        table.put(slots.back(), built.source.next());
      }
      vectors.push_back(table.feed_of({slots.back()}).vectors);
    }
    feeds.push_back(table.feed_of(slots));
  }

  std::atomic<std::size_t> searches{0};
  std::atomic<std::size_t> faults{0};
  {
    const auto work = [&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        index.work([&] { return stop.stop_requested(); });
        std::this_thread::yield();
      }
    };
    const auto search = [&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        Query query{vectors[1 + searches++ * 7 % kRows], {}, {}};
        query.options.effort = 10;
        const SearchResult result = index.search(query, never);
        std::set<Tid> seen;
        for (const Hit& hit : result.hits) {
          const Bytes& row = vectors[static_cast<std::uint64_t>(hit.tid) >> 32];
          faults +=
              hit.distance != distance(row, query.vector) || !seen.insert(hit.tid).second ? 1 : 0;
        }
        faults += result.hits.size() + result.unranked.size() < 10 ? 1 : 0;
      }
    };
    const std::array threads{std::jthread(work), std::jthread(work), std::jthread(search),
                             std::jthread(search)};
    for (std::size_t feed = 0; feed < feeds.size(); ++feed) {
      index.apply(feeds[feed].batch());
      if (feed % 50 == 25) {
        index.request(static_cast<Repair>(feed / 50 % 3), {});
        index.tiers()->release_memory(100000, Tier::warm, never);
        table.saved_links();
      }
      while (searches < feed * 3) {
        std::this_thread::yield();
      }
    }
  }
  CHECK(faults == 0);
  table.settle();
  CHECK(!index.verify(table.everything().batch()));
  CHECK(table.recall(built.queries) >= 0.97);
}

}  // namespace
}  // namespace ruvector::engine::testing
