#include "engine/index/vector_index.h"

#include <algorithm>
#include <cmath>

#include "engine/index/exact_scan.h"
#include "engine/index/structure.h"
#include "engine/index/tiering.h"

namespace ruvector::engine {
namespace {

using Clock = std::chrono::steady_clock;
using Ticks = std::chrono::duration<std::int64_t, std::deci>;

// Encoded under one shared lock, and then stored under one exclusive lock.
constexpr std::size_t kRowsPerLock = 256;
constexpr std::size_t kCentreSample = 512;
// Coding all again holds the lock, so a larger index keeps its centre. Where its codes have become
// too coarse, walks use full precision.
constexpr std::size_t kLargestRecoding = std::size_t{128} << 20;
// What is left of the budget for indexes to grow into, and below which no row is promoted.
constexpr double kPlannedShare = 0.97;
constexpr double kPromotingShare = 0.8;

struct IncomingRow {
  RowChange change;
  std::span<const FilterKey> keys;
  VectorBytes vector;

  Node node() const { return static_cast<Node>(change.slot); }
};

void check(const IndexSpec& spec) {
  const bool sound_method =
      spec.method == Method::hnsw
          ? spec.m >= 2 && spec.m <= 100 && spec.ef_construction >= 4
          : spec.method == Method::ivfflat && spec.lists > 0 && spec.element != Element::sparse;
  if (!sound_method || spec.dimensions == 0 || spec.filter_columns > kMaxFilterColumns ||
      distance_function(spec.element, spec.metric) == nullptr) {
    throw std::invalid_argument("an index's description is malformed");
  }
}

class IndexCopy final : public VectorIndex {
 public:
  IndexCopy(const IndexSpec& spec, std::uint64_t expected_rows, Budget& budget)
      : budget_(budget),
        expected_rows_(expected_rows),
        vectors_(spec, budget),
        rows_(budget),
        filters_(spec.filter_columns, budget),
        structure_(spec.method == Method::hnsw ? make_hnsw(parts()) : make_ivf(parts())) {}

  void apply(const RowBatch& batch) override {
    const std::vector<IncomingRow> rows = unpack(batch);
    const std::lock_guard one_writer(writer_mutex_);
    keep_centred(rows);
    for (std::size_t first = 0; first < rows.size(); first += kRowsPerLock) {
      const auto part = std::span(rows).subspan(first, std::min(kRowsPerLock, rows.size() - first));
      store(part, tier_for_new_rows(),
            [&](const IncomingRow& row, const EncodedVector& vector) { change_slot(row, vector); });
    }
  }

  void promote(const RowBatch& batch) override {
    const std::vector<IncomingRow> rows = unpack(batch);
    const std::lock_guard one_writer(writer_mutex_);
    store(rows, Tier::hot, [&](const IncomingRow& row, const EncodedVector& vector) {
      if (row.change.live != 0 && row.node() < rows_.size() &&
          rows_[row.node()].is_live_at(row.change.stamp)) {
        rows_[row.node()].last_use = now();
        if (has_room_to_promote()) {
          vectors_.put(row.node(), vector);
        }
      }
    });
    const ExclusiveLock lock(lock_);
    vectors_.trim();
  }

  void load_links(std::span<const std::byte> chunk) override {
    const ExclusiveLock lock(lock_);
    structure_->load_links(chunk);
  }

  void finish_load() override {
    const ExclusiveLock lock(lock_);
    expected_rows_ = 0;
    vectors_.trim();
    structure_->finish_load();
  }

  std::uint32_t link_chunks() const override {
    const SharedLock lock(lock_);
    return structure_->link_chunks();
  }

  void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const override {
    const SharedLock lock(lock_);
    if (chunk >= structure_->link_chunks()) {
      throw std::invalid_argument("there is no such chunk of links");
    }
    structure_->save_links(chunk, out);
  }

  bool work(const StopRequested& stop) override {
    bool worked = false;
    while (structure_->step()) {
      worked = true;
      if (stop()) {
        break;
      }
    }
    return worked;
  }

  SearchResult search(const Query& query, const StopRequested& stop) override {
    const SearchOptions& options = query.options;
    vectors_.check_size(query.vector.size());
    if (options.wanted == 0 || options.effort == 0) {
      throw std::invalid_argument("a search must want a row, with some effort");
    }
    structure_->prepare_search(options, stop);

    SharedLock lock(lock_);
    Probe probe(vectors_);
    probe.aim_at(query.vector);
    const auto matches =
        query.filter.conditions.empty() ? nullptr : filters_.matching(query.filter);
    const StructureSearch search{
        probe, query.vector, options, matches.get(), matches ? matches->count() : live_, stop};
    const bool wants_exact = options.exactness == Exactness::exact;
    // The distances from a query that has no code are mostly infinite or NaN, and lead nowhere.
    const bool must_scan =
        wants_exact || (vectors_.quantizer() != nullptr && !probe.can_estimate());
    auto approximate =
        must_scan && options.max_lists == 0 ? std::nullopt : structure_->search(search);

    SearchResult result;
    if (approximate) {
      result = approximate->finish(now());
      result.flags.exact = wants_exact;
    } else {
      Ranking ranking(probe, rows_, options, true);
      if (scan_exactly(lock, search, probe, rows_.size(), ranking)) {
        result = ranking.finish(now());
        result.flags.exact = wants_exact || vectors_.is_all_hot();
      } else {
        result.flags.needs_pages = true;
      }
    }
    result.flags.wants_promotion =
        !options.is_probe && !result.unranked.empty() && has_room_to_promote();
    return result;
  }

