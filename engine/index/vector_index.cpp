#include "engine/index/vector_index.h"

#include <algorithm>

#include "engine/index/centring.h"
#include "engine/index/link_save.h"
#include "engine/index/search.h"
#include "engine/index/tenant_status.h"
#include "engine/index/tiering.h"
#include "engine/index/verification.h"

namespace ruvector::engine {
namespace {

// Up to so many rows and bytes are encoded, and then stored under one exclusive lock. More would
// wait less often for the searches under way, and keep the next ones waiting for longer.
constexpr std::size_t kRowsPerLock = 256;
constexpr std::size_t kBytesPerLock = std::size_t{1} << 20;
// An index's arrays grow in steps, which leaves up to about this much unused.
constexpr std::uint64_t kMostSlack = std::uint64_t{384} << 10;
// What a vector that is an allocation of its own takes beside its body.
constexpr std::size_t kBytesPerAllocation = 32;
// Room for a dedicated tenant is made in steps of this part of the budget, since each is a pass
// over all rows.
constexpr std::size_t kRoomSteps = 64;

class VectorIndex final : public Index, SavedLinks, Tiers, Tenants {
 public:
  VectorIndex(const IndexSpec& spec, Budget& budget, MakeStructure make_structure,
              MakeStructure make_graph)
      : vectors_(spec, budget),
        rows_(spec.filter_columns, budget, spec.tenant_column),
        parts_{lock_, vectors_, rows_, budget},
        centring_(parts_),
        tiering_(parts_),
        structure_(with_tenants(make_structure(parts_), make_graph)),
        save_(parts_, *structure_),
        spare_(structure_->spare()) {
    if (SparseTarget::applies_to(spec.element, spec.metric)) {
      spare_ = &lists_.emplace(parts_);
    }
  }

  SavedLinks* saved_links() override { return this; }
  Tiers* tiers() override { return this; }
  Tenants* tenants() override { return tenant_graphs_ != nullptr ? this : nullptr; }

  Footprint footprint(const IndexSize& size) const override {
    Footprint footprint = bare_footprint(size.slots, size.rows);
    for (std::uint64_t& bytes : footprint) {
      if (fixed_body_size(vectors_.spec()) == 0) {
        bytes += size.body_bytes + size.rows * kBytesPerAllocation;
      }
      bytes += std::min(bytes / 2, kMostSlack);
    }
    return footprint;
  }

  void plan_load(const LoadPlan& plan) override {
    const ExclusiveLock lock(lock_);
    plan_ = plan;
  }

  void apply(const RowBatch& batch, const InParallel& in_parallel) override {
    std::vector<IncomingRow> rows = checked_rows(batch);
    const std::lock_guard one_writer(writer_mutex_);
    {
      // Writers that commit together send many of the same rows.
      const SharedLock lock(lock_);
      std::erase_if(rows, [&](const IncomingRow& row) { return !rows_.is_news(row); });
    }
    centring_.before_storing(rows);
    for (std::span rest(rows); !rest.empty();) {
      const Tier tier = tier_for_new_rows();
      rest = rest.subspan(store_some(
          rest, in_parallel, [&](const IncomingRow& /*row*/) { return tier; },
          [&](const IncomingRow& row, const EncodedVector& vector) { change_slot(row, vector); }));
    }
  }

  void promote(const RowBatch& batch) override {
    if (!has_room_to_promote(parts_.budget)) {
      make_room_for_dedicated(batch);
    }
    store_again(
        batch, [](const IncomingRow& /*row*/) { return Tier::hot; },
        [&](const IncomingRow& row, const EncodedVector& vector) {
          rows_[row.node()].last_use = rows_.now();
          if (has_room_to_promote(parts_.budget) || rows_.is_dedicated(row.node())) {
            vectors_.put(row.node(), vector);
          }
        });
  }

  std::vector<Unranked> pressed_rows(Tier tier, Slot first, std::size_t room) override {
    if (spare_ != nullptr && first == Slot{0}) {
      spare_->restore_if_room();
    }
    return tiering_.pressed_rows(tier, static_cast<Node>(first), room);
  }

  void restore(const RowBatch& batch, Tier tier) override {
    store_again(
        batch,
        [&](const IncomingRow& row) {
          const SharedLock lock(lock_);
          return rows_.holds(row) ? std::max(tier, tiering_.tier_by_idleness(row.node())) : tier;
        },
        [&](const IncomingRow& row, const EncodedVector& vector) {
          if (vector.tier < vectors_.header(row.node()).tier()) {
            vectors_.put(row.node(), vector);
          }
        });
  }

  void load_links(std::span<const std::byte> chunk) override {
    const ExclusiveLock lock(lock_);
    structure_->load_links(chunk);
  }

  void finish_load() override {
    const ExclusiveLock lock(lock_);
    plan_ = {};
    vectors_.trim();
    structure_->finish_load();
  }

  std::uint32_t begin_save(Stamp counter) override { return save_.begin(counter); }
  void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const override {
    save_.write(chunk, out);
  }
  Coverage end_save() override { return save_.end(); }

