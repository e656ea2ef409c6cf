// A graph of one tenant's rows. It numbers them densely, and reads their vectors through a view of
// the index's store. So it is as quick as an index of those rows alone, and copies no vector.
//
// It is saved as chunks that list the slot of each of its nodes, and then the graph's own chunks.
// Those are *sealed*: their checksum is mixed with a hash of that list. So they fit no other
// numbering, and the index's main structure takes them for damaged.
//
// The const members need the index's lock shared, and the others need it exclusively.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "engine/index/structure.h"
#include "engine/index/tenant_effort.h"

namespace ruvector::engine {

// A tenant's slots in the order of its graph's nodes, with kMaxNodes for a node that has no row.
struct SavedMembers {
  FilterKey tenant = 0;
  Stamp as_of = 0;  // a slot with a higher stamp has another row by now
  std::vector<Node> slots;

  std::uint64_t seal() const;
  std::uint32_t chunks() const;
  void write(std::uint32_t chunk, std::uint64_t seal, std::vector<std::byte>& out) const;
};

// Joins the chunks of one list after another.
class MembersReader {
 public:
  // False if it is no such chunk.
  bool add(std::span<const std::byte> bytes);
  // The list that the last chunk has completed, or null.
  const SavedMembers* whole() const;

 private:
  SavedMembers members_;
  std::uint64_t seal_ = 0;
  std::uint64_t count_ = 0;
};

// Sealing twice gives the chunk back.
void seal_chunk(std::span<std::byte> chunk, std::uint64_t seal);

class TenantGraph {
 public:
  TenantGraph(const IndexParts& whole, MakeStructure make_graph);

  const IndexParts& parts() const { return parts_; }
  Structure& graph() const { return *graph_; }
  std::size_t nodes() const { return nodes_; }
  std::size_t live() const { return live_; }
  // Without the graph's.
  std::size_t bytes() const { return vectors_.bytes() + filters_.bytes(); }

  // For a filter that names its tenant. Null if all its rows match.
  std::shared_ptr<const Matches> matching(const Filter& filter) const;

  // Makes sure that so many rows can be added without asking for memory.
  void reserve(std::size_t rows);
  // Returns the row's node.
  Node add(Node slot);
  void remove(Node node);
  bool has(Node node, Node slot) const { return node < nodes_ && vectors_.slot_of(node) == slot; }

  // For an empty graph: gives these slots their saved nodes.
  void adopt(std::span<const Node> slots);
  std::vector<Node> slots() const;

  // False only if the graph has nothing to do. Needs no lock.
  std::atomic<bool> may_have_work{true};
  TenantEffort effort;

 private:
  void extend(std::size_t nodes);
  void put(Node node, Node slot);

  VectorStore vectors_;
  IndexParts parts_;
  FilterColumns filters_;  // none if the tenant's is the only one
  std::unique_ptr<Structure> graph_;
  std::vector<Node> free_;  // the next one last
  std::size_t nodes_ = 0;
  std::size_t live_ = 0;
};

}  // namespace ruvector::engine
