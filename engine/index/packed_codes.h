// Copies of the codes of tenants that have no graph, each tenant's side by side. A tenant's rows
// lie scattered among all others, and scanning them there mostly waits for memory.
//
// A copy only rules rows out, and the store ranks the rest. A search makes it, from memory that the
// budget has to spare. It never changes, so a search can keep it across a pause.
#pragma once

#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "engine/index/index_parts.h"
#include "engine/search/search_slices.h"

namespace ruvector::engine {

// Of rows that are all hot.
class PackedCodes {
 public:
  static std::size_t bytes_for(const VectorStore& vectors, std::size_t rows);

  // Needs the index's lock shared.
  PackedCodes(const IndexParts& parts, std::span<const Node> nodes);

  std::size_t rows() const { return nodes_.size(); }
  std::size_t bytes() const { return charge_.bytes(); }
  bool is_current(const VectorStore& vectors) const { return code_epoch_ == vectors.code_epoch(); }

  // Does what slices.offer_all() does. It is quick for the nodes that it has, if they come in its
  // own order. `depth` is how many rows the search is to reach.
  void offer_all(SearchSlices& slices, Ranking& ranking, std::span<const Node> nodes,
                 std::size_t depth) const;

 private:
  struct Estimate {
    float score;
    std::uint32_t position;
  };

  const VectorHeader& record(std::size_t position) const { return records_[position * stride_]; }
  void estimate(SearchSlices& slices, std::span<Estimate> rows) const;

  Charge charge_;
  std::uint32_t code_epoch_;
  std::size_t stride_;  // in headers
  std::vector<Node> nodes_;
  std::vector<VectorHeader> records_;  // each a header and its code
};

// Any thread may use it.
class PackedTenants {
 public:
  explicit PackedTenants(const IndexParts& parts) : parts_(parts) {}

  // Null if a copy would not pay, or has no room. Needs the index's lock shared.
  std::shared_ptr<const PackedCodes> codes_of(FilterKey tenant);
  // For a tenant that loses a row, whose slot may get another. Needs the lock exclusively.
  void forget(FilterKey tenant) { replace(tenant, nullptr); }
  // Returns the bytes freed.
  std::size_t release();
  std::size_t bytes() const;

 private:
  std::shared_ptr<const PackedCodes> find(FilterKey tenant) const;
  void replace(FilterKey tenant, std::shared_ptr<const PackedCodes> codes);
  bool can_pack(std::span<const Node> nodes) const;

  IndexParts parts_;
  mutable std::mutex mutex_;  // for the rest
  std::unordered_map<FilterKey, std::shared_ptr<const PackedCodes>> tenants_;
  std::size_t bytes_ = 0;
};

}  // namespace ruvector::engine