  std::size_t release_memory(std::size_t bytes, Tier floor) override {
    const std::lock_guard one_writer(writer_mutex_);
    return engine::release_memory(parts(), bytes, floor);
  }

  void demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for) override {
    std::array<std::int64_t, 3> idle_since{};
    std::transform(idle_for.begin(), idle_for.end(), idle_since.begin(), [&](auto idle) {
      return std::int64_t{now()} - std::chrono::ceil<Ticks>(idle).count();
    });
    const std::lock_guard one_writer(writer_mutex_);
    engine::demote_idle(parts(), idle_since);
  }

  void request(Repair repair) override {
    const std::lock_guard one_writer(writer_mutex_);
    centred_at_ = 0;
    keep_centred({});
    const ExclusiveLock lock(lock_);
    structure_->request(repair);
  }

  std::optional<std::string> verify(const RowBatch& batch) const override {
    const SharedLock lock(lock_);
    for (const IncomingRow& row : unpack(batch)) {
      if (const char* difference = difference_from(row)) {
        return "Slot " + std::to_string(row.node()) + " " + difference + ".";
      }
    }
    return std::nullopt;
  }

  Backlog backlog() const override {
    const SharedLock lock(lock_);
    return structure_->backlog();
  }

  IndexStatistics statistics() const override {
    const SharedLock lock(lock_);
    IndexStatistics statistics;
    statistics.rows = live_;
    statistics.bytes = vectors_.bytes() + rows_.bytes() + filters_.bytes();
    for (std::size_t tier = 0; tier < kTiers; ++tier) {
      statistics.tier_rows[tier] = vectors_.count_live(static_cast<Tier>(tier));
      statistics.tier_bytes[tier] = vectors_.bytes_in(static_cast<Tier>(tier));
    }
    structure_->describe(statistics);
    return statistics;
  }

 private:
  IndexParts parts() { return {lock_, vectors_, rows_, budget_}; }

  std::uint32_t now() const { return std::chrono::floor<Ticks>(Clock::now() - made_at_).count(); }

  bool has_room_to_promote() const {
    return static_cast<double>(budget_.used()) <
           kPromotingShare * static_cast<double>(budget_.limit());
  }

  std::vector<IncomingRow> unpack(RowBatch batch) const {
    const std::size_t columns = vectors_.spec().filter_columns;
    std::vector<IncomingRow> rows;
    rows.reserve(batch.changes.size());
    for (const RowChange& change : batch.changes) {
      IncomingRow& row = rows.emplace_back(IncomingRow{change, {}, {}});
      if (row.node() >= kMaxNodes) {
        throw BudgetExceeded();
      }
      if (change.live == 0) {
        continue;
      }
      vectors_.check_size(change.vector_size);
      if (batch.keys.size() < columns || change.tid == Row::kFree ||
          batch.vectors.size() < padded_vector_size(change.vector_size)) {
        throw std::invalid_argument("a batch of rows is malformed");
      }
      row.keys = batch.keys.first(columns);
      row.vector = batch.vectors.first(change.vector_size);
      batch.keys = batch.keys.subspan(columns);
      batch.vectors = batch.vectors.subspan(padded_vector_size(change.vector_size));
    }
    return rows;
  }