  bool work(const StopRequested& stop) override {
    bool worked = false;
    while (structure_->step() || (spare_ != nullptr && spare_->step())) {
      worked = true;
      if (stop()) {
        break;
      }
    }
    return worked;
  }

  SearchResult search(const Query& query, const StopRequested& stop) override {
    check_query(vectors_, query);
    if (auto found =
            tenant_graphs_ != nullptr ? tenant_graphs_->search_tenant(query, stop) : std::nullopt) {
      return std::move(*found);
    }
    return search_among(parts_, *structure_, lists_ ? &*lists_ : nullptr, query, stop, [&] {
      return Selection{rows_.matching(query.filter), rows_.size(), rows_.live(),
                       query.options.left_out};
    });
  }

  void set_levels(std::span<const TenantLevel> levels) override {
    const ExclusiveLock lock(lock_);
    // Following them takes a look at every tenant, so the same levels again cost nothing.
    are_levels_followed_ = !rows_.set_levels(levels) && are_levels_followed_;
    if (!are_levels_followed_) {
      tenant_graphs_->follow_levels();
      are_levels_followed_ = true;
    }
  }
  std::vector<TenantStatus> status(std::optional<FilterKey> tenant) const override {
    return status_of_tenants(parts_, *tenant_graphs_, tenant);
  }

  std::size_t release_memory(std::size_t bytes, Tier floor, const StopRequested& stop) override {
    const std::size_t spared = (spare_ != nullptr ? spare_->release() : 0) + release_packed();
    return spared + tiering_.release_memory(bytes - std::min(bytes, spared), floor, stop);
  }

  void demote_idle(const std::array<std::chrono::milliseconds, 3>& idle_for,
                   const StopRequested& stop) override {
    tiering_.demote_idle(idle_for, stop);
    release_packed();  // the tenants that are in use make theirs again
  }

  void request(Repair repair, const Regions& within) override {
    for (const std::vector<std::byte>& centre : within.centres) {
      vectors_.check_size(centre.size());
    }
    const std::lock_guard one_writer(writer_mutex_);
    centring_.look_now();
    const ExclusiveLock lock(lock_);
    structure_->request(repair, within);
  }

  std::optional<std::string> verify(const RowBatch& batch) const override {
    return first_difference(parts_, checked_rows(batch));
  }

  Backlog backlog() const override {
    const SharedLock lock(lock_);
    Backlog backlog = structure_->backlog();
    backlog.repairing = backlog.repairing || (spare_ != nullptr && spare_->has_work());
    return backlog;
  }

  IndexStatistics statistics() const override {
    const SharedLock lock(lock_);
    IndexStatistics statistics;
    statistics.rows = rows_.live();
    statistics.bytes = vectors_.bytes() + rows_.bytes();
    statistics.locks = lock_.counts();
    structure_->describe(statistics);
    tiering_.describe(statistics);
    // These count to no footprint, since they give way to any need.
    statistics.bytes += tenant_graphs_ != nullptr ? tenant_graphs_->packed_bytes() : 0;
    if (spare_ != nullptr) {
      statistics.bytes += spare_->bytes();
      statistics.is_pressed = statistics.is_pressed || spare_->can_be_restored();
    }
    return statistics;
  }

 private:
  // The inverted lists of sparse vectors find more than a graph alone would, so they serve large
  // tenants too.
  std::unique_ptr<Structure> with_tenants(std::unique_ptr<Structure> main,
                                          MakeStructure make_graph) {
    const IndexSpec& spec = vectors_.spec();
    if (spec.tenant_column == kNoColumn) {
      return main;
    }
    auto graphs = std::make_unique<TenantGraphs>(
        parts_, std::move(main),
        SparseTarget::applies_to(spec.element, spec.metric) ? nullptr : make_graph);
    tenant_graphs_ = graphs.get();
    return graphs;
  }

  std::size_t release_packed() {
    return tenant_graphs_ != nullptr ? tenant_graphs_->release_packed() : 0;
  }

  // A dedicated tenant's rows become hot at the cost of the other tenants'.
  void make_room_for_dedicated(const RowBatch& batch) {
    SharedLock lock(lock_);
    const std::size_t rows = std::ranges::count_if(checked_rows(batch), [&](const auto& row) {
      return rows_.holds(row) && rows_.is_dedicated(row.node());
    });
    lock.unlock();
    const std::size_t bytes = rows * vectors_.bytes_per_vector(Tier::hot) + kMostSlack;
    if (rows > 0 && parts_.budget.used() + bytes > parts_.budget.limit()) {
      tiering_.release_memory(std::max(bytes, parts_.budget.limit() / kRoomSteps), Tier::cool,
                              [] { return false; });
    }
  }

  std::vector<IncomingRow> checked_rows(const RowBatch& batch) const {
    std::vector<IncomingRow> rows = unpack(batch, vectors_.spec().filter_columns);
    for (const IncomingRow& row : rows) {
      if (row.is_live()) {
        vectors_.check_size(row.body.size());
      }
    }
    return rows;
  }

