#include "engine/index/tenant_graph.h"

#include <algorithm>

#include "engine/index/link_chunk.h"

namespace ruvector::engine {
namespace {

// What the body of each chunk of members starts with.
struct MembersHeader {
  FilterKey tenant;
  std::uint64_t seal;
  std::uint64_t count;
};
constexpr std::size_t kSlotsPerChunk = (kChunkBodySize - sizeof(MembersHeader)) / sizeof(Node);

// An index of lists has no options for a graph, and takes hnsw's defaults.
IndexSpec spec_in(IndexSpec index) {
  if (index.m == 0) {
    index.m = 16;
    index.ef_construction = 64;
  }
  return index;
}

}  // namespace

std::uint64_t SavedMembers::seal() const {
  // Odd, since 0 would change nothing.
  return (chunk_checksum(std::as_bytes(std::span(slots))) + static_cast<std::uint64_t>(tenant)) | 1;
}

std::uint32_t SavedMembers::chunks() const {
  return (slots.size() + kSlotsPerChunk - 1) / kSlotsPerChunk;
}

void SavedMembers::write(std::uint32_t chunk, std::uint64_t seal,
                         std::vector<std::byte>& out) const {
  const std::size_t first = chunk * kSlotsPerChunk;
  const auto part = std::as_bytes(
      std::span(slots).subspan(first, std::min(kSlotsPerChunk, slots.size() - first)));
  const MembersHeader header{tenant, seal, slots.size()};
  std::vector<std::byte> body(sizeof(header) + part.size());
  std::memcpy(body.data(), &header, sizeof(header));
  std::ranges::copy(part, &body[sizeof(header)]);
  write_chunk({ChunkLayout::tenant, chunk, as_of}, body, out);
}

bool MembersReader::add(std::span<const std::byte> bytes) {
  const auto chunk = read_chunk(ChunkLayout::tenant, bytes);
  MembersHeader header{};
  if (!chunk || chunk->body.size() < sizeof(header) + sizeof(Node)) {
    return false;
  }
  std::memcpy(&header, chunk->body.data(), sizeof(header));
  if (chunk->header.number == 0) {
    members_ = {header.tenant, chunk->header.as_of, {}};
    seal_ = header.seal;
    count_ = header.count;
  }
  const std::size_t known = members_.slots.size();
  if (header.seal == seal_ && chunk->header.number * kSlotsPerChunk == known) {
    const std::size_t count = (chunk->body.size() - sizeof(header)) / sizeof(Node);
    members_.slots.resize(known + count);
    std::memcpy(&members_.slots[known], &chunk->body[sizeof(header)], count * sizeof(Node));
  }
  return true;
}

const SavedMembers* MembersReader::whole() const {
  return members_.slots.size() == count_ && members_.seal() == seal_ ? &members_ : nullptr;
}

void seal_chunk(std::span<std::byte> chunk, std::uint64_t seal) {
  if (chunk.size() >= sizeof(seal)) {
    std::uint64_t checksum = 0;
    std::memcpy(&checksum, chunk.last(sizeof(seal)).data(), sizeof(seal));
    checksum ^= seal;
    std::memcpy(chunk.last(sizeof(seal)).data(), &checksum, sizeof(seal));
  }
}

TenantGraph::TenantGraph(const IndexParts& whole, MakeStructure make_graph)
    : vectors_(spec_in(whole.vectors.spec()), whole.budget, &whole.vectors),
      parts_{whole.lock, vectors_, whole.rows, whole.budget},
      filters_(vectors_.spec().filter_columns > 1 ? vectors_.spec().filter_columns : 0,
               whole.budget),
      graph_(make_graph(parts_)) {}

std::shared_ptr<const Matches> TenantGraph::matching(const Filter& filter) const {
  const auto column = static_cast<std::uint32_t>(vectors_.spec().tenant_column);
  const bool is_of_tenant_alone = std::ranges::all_of(
      filter.conditions, [&](const Condition& condition) { return condition.column == column; });
  return is_of_tenant_alone ? nullptr : filters_.matching(filter);
}

void TenantGraph::extend(std::size_t nodes) {
  vectors_.extend(nodes);
  filters_.extend(nodes);
  graph_->extend(nodes);
  nodes_ = nodes;
}

void TenantGraph::reserve(std::size_t rows) {
  if (free_.size() < rows) {
    const std::size_t first = nodes_;
    extend(nodes_ + rows - free_.size());
    for (std::size_t node = nodes_; node-- > first;) {
      free_.push_back(node);
    }
  }
}

Node TenantGraph::add(Node slot) {
  const Node node = free_.back();
  free_.pop_back();
  put(node, slot);
  return node;
}

void TenantGraph::put(Node node, Node slot) {
  vectors_.show(node, slot);
  filters_.copy(node, parts_.rows.filters(), slot);
  graph_->added(node);
  ++live_;
  may_have_work = true;
}

void TenantGraph::remove(Node node) {
  vectors_.remove(node);
  filters_.clear(node);
  graph_->freed(node);
  free_.push_back(node);
  --live_;
  may_have_work = true;
}

void TenantGraph::adopt(std::span<const Node> slots) {
  extend(slots.size());
  for (Node node = 0; node < slots.size(); ++node) {
    slots[node] == kMaxNodes ? free_.push_back(node) : put(node, slots[node]);
  }
}

std::vector<Node> TenantGraph::slots() const {
  std::vector<Node> slots(nodes_);
  for (Node node = 0; node < nodes_; ++node) {
    slots[node] = vectors_.slot_of(node);
  }
  return slots;
}

}  // namespace ruvector::engine