  // The quantizer changes only under writer_mutex_, so encoding needs no other lock.
  template <typename Store>
  void store(std::span<const IncomingRow> rows, Tier tier, Store store_row) {
    const std::size_t code_size = vectors_.code_size(Tier::warm);
    std::vector<std::uint8_t> codes(rows.size() * code_size);
    std::vector<EncodedVector> encoded(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i].change.live != 0) {
        encoded[i] = vectors_.encode(rows[i].vector, tier, codes.data() + i * code_size);
      }
    }
    const ExclusiveLock lock(lock_);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      store_row(rows[i], encoded[i]);
    }
  }

  void change_slot(const IncomingRow& incoming, const EncodedVector& vector) {
    const Node node = incoming.node();
    if (node >= rows_.size()) {
      // rows_ comes last, since its size says that the others are ready.
      vectors_.extend(node + 1);
      filters_.extend(node + 1);
      structure_->extend(node + 1);
      rows_.extend(node + 1, {});
    }
    Row& row = rows_[node];
    const RowChange& change = incoming.change;
    if (change.stamp <= row.stamp) {
      return;
    }
    // If put() fails the slot is left free under its old stamp, so the change can come again.
    if (row.is_live()) {
      row.tid = Row::kFree;
      --live_;
      filters_.clear(node);
      structure_->freed(node);
    }
    if (change.live != 0) {
      vectors_.put(node, vector);
      row = {change.stamp, change.tid, change.home, now()};
      ++live_;
      filters_.set(node, incoming.keys, change.null_filters);
      structure_->added(node);
    }
    row.stamp = change.stamp;
  }

  // During a load, the finest tier at which the rows still to come would fit.
  Tier tier_for_new_rows() const {
    const IndexStatistics held = statistics();
    const SharedLock lock(lock_);
    if (expected_rows_ <= live_ || vectors_.quantizer() == nullptr) {
      return Tier::hot;
    }
    const IndexSpec& spec = vectors_.spec();
    const double room =
        (kPlannedShare * static_cast<double>(budget_.limit()) - static_cast<double>(held.bytes)) /
        static_cast<double>(expected_rows_ - live_);
    const std::size_t overhead =
        sizeof(Row) + (2 * spec.m + 4) * sizeof(Node) + spec.filter_columns * sizeof(FilterKey);
    for (const Tier tier : {Tier::hot, Tier::warm}) {
      if (static_cast<double>(vectors_.bytes_per_vector(tier) + overhead) <= room) {
        return tier;
      }
    }
    return Tier::cool;
  }

  // Each time the index has doubled, moves the codes' centre to the mean if that has drifted away.
  void keep_centred(std::span<const IncomingRow> incoming) {
    const Quantizer* quantizer = vectors_.quantizer();
    SharedLock shared(lock_);
    const std::span<const Node> held = vectors_.members(Tier::hot);
    const std::size_t total = held.size() + incoming.size();
    if (quantizer == nullptr || vectors_.spec().metric == Metric::inner_product ||
        !vectors_.is_all_hot() || total <= 2 * centred_at_ ||
        vectors_.bytes_in(Tier::hot) > kLargestRecoding) {
      return;
    }
    centred_at_ = total;

    std::vector<float> floats(vectors_.spec().dimensions);
    std::vector<double> sum(floats.size());
    double squares = 0;
    double count = 0;
    const std::size_t sample = std::min(total, kCentreSample);
    for (std::size_t i = 0; i < sample; ++i) {
      const std::size_t at = i * total / sample;
      const VectorBytes vector = at < held.size() ? vectors_.full(vectors_.header(held[at]))
                                                  : incoming[at - held.size()].vector;
      if (!vector.empty() && quantizer->to_floats(vector, floats)) {
        for (std::size_t j = 0; j < floats.size(); ++j) {
          const double offset = double{floats[j]} - quantizer->centre()[j];
          sum[j] += offset;
          squares += offset * offset;
        }
        ++count;
      }
    }
    double drift = 0;
    for (std::size_t j = 0; count > 0 && j < floats.size(); ++j) {
      drift += sum[j] * sum[j] / count;
      floats[j] = static_cast<float>(quantizer->centre()[j] + sum[j] / count);
    }
    shared.unlock();
    // The new centre would take this share off the squared lengths.
    if (drift > 0.1 * squares) {
      const ExclusiveLock lock(lock_);
      vectors_.recentre(std::move(floats));
    }
  }

  const char* difference_from(const IncomingRow& stored) const {
    const Node node = stored.node();
    if (node >= rows_.size() || rows_[node].stamp < stored.change.stamp) {
      return "has a change that the engine lacks";
    }
    const Row& row = rows_[node];
    if (row.stamp > stored.change.stamp) {
      return nullptr;
    }
    if (row.tid != (stored.change.live != 0 ? stored.change.tid : Row::kFree)) {
      return "has another heap row";
    }
    if (!row.is_live()) {
      return nullptr;
    }
    if (!filters_.equals(node, stored.keys, stored.change.null_filters)) {
      return "has other filter keys";
    }
    const VectorHeader& header = vectors_.header(node);
    Probe probe(vectors_);
    probe.aim_at(stored.vector);
    const bool code_fits = std::isnan(probe.estimate(header)) ||
                           vectors_.spec().metric == Metric::inner_product ||
                           std::abs(probe.estimate(header)) <= probe.margin(header, 0, 1);
    const VectorBytes full = header.tier() == Tier::hot ? vectors_.full(header) : stored.vector;
    return code_fits &&
                   std::equal(full.begin(), full.end(), stored.vector.begin(), stored.vector.end())
               ? nullptr
               : "has another vector";
  }

  Budget& budget_;
  Clock::time_point made_at_ = Clock::now();
  std::mutex writer_mutex_;  // taken before lock_
  std::size_t centred_at_ = 0;

  mutable IndexLock lock_;
  std::uint64_t expected_rows_;
  std::size_t live_ = 0;
  VectorStore vectors_;
  RowTable rows_;
  FilterColumns filters_;
  std::unique_ptr<Structure> structure_;
};

}  // namespace

std::unique_ptr<VectorIndex> VectorIndex::create(const IndexSpec& spec, std::uint64_t expected_rows,
                                                 Budget& budget) {
  check(spec);
  return std::make_unique<IndexCopy>(spec, expected_rows, budget);
}

}  // namespace ruvector::engine
