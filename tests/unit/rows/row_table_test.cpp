// The bookkeeping of rows, under bodies that are not vectors.
#include "engine/rows/row_table.h"

#include <map>
#include <random>
#include <string>

#include <catch2/catch.hpp>

namespace ruvector::engine {
namespace {

// Rows whose bodies are texts of any length, with one filter column.
struct Texts {
  Budget budget{1 << 20};
  RowTable rows{1, budget};
  std::map<Node, std::string> bodies;
  bool is_full = false;

  void feed(const RowBatch& batch) {
    for (const IncomingRow& row : unpack(batch, 1)) {
      rows.extend(row.node() + 1);
      const auto drop_text = [&] { REQUIRE(bodies.erase(row.node()) == 1); };
      const auto put_text = [&] {
        if (is_full) {
          throw BudgetExceeded();
        }
        bodies[row.node()].assign(reinterpret_cast<const char*>(row.body.data()), row.body.size());
      };
      rows.apply(row, drop_text, put_text);
    }
  }

  void put(Stamp stamp, Node node, FilterKey key, std::string text, Tid tid = Tid{1}) {
    const RowChange change{stamp, tid, Slot{node}, 0, std::uint32_t(text.size()), 0, 1};
    text.resize(padded_body_size(text.size()));
    feed({{&change, 1}, {&key, 1}, std::as_bytes(std::span(text))});
  }

  void remove(Stamp stamp, Node node) {
    const RowChange change{stamp, {}, Slot{node}, 0, 0, 0, 0};
    feed({{&change, 1}, {}, {}});
  }

  std::size_t count_with(FilterKey key) const {
    const Condition equals{Condition::Test::between, 0, key, key};
    return rows.matching({{&equals, 1}, {}})->count();
  }
};

TEST_CASE_METHOD(Texts, "a slot takes only newer changes, and its filter keys follow") {
  put(2, 0, 7, "first");
  put(3, 70, 7, "");
  CHECK(count_with(7) == 2);
  put(5, 0, 8, "a longer one");
  put(4, 0, 7, "late");
  remove(6, 70);
  put(3, 70, 7, "again");
  CHECK(bodies == std::map<Node, std::string>{{0, "a longer one"}});
  CHECK(rows.live() == 1);
  CHECK(count_with(7) == 0);
  CHECK(count_with(8) == 1);
}

TEST_CASE_METHOD(Texts, "a change that fails leaves the slot free, and can come again") {
  put(2, 0, 7, "old");
  is_full = true;
  CHECK_THROWS_AS(put(3, 0, 8, "new"), BudgetExceeded);
  CHECK(!rows[0].is_live_at(2));
  CHECK(rows.live() + count_with(7) + count_with(8) == 0);
  is_full = false;
  put(3, 0, 8, "new");
  CHECK(rows[0].is_live_at(3));
  CHECK(bodies.at(0) == "new");
}

TEST_CASE_METHOD(Texts, "rows are found by their TIDs and pages while the table grows and churns") {
  std::mt19937 random(1);
  const auto any_tid = [&] { return Tid{(random() % 200) << 16 | (1 + random() % 30)}; };
  const Condition even{Condition::Test::between, 0, 0, 0};
  for (Stamp stamp = 1; stamp <= 6000; ++stamp) {
    const Node node = random() % (1 + stamp / 2);
    if (random() % 4 == 0) {
      remove(stamp, node);
    } else {
      put(stamp, node, node % 2, "", any_tid());
    }
    if (stamp % 97 != 1) {
      continue;
    }
    std::vector<Tid> among(300);
    std::generate(among.begin(), among.end(),
                  [&] { return random() % 10 == 0 ? page_of(any_tid()) : any_tid(); });
    std::sort(among.begin(), among.end());
    const Filter filter{{&even, stamp % 2}, {}, among};
    const auto matches = rows.matching(filter);
    std::size_t expected = 0;
    for (Node row = 0; row < rows.size(); ++row) {
      const bool passes =
          rows[row].is_live() && filter.admits(rows[row].tid) && (stamp % 2 == 0 || row % 2 == 0);
      REQUIRE(matches->contains(row) == passes);
      expected += passes ? 1 : 0;
    }
    REQUIRE(matches->count() == expected);
  }
}

}  // namespace
}  // namespace ruvector::engine
