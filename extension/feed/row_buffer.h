// Collects slots into the form in which the engine takes them.
#pragma once

#include <vector>

#include "engine/rows/row_batch.h"
#include "extension/pages/slot.h"

namespace ruvector::feed {

// Requests of about this size keep the shared segment free for others, and stay in the CPU's cache.
constexpr std::size_t kPieceSize = 512 * 1024;

class RowBuffer {
 public:
  // A free slot has no vector.
  void add(const pages::SlotCopy& slot, engine::VectorBytes vector) {
    const pages::SlotHeader& header = slot.header;
    if (header.live == 0) {
      changes_.push_back({header.stamp, {}, slot.number, slot.address.block, 0, 0, 0});
      return;
    }
    changes_.push_back({header.stamp, pages::to_tid(header.tid), slot.number, slot.address.block,
                        header.vector_size, header.null_filters, 1});
    keys_.insert(keys_.end(), slot.keys().begin(), slot.keys().end());
    vectors_.insert(vectors_.end(), vector.begin(), vector.end());
    vectors_.resize(engine::padded_body_size(vectors_.size()));
  }

  void clear() {
    changes_.clear();
    keys_.clear();
    vectors_.clear();
  }

  bool empty() const { return changes_.empty(); }
  bool full() const {
    return std::span(changes_).size_bytes() + std::span(keys_).size_bytes() + vectors_.size() >=
           kPieceSize;
  }
  engine::RowBatch batch() const { return {changes_, keys_, vectors_}; }

 private:
  std::vector<engine::RowChange> changes_;
  std::vector<engine::FilterKey> keys_;
  std::vector<std::byte> vectors_;
};

}  // namespace ruvector::feed
