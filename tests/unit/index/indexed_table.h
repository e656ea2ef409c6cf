// Plays PostgreSQL's part for an Index: keeps the rows, feeds them, ranks what the index
// leaves unranked, and knows the true answers by brute force.
#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "engine/methods/methods.h"
#include "tests/unit/index/shapes.h"

namespace ruvector::engine::testing {

constexpr std::size_t kNoLimit = std::numeric_limits<std::size_t>::max() / 2;

inline bool never() {
  return false;
}

IndexSpec hnsw_spec(std::uint32_t dimensions, Metric metric = Metric::l2,
                    Element element = Element::float32);
IndexSpec ivf_spec(std::uint32_t dimensions, std::uint32_t lists, Metric metric = Metric::l2,
                   Element element = Element::float32);

// Owns what a RowBatch points to.
struct Feed {
  std::vector<RowChange> changes;
  std::vector<FilterKey> keys;
  Bytes vectors;

  RowBatch batch() const { return {changes, keys, vectors}; }
};

struct Search {
  SearchOptions options;
  std::vector<Condition> conditions;
  std::vector<FilterKey> values;

  Filter filter() const { return {conditions, values}; }
};

class IndexedTable {
 public:
  using Keys = std::vector<std::optional<FilterKey>>;

  explicit IndexedTable(const IndexSpec& spec, std::size_t memory = kNoLimit);

  // These change the table alone, until feed(). A row never gets the TID of an earlier one.
  void put(std::size_t slot, const Floats& vector, const Keys& keys = {});
  void append(const std::vector<Floats>& vectors);
  void remove(std::size_t slot);

  // Applies the changes since the last time.
  void feed();
  // Also does all the work that they cause.
  void settle(std::size_t threads = 1);
  void repair(Repair repair, const Regions& within = {});

  // Replaces the index with one that is loaded from the rows and these links. It is not settled.
  void load(const std::vector<Bytes>& chunks = {});
  void build(const std::vector<Floats>& vectors);
  std::vector<Bytes> saved_links();
  // Of the last save.
  const Coverage& coverage() const { return coverage_; }
  // One batch of the rows that the last save covers, as a search of the pages would find them.
  std::optional<std::vector<Hit>> search_saved(const std::vector<Bytes>& chunks,
                                               const Floats& query, const Search& search = {});

  // The first `count` rows, asking for batches as a scan does. Throws std::logic_error if an answer
  // is out of order, short, or has a row or a distance that it should not.
  std::vector<Hit> scan(const Floats& query, std::size_t count, const Search& search = {});
  std::vector<Hit> truth(const Floats& query, std::size_t count, const Search& search = {}) const;

  // The share of the true nearest that scans return, or rows as near. Throws if one is short.
  double recall(const std::vector<Floats>& queries, const Search& search = {},
                std::size_t count = 10);

  Feed feed_of(const std::vector<std::size_t>& slots) const;
  Feed everything() const;
  Index& index() { return *index_; }
  Budget& budget() { return budget_; }
  std::size_t slots() const { return rows_.size(); }
  static std::size_t slot_of(Tid tid) { return static_cast<std::uint32_t>(tid); }

  // Whether a step that the budget refuses is repeated after demoting, as the engine worker does.
  bool makes_room = false;

  // Of the batches so far: all, those that the index did not call exact, and those it gave up.
  std::size_t batches = 0;
  std::size_t approximate_batches = 0;
  std::size_t batches_from_pages = 0;
  std::size_t rows_ranked_here = 0;
  std::size_t rows_read = 0;  // by search_saved()

 private:
  struct StoredRow {
    RowChange change{};
    std::vector<FilterKey> keys;
    Bytes vector;
  };

  std::optional<Hit> next_hit(const StoredRow& row, const Query& query) const;
  std::vector<Hit> nearest(const Query& query, std::size_t count) const;
  void with_room(const std::function<void()>& step);
  bool fetch_batch(const Query& query, std::vector<Hit>& hits);

  IndexSpec spec_;
  DistanceFunction distance_;
  Budget budget_;
  std::unique_ptr<Index> index_;
  std::vector<StoredRow> rows_;
  std::vector<std::size_t> changed_;
  Stamp stamp_ = 0;
  Stamp fed_ = 0;
  Coverage coverage_;
};

std::vector<Tid> tids_of(const std::vector<Hit>& hits);

}  // namespace ruvector::engine::testing
