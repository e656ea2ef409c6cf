// The chain of pages that holds the engine's saved links, one chunk each. Links are hints: a chain
// that is damaged just ends there, and the next save starts new pages from that point.
#pragma once

#include <functional>
#include <span>

#include "extension/pages/page_access.h"

namespace ruvector::pages {

void read_link_chunks(Relation index, const Metapage& meta,
                      const std::function<void(std::span<const std::byte>)>& visit);

// Overwrites the chain from its start, extending it as needed. A chunk that has not changed writes
// nothing. Inserts wait for one page at most.
class LinkWriter {
 public:
  explicit LinkWriter(Relation index) : index_(index) {}

  void write_next(std::span<const std::byte> chunk);

 private:
  void append(Metapage& meta, std::span<const std::byte> chunk);

  Relation index_;
  BlockNumber previous_ = kMetaBlock;
  std::uint32_t ordinal_ = 0;
};

}  // namespace ruvector::pages
