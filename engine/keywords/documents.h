// The documents of a segment, as the pages have them. They are numbered in the order in which they
// came, and a removed one keeps its number and its bytes.
#pragma once

#include <algorithm>
#include <vector>

#include "engine/keywords/terms.h"
#include "engine/memory/budget.h"
#include "engine/rows/slot.h"

namespace ruvector::keywords {

// So that a posting names its document in 16 bits.
constexpr std::size_t kMostDocuments = UINT16_MAX;

class Documents {
 public:
  struct Entry {
    engine::Tid tid;
    engine::Node node;  // kMaxNodes once it is removed
    std::uint32_t end;  // of its bytes

    bool is_live() const { return node != engine::kMaxNodes; }
  };

  explicit Documents(engine::Budget& budget) : charge_(budget) {}

  std::size_t size() const { return entries_.size(); }
  std::size_t live() const { return live_; }
  std::size_t live_bytes() const { return live_bytes_; }
  std::size_t memory() const { return charge_.bytes(); }

  const Entry& operator[](std::size_t document) const { return entries_[document]; }
  TermBytes all_bytes() const { return bytes_; }
  TermBytes body(std::size_t document) const {
    const std::uint32_t start = document == 0 ? 0 : entries_[document - 1].end;
    return all_bytes().subspan(start, entries_[document].end - start);
  }

  // If either of these throws, the documents are as they were.
  void reserve(std::size_t documents, std::size_t bytes) {
    charge_.set(documents * sizeof(Entry) + bytes);
    entries_.reserve(documents);
    bytes_.reserve(bytes);
  }
  std::size_t add(engine::Node node, engine::Tid tid, TermBytes body) {
    const auto room_for = [](const auto& array, std::size_t more) {
      return array.size() + more <= array.capacity() ? array.capacity()
                                                     : array.size() * 3 / 2 + more;
    };
    reserve(room_for(entries_, 1), room_for(bytes_, body.size()));
    bytes_.insert(bytes_.end(), body.begin(), body.end());
    entries_.push_back({tid, node, static_cast<std::uint32_t>(bytes_.size())});
    ++live_;
    live_bytes_ += body.size();
    return entries_.size() - 1;
  }

  void remove(std::size_t document) {
    entries_[document].node = engine::kMaxNodes;
    --live_;
    live_bytes_ -= body(document).size();
  }

 private:
  engine::Charge charge_;
  std::vector<Entry> entries_;
  std::vector<std::byte> bytes_;
  std::size_t live_ = 0;
  std::size_t live_bytes_ = 0;
};

}  // namespace ruvector::keywords
