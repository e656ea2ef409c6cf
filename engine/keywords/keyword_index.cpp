#include "engine/keywords/keyword_index.h"

#include <algorithm>

#include "engine/contract/tenants.h"
#include "engine/keywords/merges.h"
#include "engine/keywords/search.h"

namespace ruvector::keywords {
namespace {

using engine::ExclusiveLock;
using engine::IncomingRow;
using engine::SharedLock;

// So many rows are stored under one exclusive lock. Freeing one looks up each of its terms.
constexpr std::size_t kRowsPerLock = 128;
// What documents take with their lists, against their space in the pages. It is 1.6 for a
// dictionary's passages, and less for longer documents.
constexpr double kMemoryPerStoredByte = 1.7;
// What a merge needs beside its inputs, against their documents' size.
constexpr std::size_t kMergeRoom = 2;

class KeywordIndex final : public engine::Index, engine::Terms, engine::Tenants {
 public:
  KeywordIndex(const engine::IndexSpec& spec, engine::Budget& budget)
      : spec_(spec),
        rows_(spec.filter_columns, budget),
        corpora_(budget),
        merges_(lock_, corpora_, budget) {}

  Terms* terms() override { return this; }
  Tenants* tenants() override { return spec_.tenant_column != engine::kNoColumn ? this : nullptr; }

  engine::Footprint footprint(const engine::IndexSize& size) const override {
    return in_every_tier(
        size.slots *
            (engine::RowTable::bytes_per_row(spec_.filter_columns) + Corpora::kBytesPerRow) +
        static_cast<std::uint64_t>(kMemoryPerStoredByte * static_cast<double>(size.body_bytes)) +
        kMergeRoom * std::min<std::uint64_t>(size.body_bytes, corpora_.most_segment_bytes()));
  }

  void plan_load(const engine::LoadPlan& /*plan*/) override {}

  void apply(const engine::RowBatch& batch, const engine::InParallel& /*in_parallel*/) override {
    const std::vector<IncomingRow> rows = checked_rows(batch);
    for (std::span rest(rows); !rest.empty();) {
      const auto some = rest.first(std::min(rest.size(), kRowsPerLock));
      const ExclusiveLock lock(lock_);
      std::ranges::for_each(some, [&](const IncomingRow& row) { change_slot(row); });
      // A load fills its segments, which spares merging them.
      for (const IncomingRow& row : some) {
        if (is_loaded_ && row.is_live()) {
          corpora_.close_if_worth_it(corpus_of(row));
        }
      }
      rest = rest.subspan(some.size());
    }
  }

  void finish_load() override {
    const ExclusiveLock lock(lock_);
    is_loaded_ = true;
    for (const auto& [key, corpus] : corpora_.all()) {
      corpora_.close_if_worth_it(key);
    }
  }

  bool work(const engine::StopRequested& stop) override { return merges_.work(stop); }

  engine::SearchResult search(const engine::Query& query,
                              const engine::StopRequested& stop) override {
    return keywords::search({spec_, lock_, rows_, corpora_}, query, stop);
  }

  engine::TermCounts count(TermBytes terms, const std::optional<engine::CorpusKey>& only,
                           const engine::StopRequested& stop) override {
    return count_terms({spec_, lock_, rows_, corpora_}, terms, only, stop);
  }

  void request(engine::Repair /*repair*/, const engine::Regions& /*within*/) override {
    const ExclusiveLock lock(lock_);
    corpora_.request_compaction();
  }

  std::optional<std::string> verify(const engine::RowBatch& batch) const override {
    const std::vector<IncomingRow> stored = checked_rows(batch);
    const SharedLock lock(lock_);
    for (const IncomingRow& row : stored) {
      const char* difference = rows_.difference_from(row);
      if (difference == nullptr && rows_.holds(row) &&
          !std::ranges::equal(corpora_.body(row.node()), row.body)) {
        difference = "has other terms";
      }
      if (difference != nullptr) {
        return "Slot " + std::to_string(row.node()) + " " + difference + ".";
      }
    }
    return std::nullopt;
  }

  engine::Backlog backlog() const override {
    const SharedLock lock(lock_);
    return corpora_.backlog();
  }

  engine::IndexStatistics statistics() const override {
    const SharedLock lock(lock_);
    engine::IndexStatistics statistics;
    statistics.tier_rows[0] = statistics.rows = rows_.live();
    statistics.tier_bytes[0] = statistics.bytes = rows_.bytes() + corpora_.memory();
    statistics.footprint = in_every_tier(statistics.bytes);
    statistics.fragmentation = corpora_.fragmentation();
    statistics.locks = lock_.counts();
    return statistics;
  }

  // Each tenant has a corpus of its own at any level.
  void set_levels(std::span<const engine::TenantLevel> /*levels*/) override {}

  std::vector<engine::TenantStatus> status(std::optional<engine::FilterKey> tenant) const override {
    const SharedLock lock(lock_);
    const auto& all = corpora_.all();
    const auto [first, end] =
        tenant ? all.equal_range({*tenant, 0}) : std::pair(all.begin(), all.end());
    std::vector<engine::TenantStatus> statuses;
    for (auto entry = first; entry != end; ++entry) {
      if (const auto& [key, corpus] = *entry; key.tenant_is_null == 0) {
        statuses.push_back(status_of(key.tenant, corpus));
      }
    }
    return statuses;
  }

 private:
  engine::TenantStatus status_of(engine::FilterKey tenant, const Corpus& corpus) const {
    const std::uint64_t rows = corpus.size.documents;
    std::uint64_t bytes = rows * engine::RowTable::bytes_per_row(spec_.filter_columns);
    for (const auto& segment : corpus.segments) {
      bytes += segment->memory();
    }
    return {tenant, rows, bytes, 0, {}, 0, engine::Isolation::shared};
  }

  static engine::Footprint in_every_tier(std::uint64_t bytes) {
    return {bytes, bytes, bytes, bytes};
  }

  engine::CorpusKey corpus_of(const IncomingRow& row) const {
    return engine::corpus_of(spec_, row.keys, row.change.null_filters);
  }

  std::vector<IncomingRow> checked_rows(const engine::RowBatch& batch) const {
    std::vector<IncomingRow> rows = engine::unpack(batch, spec_.filter_columns);
    for (const IncomingRow& row : rows) {
      check_terms(row.body);
    }
    return rows;
  }

  void change_slot(const IncomingRow& row) {
    const engine::Node node = row.node();
    if (node >= rows_.size()) {
      corpora_.extend(node + 1);
      rows_.extend(node + 1);
    }
    rows_.apply(
        row, [&] { corpora_.remove(node); },
        [&] { corpora_.add(node, row.change.tid, corpus_of(row), row.body); });
  }

  const engine::IndexSpec spec_;
  mutable engine::IndexLock lock_;
  bool is_loaded_ = false;
  engine::RowTable rows_;
  Corpora corpora_;
  Merges merges_;
};

}  // namespace

constinit const engine::MethodDescription kDescription{
    .method = engine::Method::rubm25,
    .accepts = [](const engine::IndexSpec& /*spec*/) { return true; },
    .create = [](const engine::IndexSpec& spec, engine::Budget& budget)
        -> std::unique_ptr<engine::Index> { return std::make_unique<KeywordIndex>(spec, budget); },
    .search_stored = [](const engine::IndexSpec& /*spec*/, engine::StoredIndex& /*stored*/,
                        const engine::Query& /*query*/) -> std::optional<engine::SearchResult> {
      return std::nullopt;
    },
};

}  // namespace ruvector::keywords
