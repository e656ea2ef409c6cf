// An inverted index of sparse vectors, which answers most searches under inner product and cosine
// distance. The index's structure answers the rest.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/index/spare.h"
#include "engine/index/structure.h"
#include "engine/postings/inverted_index.h"

namespace ruvector::engine {

class SparseLists final : public Spare {
 public:
  explicit SparseLists(const IndexParts& parts);

  // These need the lock exclusively, and the row's vector in the store.
  void added(Node node);
  void freed(Node node);

  // These need it shared.
  std::size_t bytes() const override;
  // Nothing if the lists do not settle it soon enough. `guesses` are then the best rows found.
  std::optional<Ranking> search(const StructureSearch& search, bool proves,
                                std::vector<Node>& guesses) const;

 private:
  using Sums = std::unique_ptr<FlatArray<float>>;

  std::size_t expected_bytes() const override;
  bool is_unfinished() const override { return listed_until_ != kMaxNodes; }
  void begin() override;
  void make_some() override;
  void free_all() override;

  void list(Node node);
  Sums borrow_sums() const;
  bool offer_zeros(const StructureSearch& search, std::vector<Node> offered,
                   Ranking& ranking) const;

  IndexParts parts_;
  std::optional<InvertedIndex> index_;
  Node listed_until_ = kMaxNodes;
  std::size_t unusual_rows_ = 0;  // whose products could overflow or vanish

  mutable std::mutex sums_mutex_;
  mutable std::vector<Sums> idle_sums_;  // one for each search that has run at the same time
};

}  // namespace ruvector::engine
