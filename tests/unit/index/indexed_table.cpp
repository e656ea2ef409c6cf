#include "tests/unit/index/indexed_table.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <stdexcept>
#include <thread>

namespace ruvector::engine::testing {
namespace {

constexpr std::size_t kRowsPerFeed = 1000;

void expect(bool holds, const char* otherwise) {
  if (!holds) {
    throw std::logic_error(otherwise);
  }
}

}  // namespace

IndexSpec hnsw_spec(std::uint32_t dimensions, Metric metric, Element element) {
  return {Method::hnsw, element, metric, 0, dimensions, 16, 64, 0};
}

IndexSpec ivf_spec(std::uint32_t dimensions, std::uint32_t lists, Metric metric, Element element) {
  return {Method::ivfflat, element, metric, 0, dimensions, 0, 0, lists};
}

std::vector<Tid> tids_of(const std::vector<Hit>& hits) {
  std::vector<Tid> tids(hits.size());
  std::transform(hits.begin(), hits.end(), tids.begin(), [](const Hit& hit) { return hit.tid; });
  return tids;
}

IndexedTable::IndexedTable(const IndexSpec& spec, std::size_t memory)
    : spec_(spec), distance_(distance_function(spec.element, spec.metric)), budget_(memory) {
  load();
}

void IndexedTable::put(std::size_t slot, const Floats& vector, const Keys& keys) {
  rows_.resize(std::max(rows_.size(), slot + 1));
  StoredRow& row = rows_[slot];
  row.vector = as_element(spec_.element, vector);
  ++stamp_;
  row.change = {stamp_, Tid{stamp_ << 32 | slot}, static_cast<Slot>(slot), 0, 0, 0, 1};
  row.change.body_size = row.vector.size();
  row.keys.clear();
  for (const auto& key : keys) {
    row.change.null_filters |= key ? 0 : 1U << row.keys.size();
    row.keys.push_back(key.value_or(0));
  }
  changed_.push_back(slot);
}

void IndexedTable::append(const std::vector<Floats>& vectors) {
  for (const Floats& vector : vectors) {
    put(rows_.size(), vector);
  }
}

void IndexedTable::remove(std::size_t slot) {
  rows_[slot] = {{++stamp_, Tid{}, static_cast<Slot>(slot), 0, 0, 0, 0}, {}, {}};
  changed_.push_back(slot);
}

Feed IndexedTable::feed_of(const std::vector<std::size_t>& slots) const {
  Feed feed;
  for (const std::size_t slot : slots) {
    const StoredRow& row = rows_[slot];
    feed.changes.push_back(row.change);
    feed.keys.insert(feed.keys.end(), row.keys.begin(), row.keys.end());
    feed.vectors.insert(feed.vectors.end(), row.vector.begin(), row.vector.end());
    feed.vectors.resize(padded_body_size(feed.vectors.size()));
  }
  return feed;
}

Feed IndexedTable::everything() const {
  std::vector<std::size_t> slots(rows_.size());
  std::iota(slots.begin(), slots.end(), 0);
  return feed_of(slots);
}

void IndexedTable::with_room(const std::function<void()>& step) {
  for (;;) {
    try {
      return step();
    } catch (const BudgetExceeded&) {
      if (!makes_room ||
          index_->tiers()->release_memory(budget_.limit() / 16, Tier::cold, never) == 0) {
        throw;
      }
    }
  }
}

void IndexedTable::feed() {
  for (auto first = changed_.begin(); first != changed_.end();) {
    const auto end = first + std::min<std::ptrdiff_t>(kRowsPerFeed, changed_.end() - first);
    with_room([&] { index_->apply(feed_of({first, end}).batch()); });
    first = end;
  }
  changed_.clear();
  fed_ = stamp_;
}

void IndexedTable::settle(std::size_t threads) {
  feed();
  const auto work = [&] {
    while (index_->backlog().busy()) {
      with_room([&] { index_->work(never); });
    }
  };
  std::vector<std::jthread> helpers;
  while (helpers.size() + 1 < threads) {
    helpers.emplace_back(work);
  }
  work();
}

void IndexedTable::repair(Repair repair, const Regions& within) {
  feed();
  index_->request(repair, within);
  settle();
}

void IndexedTable::load(const std::vector<Bytes>& chunks) {
  index_.reset();
  expect(budget_.used() == 0, "an index did not refund all that it was charged");
  index_ = create_index(spec_, budget_);
  index_->plan_load({{rows_.size(), rows_.size(), 0}, budget_.limit() / 100 * 97, Tier::cool});
  changed_.resize(rows_.size());
  std::iota(changed_.begin(), changed_.end(), 0);
  feed();
  for (const Bytes& chunk : chunks) {
    index_->saved_links()->load_links(chunk);
  }
  index_->finish_load();
}

void IndexedTable::build(const std::vector<Floats>& vectors) {
  append(vectors);
  load();
  settle();
}

std::vector<Bytes> IndexedTable::saved_links() {
  std::vector<Bytes> chunks(index_->saved_links()->begin_save(fed_));
  for (std::uint32_t chunk = 0; chunk < chunks.size(); ++chunk) {
    index_->saved_links()->save_links(chunk, chunks[chunk]);
    expect(chunks[chunk].size() <= kLinkChunkSize, "a chunk does not fit a page");
  }
  coverage_ = index_->saved_links()->end_save();
  return chunks;
}

std::optional<std::vector<Hit>> IndexedTable::search_saved(const std::vector<Bytes>& chunks,
                                                           const Floats& query,
                                                           const Search& search) {
  struct Stored : StoredIndex {
    Stored(IndexedTable& of, const std::vector<Bytes>& saved, const Filter& by)
        : table(of), chunks(saved), filter(by) {}

    std::size_t slots() const override { return table.rows_.size(); }
    std::span<const std::byte> chunk(std::uint32_t number) override {
      return number < chunks.size() ? std::span(chunks[number]) : std::span<const std::byte>{};
    }
    std::optional<engine::StoredRow> row(Node node) override {
      last = &table.rows_.at(node);
      const RowChange& change = last->change;
      if (change.live != 0 && change.stamp > table.coverage_.as_of) {
        return std::nullopt;
      }
      return {{change.tid, change.live != 0 && filter.matches(last->keys, change.null_filters)}};
    }
    std::optional<VectorBytes> body() override {
      ++table.rows_read;
      return last->change.live != 0 ? std::optional<VectorBytes>(last->vector) : std::nullopt;
    }

    IndexedTable& table;
    const std::vector<Bytes>& chunks;
    Filter filter;
    const StoredRow* last = nullptr;
  } stored(*this, chunks, search.filter());

  const Bytes vector = as_element(spec_.element, query);
  const Query asked{vector, search.filter(), search.options};
  auto result = search_stored(spec_, stored, asked);
  if (!result) {
    return std::nullopt;
  }
  std::vector<Hit>& hits = result->hits;
  std::sort(hits.begin(), hits.end());
  const std::vector<Tid> tids = tids_of(hits);
  expect(std::adjacent_find(tids.begin(), tids.end()) == tids.end(), "a row came twice");
  expect(hits.size() >= search.options.wanted || result->flags.exhausted, "a batch is short");
  for (const Hit& hit : hits) {
    const auto known = next_hit(rows_.at(slot_of(hit.tid)), asked);
    expect(known && known->distance == hit.distance, "a hit is not one that the search wanted");
  }
  hits.resize(std::min<std::size_t>(hits.size(), search.options.wanted));
  return hits;
}

std::optional<Hit> IndexedTable::next_hit(const StoredRow& row, const Query& query) const {
  const SearchOptions& options = query.options;
  if (row.change.live == 0 || (!query.filter.conditions.empty() &&
                               !query.filter.matches(row.keys, row.change.null_filters))) {
    return std::nullopt;
  }
  const Hit hit{distance_(row.vector, query.vector), row.change.tid};
  const bool is_near = options.max_distance == INFINITY || hit.distance <= options.max_distance;
  return is_near && (options.cursor.passed == 0 || options.cursor.last < hit) ? std::optional(hit)
                                                                              : std::nullopt;
}

std::vector<Hit> IndexedTable::nearest(const Query& query, std::size_t count) const {
  std::vector<Hit> hits;
  for (const StoredRow& row : rows_) {
    if (const auto hit = next_hit(row, query)) {
      hits.push_back(*hit);
    }
  }
  count = std::min(count, hits.size());
  std::partial_sort(hits.data(), hits.data() + count, hits.data() + hits.size());
  hits.resize(count);
  return hits;
}

std::vector<Hit> IndexedTable::truth(const Floats& query, std::size_t count,
                                     const Search& search) const {
  return nearest({as_element(spec_.element, query), search.filter(), search.options}, count);
}

// Returns whether there can be more.
bool IndexedTable::fetch_batch(const Query& query, std::vector<Hit>& hits) {
  const std::size_t wanted = query.options.wanted;
  const SearchResult result = index_->search(query, never);
  ++batches;
  if (result.flags.needs_pages) {
    ++batches_from_pages;
    hits = nearest(query, wanted);
    return hits.size() == wanted;
  }
  approximate_batches += result.flags.exact ? 0 : 1;
  hits = result.hits;
  expect(std::is_sorted(hits.begin(), hits.end()), "hits are out of order");
  expect(!result.unranked.empty() || result.flags.exhausted || hits.size() == wanted,
         "a batch is short");
  for (const Hit& hit : hits) {
    const auto known = next_hit(rows_.at(slot_of(hit.tid)), query);
    expect(known && known->tid == hit.tid, "a hit is gone, filtered out or before the cursor");
    expect(
        std::bit_cast<std::uint64_t>(known->distance) == std::bit_cast<std::uint64_t>(hit.distance),
        "a hit's distance is not the operator's");
  }
  for (const Unranked& row : result.unranked) {
    const StoredRow& stored = rows_.at(static_cast<std::size_t>(row.slot));
    expect(stored.change.stamp == row.stamp, "an unranked row is gone");
    ++rows_ranked_here;
    if (const auto hit = next_hit(stored, query)) {
      hits.push_back(*hit);
    }
  }
  std::sort(hits.begin(), hits.end());
  const std::vector<Tid> tids = tids_of(hits);
  expect(std::adjacent_find(tids.begin(), tids.end()) == tids.end(), "a row came twice");
  const bool is_cut = hits.size() > wanted;
  hits.resize(std::min(hits.size(), wanted));
  return is_cut || !result.flags.exhausted;
}

std::vector<Hit> IndexedTable::scan(const Floats& query, std::size_t count, const Search& search) {
  const Bytes vector = as_element(spec_.element, query);
  Query next{vector, search.filter(), search.options};
  std::vector<Hit> all;
  std::vector<Hit> batch;
  for (bool more = true; more && all.size() < count; next.options.wanted *= 4) {
    more = fetch_batch(next, batch);
    all.insert(all.end(), batch.begin(), batch.end());
    if (!all.empty()) {
      next.options.cursor = {all.size(), all.back()};
    }
  }
  all.resize(std::min(all.size(), count));
  return all;
}

double IndexedTable::recall(const std::vector<Floats>& queries, const Search& search,
                            std::size_t count) {
  std::size_t found = 0;
  std::size_t total = 0;
  for (const Floats& query : queries) {
    const std::vector<Hit> best = truth(query, count, search);
    const std::vector<Hit> hits = scan(query, count, search);
    expect(hits.size() == best.size(), "a scan ended early");
    total += best.size();
    found += std::count_if(hits.begin(), hits.end(), [&](const Hit& hit) {
      return !(Hit{best.back().distance, hit.tid} < hit);
    });
  }
  return static_cast<double>(found) / static_cast<double>(total);
}

}  // namespace ruvector::engine::testing
