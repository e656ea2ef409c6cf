#include "engine/index/tenant_graphs.h"

#include <algorithm>

namespace ruvector::engine {
namespace {

// A graph of no more rows is scanned anyway. One is kept down to half of that, so that a tenant
// near the line is not linked over and over.
constexpr std::size_t kMostListedRows = kAlwaysScannedRows;
// The main structure and the graphs take turns of so many steps, and so do the graphs. Shorter
// turns would find less in the CPU's cache, and longer ones keep a small tenant's rows unlinked.
constexpr std::uint64_t kStepsPerTurn = 64;

// An index of lists gives its effort in probes. So many places of a walk stand for one, and a walk
// has at least the second number.
constexpr std::uint32_t kPlacesPerProbe = 4;
constexpr std::uint32_t kLeastPlaces = 64;

SearchOptions for_graph(SearchOptions options, std::uint32_t lists) {
  // Probing every list is how users ask for an exact answer.
  if (options.effort >= lists) {
    options.exactness = Exactness::exact;
  }
  options.effort = std::max(std::min(options.effort, lists) * kPlacesPerProbe, kLeastPlaces);
  return options;
}

}  // namespace

TenantGraphs::TenantGraphs(const IndexParts& parts, std::unique_ptr<Structure> main,
                           MakeStructure make_graph)
    : parts_(parts),
      main_(std::move(main)),
      make_graph_(make_graph),
      packed_(parts),
      nodes_(parts.budget) {
  if (make_graph_ != nullptr) {
    bytes_per_member_ = TenantGraph(parts_, make_graph_).graph().bytes_for(1) + sizeof(Node);
  }
}

// As if every tenant were large.
std::size_t TenantGraphs::bytes_for(std::size_t rows) const {
  return main_->bytes_for(rows) + rows * (TenantRows::kBytesPerRow + sizeof(Node)) +
         (rows > kMostListedRows ? rows * bytes_per_member_ : 0);
}

void TenantGraphs::extend(std::size_t nodes) {
  nodes_.extend(nodes, kMaxNodes);
  main_->extend(nodes);
}

const TenantGraph* TenantGraphs::graph_of(FilterKey tenant) const {
  const auto entry = graphs_.find(tenant);
  return entry != graphs_.end() ? entry->second.get() : nullptr;
}

bool TenantGraphs::deserves_graph(FilterKey tenant, std::size_t rows) const {
  return make_graph_ != nullptr &&
         (rows > kMostListedRows || parts_.rows.tenants().least_level(tenant) > Isolation::shared);
}

bool TenantGraphs::has_shrunk(FilterKey tenant, const TenantGraph& graph) const {
  return graph.live() == 0 || !deserves_graph(tenant, 2 * graph.live());
}

void TenantGraphs::reserve_row_of(FilterKey tenant) {
  if (!is_loading_ && !graphs_.contains(tenant) &&
      deserves_graph(tenant, parts_.rows.tenants().nodes_of(tenant).size() + 1)) {
    promote(tenant);
  }
  if (const auto entry = graphs_.find(tenant); entry != graphs_.end()) {
    entry->second->reserve(1);
  }
}

void TenantGraphs::promote(FilterKey tenant) {
  auto graph = std::make_shared<TenantGraph>(parts_, make_graph_);
  add_missing_rows(tenant, *graph);
  graph->graph().finish_load();
  graphs_.emplace(tenant, std::move(graph));
  packed_.forget(tenant);
}

void TenantGraphs::promote_deserving() {
  for (const auto& [key, tenant] : parts_.rows.tenants().all()) {
    if (deserves_graph(key, tenant.nodes.size()) && !graphs_.contains(key)) {
      promote(key);
    }
  }
}

void TenantGraphs::add_missing_rows(FilterKey tenant, TenantGraph& graph) {
  const std::span<const Node> slots = parts_.rows.tenants().nodes_of(tenant);
  graph.reserve(slots.size() - graph.live());
  for (const Node slot : slots) {
    if (!graph.has(nodes_[slot], slot)) {
      nodes_[slot] = graph.add(slot);
    }
  }
}

void TenantGraphs::follow_levels() {
  if (is_loading_) {
    return;
  }
  for (auto entry = graphs_.begin(); entry != graphs_.end();) {
    entry = has_shrunk(entry->first, *entry->second) ? drop(entry) : std::next(entry);
  }
  promote_deserving();
}

// A search under way goes on with the graph as it is. Its snapshot can see no row that takes over
// one of those slots.
TenantGraphs::Graphs::iterator TenantGraphs::drop(Graphs::iterator entry) {
  IndexStatistics last;
  entry->second->graph().describe(last);
  dropped_changes_ += last.link_changes;
  dropped_queued_ += entry->second->graph().backlog().queued;
  if (loading_ == entry->second) {
    loading_.reset();
  }
  return graphs_.erase(entry);
}

void TenantGraphs::added(Node slot) {
  main_->added(slot);
  const auto tenant = parts_.rows.tenant_of(slot);
  if (const auto entry = tenant ? graphs_.find(*tenant) : graphs_.end(); entry != graphs_.end()) {
    nodes_[slot] = entry->second->add(slot);
  }
}

void TenantGraphs::freed(Node slot) {
  const auto tenant = parts_.rows.tenant_of(slot);
  if (tenant) {
    packed_.forget(*tenant);
  }
  if (const auto entry = tenant ? graphs_.find(*tenant) : graphs_.end();
      entry != graphs_.end() && entry->second->has(nodes_[slot], slot)) {
    entry->second->remove(nodes_[slot]);
    if (has_shrunk(*tenant, *entry->second)) {
      drop(entry);
    }
  }
  main_->freed(slot);
}

void TenantGraphs::load_links(std::span<const std::byte> chunk) {
  if (make_graph_ != nullptr && reader_.add(chunk)) {
    if (const SavedMembers* members = reader_.whole()) {
      adopt(*members);
    }
    return;
  }
  main_->load_links(chunk);
  if (loading_) {
    std::vector<std::byte> opened(chunk.begin(), chunk.end());
    seal_chunk(opened, loading_seal_);
    loading_->graph().load_links(opened);
  }
}

// A second list of one tenant is a repeated request, or is left from an older and longer save.
void TenantGraphs::adopt(const SavedMembers& members) {
  if (graphs_.contains(members.tenant)) {
    return;
  }
  std::vector<Node> slots = members.slots;
  for (Node node = 0; node < slots.size(); ++node) {
    const Node slot = slots[node];
    const bool is_same = slot < parts_.rows.size() && parts_.rows[slot].is_live() &&
                         parts_.rows[slot].stamp <= members.as_of &&
                         parts_.rows.tenant_of(slot) == members.tenant;
    if (is_same && (nodes_[slot] >= node || slots[nodes_[slot]] != slot)) {
      nodes_[slot] = node;
    } else {
      slots[node] = kMaxNodes;
    }
  }
  auto graph = std::make_shared<TenantGraph>(parts_, make_graph_);
  graph->adopt(slots);
  graphs_.emplace(members.tenant, graph);
  loading_ = std::move(graph);
  loading_seal_ = members.seal();
}

// The levels that tenants were given are not known yet, so a small one's saved graph is kept.
void TenantGraphs::finish_load() {
  for (const auto& [tenant, graph] : graphs_) {
    add_missing_rows(tenant, *graph);
    graph->graph().finish_load();
    graph->may_have_work = true;
  }
  promote_deserving();
  main_->finish_load();
  is_loading_ = false;
  reader_ = {};
  loading_.reset();
}

void TenantGraphs::request(Repair repair, const Regions& within) {
  main_->request(repair, within);
  for (const auto& [tenant, graph] : graphs_) {
    graph->graph().request(repair, within);
    graph->may_have_work = true;
  }
}

std::uint32_t TenantGraphs::begin_save(Stamp counter) {
  saving_.clear();
  std::uint32_t chunks = main_->begin_save(counter);
  for (const auto& [tenant, graph] : graphs_) {
    SavedMembers members{tenant, counter, graph->slots()};
    const std::uint64_t seal = members.seal();
    const std::uint32_t count = members.chunks() + graph->graph().begin_save(counter);
    saving_.push_back({graph, std::move(members), seal, chunks});
    chunks += count;
  }
  return chunks;
}

void TenantGraphs::save_links(std::uint32_t chunk, std::vector<std::byte>& out) const {
  const auto after = std::ranges::upper_bound(saving_, chunk, {}, &Saving::first_chunk);
  if (after == saving_.begin()) {
    return main_->save_links(chunk, out);
  }
  const Saving& saving = *std::prev(after);
  const std::uint32_t number = chunk - saving.first_chunk;
  if (number < saving.members.chunks()) {
    return saving.members.write(number, saving.seal, out);
  }
  saving.graph->graph().save_links(number - saving.members.chunks(), out);
  seal_chunk(out, saving.seal);
}

void TenantGraphs::end_save() {
  main_->end_save();
  saving_.clear();
}

Backlog TenantGraphs::backlog() const {
  Backlog all = main_->backlog();
  all.queued += dropped_queued_;
  all.linked += dropped_queued_;
  for (const auto& [tenant, graph] : graphs_) {
    const Backlog own = graph->graph().backlog();
    all.queued += own.queued;
    all.linked += own.linked;
    all.age_us = std::max(all.age_us, own.age_us);
    all.repairing = all.repairing || own.repairing;
    all.measuring = all.measuring || graph->effort.has_trial();
  }
  return all;
}

void TenantGraphs::describe(IndexStatistics& statistics) const {
  main_->describe(statistics);
  statistics.bytes += nodes_.bytes();
  statistics.link_changes += dropped_changes_;
  for (const auto& [tenant, graph] : graphs_) {
    IndexStatistics own;
    graph->graph().describe(own);
    statistics.bytes += own.bytes + graph->bytes();
    statistics.link_changes += own.link_changes;
  }
}

bool TenantGraphs::step() {
  const std::uint64_t step = steps_++;
  if (step % (2 * kStepsPerTurn) == 0) {
    ++in_work_;  // which passes the turn to the next graph
  }
  const bool has_linked = step / kStepsPerTurn % 2 == 0 ? step_a_graph() || main_->step()
                                                        : main_->step() || step_a_graph();
  return has_linked || step_a_trial();
}

// A graph's rows that wait to be linked are scanned, which would flatter it.
bool TenantGraphs::step_a_trial() const {
  SharedLock lock(parts_.lock);
  const auto entry = std::ranges::find_if(graphs_, [](const auto& listed) {
    return listed.second->effort.has_trial() && !listed.second->graph().backlog().busy();
  });
  if (entry == graphs_.end()) {
    return false;
  }
  const SharedGraph graph = entry->second;
  lock.unlock();
  return graph->effort.step(
      [&](VectorBytes vector, std::uint32_t effort) { return nearest_in(*graph, vector, effort); });
}

std::vector<Tid> TenantGraphs::nearest_in(const TenantGraph& graph, VectorBytes vector,
                                          std::uint32_t effort) const {
  Query query{vector, {}, {}};
  query.options.effort = effort;
  query.options.is_measurement = true;
  const SearchResult result = search_graph(graph, query, [] { return false; });
  std::vector<Tid> tids;
  std::ranges::transform(result.hits, std::back_inserter(tids), &Hit::tid);
  const SharedLock lock(parts_.lock);
  for (const Unranked& row : result.unranked) {
    tids.push_back(parts_.rows[static_cast<Node>(row.slot)].tid);
  }
  std::ranges::sort(tids);
  return tids;
}

// Tries each graph once, in a circle from the one whose turn it is.
bool TenantGraphs::step_a_graph() {
  SharedLock lock(parts_.lock);
  auto entry = graphs_.lower_bound(in_work_);
  for (std::size_t left = graphs_.size(); left > 0 && !graphs_.empty() && !is_loading_; --left) {
    entry = entry == graphs_.end() ? graphs_.begin() : entry;
    if (!entry->second->may_have_work) {
      ++entry;
      continue;
    }
    const auto [tenant, graph] = *entry;
    in_work_ = tenant;
    lock.unlock();
    if (graph->graph().step()) {
      return true;
    }
    lock.lock();
    // An idle graph is given work only under the exclusive lock.
    if (!graph->graph().backlog().busy()) {
      graph->may_have_work = false;
    }
    entry = graphs_.upper_bound(tenant);
  }
  return false;
}

std::optional<SearchResult> TenantGraphs::search_tenant(const Query& query,
                                                        const StopRequested& stop) {
  const std::optional<FilterKey> key = parts_.rows.tenant_in(query.filter);
  if (!key) {
    return std::nullopt;
  }
  SharedLock lock(parts_.lock);
  const Tenant* tenant = parts_.rows.tenants().find(*key);
  if (const std::uint32_t now = parts_.rows.now();
      tenant != nullptr && !query.options.is_measurement && tenant->last_search != now) {
    tenant->last_search = now;
  }
  const auto entry = graphs_.find(*key);
  if (!query.filter.among.empty() ||
      (entry == graphs_.end() && tenant != nullptr && tenant->nodes.size() > kMostListedRows)) {
    return std::nullopt;
  }
  if (entry == graphs_.end()) {
    const std::vector<Node> nodes = parts_.rows.matching_rows_of(*key, query.filter);
    const auto packed = packed_.codes_of(*key);
    lock.unlock();
    return scan_listed(parts_, nodes, packed.get(), query, stop);
  }

  const SharedGraph graph = entry->second;
  const std::size_t rows = graph->live();
  lock.unlock();
  const IndexSpec& spec = parts_.vectors.spec();
  Query own = query;
  if (spec.lists > 0) {
    own.options = for_graph(query.options, spec.lists);
    return search_graph(*graph, own, stop);
  }
  own.options.effort = graph->effort.effort_for(query.options);
  SearchResult result = search_graph(*graph, own, stop);
  result.flags.left_work = graph->effort.offer(query, rows);
  return result;
}

SearchResult TenantGraphs::search_graph(const TenantGraph& graph, const Query& query,
                                        const StopRequested& stop) const {
  return search_among(graph.parts(), graph.graph(), nullptr, query, stop, [&] {
    const Node slot = query.options.left_out;
    const bool is_member = slot < nodes_.size() && graph.has(nodes_[slot], slot);
    return Selection{graph.matching(query.filter), graph.nodes(), graph.live(),
                     is_member ? nodes_[slot] : kMaxNodes};
  });
}

}  // namespace ruvector::engine
