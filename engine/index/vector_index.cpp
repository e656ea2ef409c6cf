#include "engine/index/vector_index.h"

#include <algorithm>

#include "engine/index/centring.h"
#include "engine/index/search.h"
#include "engine/index/tiering.h"
#include "engine/index/verification.h"

namespace ruvector::engine {
namespace {

// So many rows are encoded, and then stored under one exclusive lock. More would wait less often
// for the searches under way, and keep the next ones waiting for longer.
constexpr std::size_t kRowsPerLock = 256;

class VectorIndex final : public Index, SavedLinks, Tiers {
 public:
  VectorIndex(const IndexSpec& spec, std::uint64_t expected_rows, Budget& budget,
              MakeStructure make_structure)
      : expected_rows_(expected_rows),
        vectors_(spec, budget),
        rows_(spec.filter_columns, budget),
        parts_{lock_, vectors_, rows_, budget},
        centring_(parts_),
        structure_(make_structure(parts_)) {}

  SavedLinks* saved_links() override { return this; }
  Tiers* tiers() override { return this; }

  void apply(const RowBatch& batch) override {
    const std::vector<IncomingRow> rows = checked_rows(batch);
    const std::lock_guard one_writer(writer_mutex_);
    centring_.before_storing(rows);
    for (std::size_t first = 0; first < rows.size(); first += kRowsPerLock) {
      const auto part = std::span(rows).subspan(first, std::min(kRowsPerLock, rows.size() - first));
      store(part, tier_for_new_rows(),
            [&](const IncomingRow& row, const EncodedVector& vector) { change_slot(row, vector); });
    }
  }

  void promote(const RowBatch& batch) override {
    const std::vector<IncomingRow> rows = checked_rows(batch);
    const std::lock_guard one_writer(writer_mutex_);
    store(rows, Tier::hot, [&](const IncomingRow& row, const EncodedVector& vector) {
      if (rows_.holds(row)) {
        rows_[row.node()].last_use = rows_.now();
        if (has_room_to_promote(parts_.budget)) {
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
    return search_vectors(parts_, *structure_, query, stop);
  }

  std::size_t release_memory(std::size_t bytes, Tier floor) override {
    const std::lock_guard one_writer(writer_mutex_);
    return engine::release_memory(parts_, bytes, floor);
  }

  void demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for) override {
    const std::lock_guard one_writer(writer_mutex_);
    engine::demote_idle(parts_, idle_for);
  }

  void request(Repair repair) override {
    const std::lock_guard one_writer(writer_mutex_);
    centring_.look_now();
    const ExclusiveLock lock(lock_);
    structure_->request(repair);
  }

  std::optional<std::string> verify(const RowBatch& batch) const override {
    return first_difference(parts_, checked_rows(batch));
  }

  Backlog backlog() const override {
    const SharedLock lock(lock_);
    return structure_->backlog();
  }

  IndexStatistics statistics() const override {
    const SharedLock lock(lock_);
    IndexStatistics statistics;
    statistics.rows = rows_.live();
    statistics.bytes = vectors_.bytes() + rows_.bytes();
    for (std::size_t tier = 0; tier < kTiers; ++tier) {
      statistics.tier_rows[tier] = vectors_.count_live(static_cast<Tier>(tier));
      statistics.tier_bytes[tier] = vectors_.bytes_in(static_cast<Tier>(tier));
    }
    structure_->describe(statistics);
    return statistics;
  }

 private:
  std::vector<IncomingRow> checked_rows(const RowBatch& batch) const {
    std::vector<IncomingRow> rows = unpack(batch, vectors_.spec().filter_columns);
    for (const IncomingRow& row : rows) {
      if (row.is_live()) {
        vectors_.check_size(row.body.size());
      }
    }
    return rows;
  }

  Tier tier_for_new_rows() const {
    const std::size_t held_bytes = statistics().bytes;
    const SharedLock lock(lock_);
    const std::uint64_t to_come =
        expected_rows_ - std::min<std::uint64_t>(expected_rows_, rows_.live());
    return tier_that_fits(parts_, held_bytes, to_come, structure_->bytes_per_row());
  }

  // The quantizer changes only under writer_mutex_, so encoding needs no other lock.
  template <typename Store>
  void store(std::span<const IncomingRow> rows, Tier tier, Store store_row) {
    const std::size_t code_size = vectors_.code_size(Tier::warm);
    std::vector<std::uint8_t> codes(rows.size() * code_size);
    std::vector<EncodedVector> encoded(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (rows[i].is_live()) {
        encoded[i] = vectors_.encode(rows[i].body, tier, codes.data() + i * code_size);
      }
    }
    const ExclusiveLock lock(lock_);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      store_row(rows[i], encoded[i]);
    }
  }

  void change_slot(const IncomingRow& row, const EncodedVector& vector) {
    const Node node = row.node();
    if (node >= rows_.size()) {
      vectors_.extend(node + 1);
      structure_->extend(node + 1);
      rows_.extend(node + 1);
    }
    const auto drop_vector = [&] { structure_->freed(node); };
    const auto put_vector = [&] { vectors_.put(node, vector); };
    if (rows_.apply(row, drop_vector, put_vector)) {
      structure_->added(node);
    }
  }

  std::mutex writer_mutex_;  // taken before lock_
  mutable IndexLock lock_;
  std::uint64_t expected_rows_;  // 0 once the load has ended
  VectorStore vectors_;
  RowTable rows_;
  IndexParts parts_;
  Centring centring_;
  std::unique_ptr<Structure> structure_;
};

}  // namespace

bool describes_vectors(const IndexSpec& spec) {
  return spec.dimensions > 0 && distance_function(spec.element, spec.metric) != nullptr;
}

std::unique_ptr<Index> make_vector_index(const IndexSpec& spec, std::uint64_t expected_rows,
                                         Budget& budget, MakeStructure make_structure) {
  return std::make_unique<VectorIndex>(spec, expected_rows, budget, make_structure);
}

}  // namespace ruvector::engine
