// The vectors of an index's slots, each at the precision of its tier.
//
// Each tier is a pool with no holes: taking a vector out moves the pool's last into its place. So
// demoting any set of vectors shrinks the pool, and gives the memory back. The const members need
// the index's lock shared, and the others need it exclusively.
//
// A *view* holds no vectors, but shows some of another store's under numbers of its own. It can be
// searched and linked as a store can. Only extend(), show() and remove() change it.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/codes/quantizer.h"
#include "engine/contract/status.h"
#include "engine/memory/flat_array.h"
#include "engine/memory/prefetch.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

// All that a distance needs besides the code, which follows it in memory: a walk waits for one
// place for each row, and not for two.
struct VectorHeader {
  static constexpr std::uint32_t kNowhere = ~0U;

  static constexpr std::uint32_t kRetired = 1U << 29;

  CodeFactors factors{0, 0, INFINITY};
  std::uint32_t place =
      kNowhere;  // the tier in the top two bits, kRetired, and the position in its pool

  bool is_held() const { return place != kNowhere; }
  Tier tier() const { return static_cast<Tier>(place >> 30); }
  bool is_retired() const { return (place & kRetired) != 0; }
  std::uint32_t position() const { return place & (kRetired - 1); }
  const std::uint8_t* code() const { return reinterpret_cast<const std::uint8_t*>(this + 1); }
};

// A code that is ready to be stored. It is made first, so that the exclusive lock is only for
// copying.
struct EncodedVector {
  Tier tier;
  CodeFactors factors;
  const std::uint8_t* code;
  VectorBytes full;
};

class VectorStore {
 public:
  // With `viewed`, it is a view of that store.
  VectorStore(const IndexSpec& spec, Budget& budget, const VectorStore* viewed = nullptr);
  ~VectorStore();

  const IndexSpec& spec() const { return spec_; }
  const Quantizer* quantizer() const { return owner_.quantizer_ ? &*owner_.quantizer_ : nullptr; }
  // Changes whenever all codes do.
  std::uint32_t code_epoch() const { return owner_.code_epoch_; }

  bool is_view() const { return &owner_ != this; }
  // The slot whose vector a node has, or in a view kMaxNodes if it has none.
  Node slot_of(Node node) const { return is_view() ? std::min(places_[node], kMaxNodes) : node; }
  void show(Node node, Node slot) { places_[node] = slot; }

  // Throws std::invalid_argument unless it has the size of one of this index's vectors.
  void check_size(std::size_t bytes) const;

  // Reads nothing of the header itself.
  const VectorHeader& header(Node node) const {
    if (in_order_ != nullptr || !is_view()) {
      return own_header(node);
    }
    const Node slot = places_[node];
    return slot == VectorHeader::kNowhere ? kNotHeld : owner_.own_header(slot);
  }
  void prefetch_place(Node node) const {
    if (in_order_ == nullptr) {
      prefetch(&places_[node]);
    }
  }

  Bits bits(Tier tier) const { return pool_of(tier).bits; }
  std::size_t code_size(Tier tier) const { return pool_of(tier).code_size; }
  // The tier that has the most rows.
  Tier usual_tier() const;

  // Of a hot vector.
  VectorBytes full(const VectorHeader& header) const {
    return full_size_ == 0
               ? owner_.sparse_[header.position()]
               : VectorBytes(&owner_.dense_[header.position() * full_size_], full_size_);
  }

  // A dense vector or bits as floats, approximate unless it is hot.
  void to_floats(Node node, std::span<float> floats) const;

  // `code` has room for an 8-bit code. A vector that cannot have a code stays hot.
  EncodedVector encode(VectorBytes vector, Tier tier, std::uint8_t* code) const;

  void extend(std::size_t nodes) { places_.extend(nodes, VectorHeader::kNowhere); }
  // Leaves the node as it was if it throws.
  void put(Node node, const EncodedVector& vector);
  // Notes that the row is gone. Its vector stays, for walks to pass through, until remove().
  void retire(Node node);
  void remove(Node node);
  // False if it cannot be held any coarser than it is.
  bool demote(Node node, Tier tier);
  // Encodes every vector again, so they must all be hot.
  void recentre(std::vector<float> centre);
  void trim();

  // For a view, these are of the store that it shows.
  std::size_t count(Tier tier) const { return owner_.pool_of(tier).owners.size(); }
  double share_of_slots(Tier tier) const {
    return static_cast<double>(count(tier)) / static_cast<double>(owner_.places_.size());
  }
  std::size_t count_live(Tier tier) const { return count(tier) - pool_of(tier).retired; }
  std::span<const Node> members(Tier tier) const {
    return {pool_of(tier).owners.data(), count(tier)};
  }
  bool is_all_hot() const { return count(Tier::warm) + count(Tier::cool) + count(Tier::cold) == 0; }
  std::size_t bytes_per_vector(Tier tier) const;
  // What a distance to a hot vector reads, on average.
  std::size_t mean_full_size() const {
    return full_size_ > 0 ? full_size_ : owner_.sparse_bytes_ / (owner_.sparse_.size() + 1);
  }
  std::size_t bytes_in(Tier tier) const;
  std::size_t bytes() const;

 private:
  struct Pool {
    explicit Pool(Budget& budget) : owners(budget), records(budget) {}
    VectorHeader& record(std::size_t position) const { return records[position * stride]; }

    FlatArray<Node> owners;
    FlatArray<VectorHeader> records;  // each a header and its code
    std::size_t stride = 1;           // in headers
    std::size_t code_size = 0;
    std::size_t retired = 0;
    Bits bits = Bits::eight;
  };

  static constexpr VectorHeader kNotHeld{};

  const VectorHeader& own_header(Node node) const {
    if (in_order_ != nullptr) {
      return node < in_order_->owners.size() ? in_order_->record(node) : kNotHeld;
    }
    const VectorHeader at{{}, places_[node]};
    return at.is_held() ? pool_of(at.tier()).record(at.position()) : kNotHeld;
  }
  const Pool& pool_of(Tier tier) const { return pools_[static_cast<std::size_t>(tier)]; }
  Pool& pool_of(Tier tier) { return pools_[static_cast<std::size_t>(tier)]; }
  void add(Node node, const EncodedVector& vector, Overdraft overdraft);
  void write(const EncodedVector& vector, std::size_t position);
  void free_sparse(VectorBytes vector);

  const VectorStore& owner_;  // of the vectors: itself, unless it is a view
  IndexSpec spec_;
  Budget& budget_;
  std::optional<Quantizer> quantizer_;
  std::uint32_t code_epoch_ = 0;
  std::size_t full_size_;            // 0 for sparse vectors, each of which is an allocation
  FlatArray<std::uint32_t> places_;  // in a view, slots
  std::array<Pool, kTiers> pools_;
  // The only pool in use, while each node is at the position of its number, as after a load.
  const Pool* in_order_ = nullptr;
  FlatArray<std::byte> dense_;  // by position in the hot pool
  FlatArray<VectorBytes> sparse_;
  std::size_t sparse_bytes_ = 0;
};

}  // namespace ruvector::engine
