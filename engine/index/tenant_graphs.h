// The structure of an index with a tenant column: its method's structure over all rows, and beside
// that a graph for each tenant that is large or was given one.
//
// A search of one tenant uses that graph, or else scans the tenant's list. The main structure
// serves all other searches, and those of the pages. A new graph starts with all its rows waiting
// to be linked, so promoting a tenant takes no longer than listing them.
//
// Which members need the index's lock is as for Structure.
#pragma once

#include <map>
#include <memory>

#include "engine/index/search.h"
#include "engine/index/tenant_graph.h"

namespace ruvector::engine {

class TenantGraphs final : public Structure {
 public:
  // With no `make_graph`, no tenant gets one.
  TenantGraphs(const IndexParts& parts, std::unique_ptr<Structure> main, MakeStructure make_graph);

  std::size_t bytes_for(std::size_t rows) const override;
  Spare* spare() override { return main_->spare(); }

  void extend(std::size_t nodes) override;
  void added(Node slot) override;
  void freed(Node slot) override;
  void load_links(std::span<const std::byte> chunk) override;
  void finish_load() override;
  void request(Repair repair, const Regions& within) override;

  std::uint32_t begin_save(Stamp counter) override;
  void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const override;
  void end_save() override;
  std::vector<Node> loose_rows() const override { return main_->loose_rows(); }
  Backlog backlog() const override;
  void describe(IndexStatistics& statistics) const override;
  std::optional<Ranking> search(const StructureSearch& search) const override {
    return main_->search(search);
  }

  bool step() override;
  void prepare_search(const SearchOptions& options, const StopRequested& stop) override {
    main_->prepare_search(options, stop);
  }

  // These two need the lock exclusively, and take all the memory that is needed or throw. The first
  // comes before each new row, so that added() cannot fail.
  void reserve_row_of(FilterKey tenant);
  void follow_levels();

  // Null if it has none. Needs the lock shared.
  const TenantGraph* graph_of(FilterKey tenant) const;

  // Nothing if it is left to the main structure. Takes the lock itself.
  std::optional<SearchResult> search_tenant(const Query& query, const StopRequested& stop);

  // Gives up the copies of tenants' codes, and returns the bytes freed. Needs no lock.
  std::size_t release_packed() { return packed_.release(); }
  std::size_t packed_bytes() const { return packed_.bytes(); }

 private:
  using SharedGraph = std::shared_ptr<TenantGraph>;
  using Graphs = std::map<FilterKey, SharedGraph>;

  struct Saving {
    SharedGraph graph;
    SavedMembers members;
    std::uint64_t seal;
    std::uint32_t first_chunk;
  };

  bool deserves_graph(FilterKey tenant, std::size_t rows) const;
  bool has_shrunk(FilterKey tenant, const TenantGraph& graph) const;
  void promote(FilterKey tenant);
  void promote_deserving();
  void add_missing_rows(FilterKey tenant, TenantGraph& graph);
  void adopt(const SavedMembers& members);
  Graphs::iterator drop(Graphs::iterator entry);
  bool step_a_graph();
  bool step_a_trial() const;
  SearchResult search_graph(const TenantGraph& graph, const Query& query,
                            const StopRequested& stop) const;
  std::vector<Tid> nearest_in(const TenantGraph& graph, VectorBytes vector,
                              std::uint32_t effort) const;

  IndexParts parts_;
  std::unique_ptr<Structure> main_;
  MakeStructure make_graph_;
  std::size_t bytes_per_member_ = 0;
  Graphs graphs_;
  PackedTenants packed_;
  FlatArray<Node> nodes_;  // each slot's, in its tenant's graph if that has one
  // Of the graphs that are gone, since these totals must not fall.
  std::uint64_t dropped_queued_ = 0;
  std::uint64_t dropped_changes_ = 0;

  std::atomic<std::uint64_t> steps_{0};
  std::atomic<FilterKey> in_work_{0};

  bool is_loading_ = true;
  MembersReader reader_;
  SharedGraph loading_;  // whose chunks come next
  std::uint64_t loading_seal_ = 0;
  std::vector<Saving> saving_;
};

}  // namespace ruvector::engine
