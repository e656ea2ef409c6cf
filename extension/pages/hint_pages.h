// The two chains of pages that hold hints: the saved links, a chunk in each page, and the
// directory. A chain that is damaged just ends there, and the next save starts new pages from that
// point.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "extension/pages/page_access.h"

namespace ruvector::pages {

// Copies the page's contents and returns the place of the next, if it is the page that it should
// be, and within the first `blocks` of the file.
std::optional<ChainPlace> read_hint_page(Relation index, BlockNumber blocks, PageKind kind,
                                         ChainPlace place, std::vector<std::byte>& contents);

BlockNumber first_directory_page(Relation index);

// Overwrites a chain from its start, extending it as needed. A page that has not changed writes
// nothing. Inserts wait for one page at most.
class HintWriter {
 public:
  HintWriter(Relation index, PageKind kind) : index_(index), kind_(kind) {}

  // With no contents, a page that is there stays as it is.
  void write_next(std::optional<std::span<const std::byte>> contents);

  std::span<const BlockNumber> blocks() const { return blocks_; }

 private:
  BlockNumber next_block(const Metapage& meta) const;
  BlockNumber append(Metapage& meta, std::span<const std::byte> contents);

  Relation index_;
  PageKind kind_;
  std::vector<BlockNumber> blocks_;
};

}  // namespace ruvector::pages
