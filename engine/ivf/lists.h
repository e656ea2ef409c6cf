// The members of each list, and as a Spare their 1-bit codes. The const members need the index's
// lock shared, and the others need it exclusively.
#pragma once

#include <vector>

#include "engine/index/spare.h"
#include "engine/index/structure.h"
#include "engine/ivf/sign_block.h"

namespace ruvector::engine::ivf {

class Lists final : public Spare {
 public:
  explicit Lists(const IndexParts& parts);

  const std::vector<std::vector<Node>>& members() const { return members_; }

  // Makes all the index's lists, empty.
  void reset();
  void add(std::uint32_t list, Node node);
  void remove(std::uint32_t list, Node node);

  std::size_t bytes() const override { return charge_.bytes(); }

  // A search's scan of one list after another.
  class Scan {
   public:
    // It passes over the nodes in `except`, which ascend. With `proves`, it uses no 1-bit code.
    Scan(const Lists& lists, const StructureSearch& search, std::span<const Node> except,
         bool proves, Ranking& ranking);

    void offer(std::uint32_t list);

   private:
    bool counts(Node node) const;
    void offer_most_promising(std::span<const Node> members);

    const Lists& lists_;
    const StructureSearch& search_;
    std::span<const Node> except_;
    Ranking& ranking_;
    std::uint32_t epoch_;
    std::optional<SignTables> tables_;
    std::vector<float> estimates_;
    std::vector<Node> nodes_;
  };

 private:
  bool has_signs() const { return !is_dropped() && !signs_.empty(); }
  bool are_signs_current() const { return epoch_ == vectors_.code_epoch(); }
  bool is_behind(std::size_t list) const {
    return members_[list].size() >= signs_[list].size() + kTileRows;
  }

  std::size_t expected_bytes() const override;
  bool is_unfinished() const override;
  void begin() override;
  void make_some() override;
  void free_all() override;

  const VectorStore& vectors_;
  std::vector<std::vector<Node>> members_;
  std::vector<SignBlock> signs_;       // of the first members of each list
  std::vector<std::uint32_t> behind_;  // the lists that have a tile of members with no signs yet
  std::uint32_t epoch_ = 0;
  Charge charge_;
};

}  // namespace ruvector::engine::ivf
