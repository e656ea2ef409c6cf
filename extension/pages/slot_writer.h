// Adding rows to the pages, and freeing them. The relation is valid between any two WAL records.
#pragma once

#include <optional>
#include <span>

#include "extension/pages/slot.h"

namespace ruvector::pages {

struct NewRow {
  ItemPointerData tid;
  engine::VectorBytes vector;
  std::array<engine::FilterKey, engine::kMaxFilterColumns> keys;
  std::uint32_t null_filters;
};

class SlotWriter {
 public:
  // Changes an existing index, and holds its WriterLock.
  explicit SlotWriter(Relation index);
  // Builds an index in an empty file, logging nothing until finish_build().
  SlotWriter(Relation index, const engine::IndexSpec& spec);

  const Metapage& meta() const { return meta_; }

  SlotCopy insert(const NewRow& row);

  // Frees live slots, all of one page, in one record.
  void free_slots(std::span<SlotCopy> slots);

  void finish_build();
  void record_build_time(std::int64_t started_at);

 private:
  BodySpace space_for(std::size_t body_size) const;
  SlotCopy take_slot(BodySpace space);
  void add_slot_page();
  BodyAddress allocate_body(std::uint32_t bytes);
  void commit_with_metapage(PageEdit& edit);

  Relation index_;
  Logging logging_;
  std::optional<WriterLock> lock_;
  Metapage meta_;
};

}  // namespace ruvector::pages