  // Without the bodies that vary in size.
  Footprint bare_footprint(std::uint64_t slots, std::uint64_t rows) const {
    const std::size_t per_slot =
        RowTable::bytes_per_row(vectors_.spec().filter_columns) + sizeof(Node);
    Footprint footprint;
    for (std::size_t tier = 0; tier < kTiers; ++tier) {
      const Tier held = vectors_.quantizer() != nullptr ? static_cast<Tier>(tier) : Tier::hot;
      footprint[tier] =
          slots * per_slot + structure_->bytes_for(slots) + rows * vectors_.bytes_per_vector(held);
    }
    return footprint;
  }

  Tier tier_for_new_rows() {
    SharedLock lock(lock_);
    const LoadPlan plan = plan_;
    const auto left = [](std::uint64_t all, std::uint64_t done) {
      return all - std::min(all, done);
    };
    const std::uint64_t slots = left(plan.size.slots, rows_.size());
    const std::uint64_t rows = left(plan.size.rows, rows_.live());
    lock.unlock();
    return rows == 0
               ? Tier::hot
               : tiering_.tier_for_load(plan, statistics().bytes, bare_footprint(slots, rows));
  }

  // Stores the first of the rows, and returns how many. The quantizer changes only under
  // writer_mutex_, so encoding needs no other lock.
  template <typename TierFor, typename Store>
  std::size_t store_some(std::span<const IncomingRow> rows, const InParallel& in_parallel,
                         TierFor tier_for, Store store_row) {
    const std::size_t code_size = vectors_.code_size(Tier::warm);
    std::size_t count = 0;
    for (std::size_t bytes = 0;
         count < std::min(rows.size(), kRowsPerLock) && bytes < kBytesPerLock;) {
      bytes += rows[count++].body.size();
    }
    const auto codes = std::make_unique_for_overwrite<std::uint8_t[]>(count * code_size);
    std::vector<EncodedVector> encoded(count);
    const auto encode = [&](std::size_t i) {
      if (rows[i].is_live()) {
        encoded[i] = vectors_.encode(rows[i].body, tier_for(rows[i]), codes.get() + i * code_size);
      }
    };
    if (in_parallel && code_size > 0) {
      in_parallel(count, encode);
    } else {
      for (std::size_t i = 0; i < count; ++i) {
        encode(i);
      }
    }
    const ExclusiveLock lock(lock_);
    for (std::size_t i = 0; i < encoded.size(); ++i) {
      store_row(rows[i], encoded[i]);
    }
    return encoded.size();
  }

  // For the rows of the batch that the index still has.
  template <typename TierFor, typename Store>
  void store_again(const RowBatch& batch, TierFor tier_for, Store store_row) {
    const std::vector<IncomingRow> rows = checked_rows(batch);
    const std::lock_guard one_writer(writer_mutex_);
    for (std::span rest(rows); !rest.empty();) {
      rest = rest.subspan(
          store_some(rest, {}, tier_for, [&](const IncomingRow& row, const EncodedVector& vector) {
            if (rows_.holds(row)) {
              store_row(row, vector);
            }
          }));
    }
    const ExclusiveLock lock(lock_);
    vectors_.trim();
  }

  void change_slot(const IncomingRow& row, const EncodedVector& vector) {
    const Node node = row.node();
    if (node >= rows_.size()) {
      vectors_.extend(node + 1);
      structure_->extend(node + 1);
      rows_.extend(node + 1);
    }
    const auto drop_vector = [&] {
      if (lists_) {
        lists_->freed(node);
      }
      structure_->freed(node);
    };
    const auto put_vector = [&] {
      if (const auto tenant = rows_.tenant_of(row)) {
        tenant_graphs_->reserve_row_of(*tenant);
      }
      vectors_.put(node, vector);
    };
    if (rows_.apply(row, drop_vector, put_vector)) {
      if (lists_) {
        lists_->added(node);
      }
      structure_->added(node);
    }
  }

  std::mutex writer_mutex_;  // taken before lock_
  mutable IndexLock lock_;
  LoadPlan plan_;  // for no rows once the load has ended
  VectorStore vectors_;
  RowTable rows_;
  IndexParts parts_;
  Centring centring_;
  Tiering tiering_;
  std::optional<SparseLists> lists_;
  TenantGraphs* tenant_graphs_ = nullptr;  // the structure, if there is a tenant column
  std::unique_ptr<Structure> structure_;
  bool are_levels_followed_ = false;
  LinkSave save_;
  Spare* spare_;  // the lists, the structure's or none
};

}  // namespace

bool describes_vectors(const IndexSpec& spec) {
  return spec.dimensions > 0 && distance_function(spec.element, spec.metric) != nullptr;
}

std::unique_ptr<Index> make_vector_index(const IndexSpec& spec, Budget& budget,
                                         MakeStructure make_structure, MakeStructure make_graph) {
  return std::make_unique<VectorIndex>(spec, budget, make_structure, make_graph);
}

}  // namespace ruvector::engine
