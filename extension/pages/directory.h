// Where each slot page and link page lies, and which rows the saved links lead to. A search of the
// pages needs this to go from a link to its row. It is a hint, which each save brings up to date.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include "engine/contract/stored_index.h"
#include "extension/pages/slot.h"

namespace ruvector::pages {

// Whether reading every page takes so little time that no directory is needed.
bool is_quick_to_scan(const Metapage& meta);

// After the links have been written to `link_pages`. Whoever calls it keeps other saves out.
void write_directory(Relation index, const engine::Coverage& coverage,
                     std::span<const BlockNumber> link_pages);

class Directory {
 public:
  // Nothing if the index has none, or it is damaged.
  static std::optional<Directory> read(Relation index);

  const engine::Coverage& coverage() const { return coverage_; }

  // Both give nothing for what came after the save.
  std::optional<SlotCopy> slot(engine::Slot number);
  std::span<const std::byte> chunk(std::uint32_t number);

  // Whether it has led to a page that is not what it should be.
  bool has_misled() const { return has_misled_; }

 private:
  Directory(Relation index, const Metapage& meta)
      : index_(index), spec_(meta.spec), blocks_(meta.blocks) {}

  DirectoryEntry entry(std::uint32_t ordinal);

  Relation index_;
  engine::IndexSpec spec_;
  BlockNumber blocks_;
  DirectoryHeader header_{};
  engine::Coverage coverage_;
  std::vector<BlockNumber> pages_;                          // of entries
  std::map<std::uint32_t, std::vector<std::byte>> copies_;  // of those that were needed so far
  std::vector<std::byte> chunk_;
  bool has_misled_ = false;
};

}  // namespace ruvector::pages
