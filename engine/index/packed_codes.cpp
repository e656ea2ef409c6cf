#include "engine/index/packed_codes.h"

#include <algorithm>
#include <utility>

#include "engine/index/spare.h"

namespace ruvector::engine {
namespace {

// In a shorter list, most of the time goes to the rows that are ranked in any case.
constexpr std::size_t kFewestRows = 64;
// A copy is made anew once one row in so many is newer than it. That spreads the cost of packing.
constexpr std::size_t kRowsPerNewRow = 8;
// A new copy leaves this part of the budget to spare, or it would soon be dropped again.
constexpr std::size_t kPartLeft = 8;
// So many rows are estimated between two looks at the clock.
constexpr std::size_t kRowsPerLook = 512;
// So many rows' codes are on their way from memory while one is copied or estimated.
constexpr std::size_t kRowsAhead = 16;

std::size_t stride_of(const VectorStore& vectors) {
  return 1 + (vectors.code_size(Tier::hot) + sizeof(VectorHeader) - 1) / sizeof(VectorHeader);
}

}  // namespace

std::size_t PackedCodes::bytes_for(const VectorStore& vectors, std::size_t rows) {
  return sizeof(PackedCodes) + rows * (sizeof(Node) + stride_of(vectors) * sizeof(VectorHeader));
}

PackedCodes::PackedCodes(const IndexParts& parts, std::span<const Node> nodes)
    : charge_(parts.budget),
      code_epoch_(parts.vectors.code_epoch()),
      stride_(stride_of(parts.vectors)),
      nodes_(nodes.begin(), nodes.end()) {
  charge_.set(bytes_for(parts.vectors, nodes.size()), Overdraft::allowed);
  records_.reserve(nodes.size() * stride_);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    prefetch(&parts.vectors.header(nodes[std::min(i + kRowsAhead, nodes.size() - 1)]),
             stride_ * sizeof(VectorHeader));
    const VectorHeader* stored = &parts.vectors.header(nodes[i]);
    records_.insert(records_.end(), stored, stored + stride_);
  }
}

// A row with no estimate gets the best score, so that it is ranked.
void PackedCodes::estimate(SearchSlices& slices, std::span<Estimate> rows) const {
  const auto record_of = [&](std::size_t i) -> const VectorHeader& {
    return record(rows[std::min(i, rows.size() - 1)].position);
  };
  for (std::size_t done = 0; done < rows.size(); done += 4) {
    FourRows four;
    for (std::size_t i = 0; i < 4; ++i) {
      slices.scorer().prefetch_record(record_of(done + i + kRowsAhead));
      four[i] = &record_of(done + i);
    }
    const std::array<float, 4> scores = slices.scorer().estimate(four);
    for (std::size_t i = 0; i < std::min<std::size_t>(4, rows.size() - done); ++i) {
      rows[done + i].score = std::isnan(scores[i]) ? -INFINITY : scores[i];
    }
    if (done % kRowsPerLook == 0) {
      slices.pause_if_due();
    }
  }
}

// The likeliest rows are ranked first, so that nearly all others can then be ruled out.
void PackedCodes::offer_all(SearchSlices& slices, Ranking& ranking, std::span<const Node> nodes,
                            std::size_t depth) const {
  std::vector<Estimate> rows;
  rows.reserve(nodes.size());
  for (std::uint32_t position = 0; position < nodes_.size() && rows.size() < nodes.size();
       ++position) {
    if (nodes_[position] == nodes[rows.size()]) {
      rows.push_back({0, position});
    }
  }
  estimate(slices, rows);

  const std::size_t likely = std::min(depth, rows.size());
  std::ranges::partial_sort(rows, rows.begin() + static_cast<std::ptrdiff_t>(likely), {},
                            &Estimate::score);
  std::vector<Node> offered;
  for (const Estimate& row : std::span(rows).first(likely)) {
    offered.push_back(nodes_[row.position]);
  }
  slices.offer_all(ranking, offered);

  // The index may have got other codes before the search or in a pause, and the query with it.
  const bool estimates_hold = is_current(slices.scorer().store());
  const std::span<const Node> unknown = nodes.subspan(rows.size());
  offered.assign(unknown.begin(), unknown.end());
  for (const Estimate& row : std::span(rows).subspan(likely)) {
    if (!estimates_hold || !ranking.is_too_far(record(row.position), row.score)) {
      offered.push_back(nodes_[row.position]);
    }
  }
  slices.offer_all(ranking, offered);
}

std::shared_ptr<const PackedCodes> PackedTenants::codes_of(FilterKey tenant) {
  const std::span<const Node> nodes = parts_.rows.tenants().nodes_of(tenant);
  if (nodes.size() < kFewestRows || parts_.vectors.quantizer() == nullptr) {
    return nullptr;
  }
  // Memory is taken from the indexes that are used least, so one that is in use has to offer it.
  if (!Spare::has_room(parts_.budget, 0)) {
    release();
    return nullptr;
  }
  auto codes = find(tenant);
  const bool is_good = codes && codes->is_current(parts_.vectors) &&
                       (nodes.size() - codes->rows()) * kRowsPerNewRow < nodes.size();
  if (!is_good) {
    codes = can_pack(nodes) ? std::make_shared<const PackedCodes>(parts_, nodes) : nullptr;
    replace(tenant, codes);
  }
  return codes;
}

bool PackedTenants::can_pack(std::span<const Node> nodes) const {
  const VectorStore& vectors = parts_.vectors;
  const auto is_hot = [&](Node node) { return vectors.header(node).tier() == Tier::hot; };
  const std::size_t bytes = PackedCodes::bytes_for(vectors, nodes.size());
  return Spare::has_room(parts_.budget, bytes + parts_.budget.limit() / kPartLeft) &&
         (vectors.is_all_hot() || std::ranges::all_of(nodes, is_hot));
}

std::shared_ptr<const PackedCodes> PackedTenants::find(FilterKey tenant) const {
  const std::lock_guard lock(mutex_);
  const auto entry = tenants_.find(tenant);
  return entry != tenants_.end() ? entry->second : nullptr;
}

void PackedTenants::replace(FilterKey tenant, std::shared_ptr<const PackedCodes> codes) {
  const std::lock_guard lock(mutex_);
  if (const auto old = tenants_.extract(tenant)) {
    bytes_ -= old.mapped()->bytes();
  }
  if (codes) {
    bytes_ += tenants_.emplace(tenant, std::move(codes)).first->second->bytes();
  }
}

std::size_t PackedTenants::release() {
  decltype(tenants_) freed;  // after the mutex is let go
  const std::lock_guard lock(mutex_);
  freed.swap(tenants_);
  return std::exchange(bytes_, 0);
}

std::size_t PackedTenants::bytes() const {
  const std::lock_guard lock(mutex_);
  return bytes_;
}

}  // namespace ruvector::engine
