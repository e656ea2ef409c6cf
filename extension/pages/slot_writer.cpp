#include <algorithm>
#include <limits>

#include "extension/pages/metapage.h"
#include "extension/pages/slot_writer.h"

extern "C" {
#include <access/xloginsert.h>
#include <utils/timestamp.h>
}

namespace ruvector::pages {
namespace {

// Writes a vector into its body space, a page at a time.
class BodyWriter {
 public:
  BodyWriter(BodyAddress start, std::size_t space, engine::VectorBytes vector,
             BlockNumber first_new_block)
      : at_(start), space_(space), vector_(vector), first_new_block_(first_new_block) {}

  std::size_t pages_left() const {
    return space_ == 0 ? 0 : (at_.offset + space_ + kPageCapacity - 1) / kPageCapacity;
  }

  void write_pages(PageEdit& edit, std::size_t count) {
    for (; count > 0; --count) {
      Page page = at_.block >= first_new_block_ ? edit.create(at_.block, PageKind::body)
                                                : edit.modify(at_.block, PageKind::body);
      const std::size_t room = std::min(space_, kPageCapacity - at_.offset);
      const auto part = vector_.first(std::min(room, vector_.size()));
      write_contents(page, at_.offset, part);
      vector_ = vector_.subspan(part.size());
      space_ -= room;
      at_ = {at_.block + 1, 0};
    }
  }

 private:
  BodyAddress at_;
  std::size_t space_;
  engine::VectorBytes vector_;
  BlockNumber first_new_block_;
};

}  // namespace

SlotWriter::SlotWriter(Relation index)
    : index_(index),
      logging_(Logging::each_change),
      lock_(std::in_place, index),
      meta_(read_metapage(index)) {}

SlotWriter::SlotWriter(Relation index, const engine::IndexSpec& spec)
    : index_(index), logging_(Logging::deferred), meta_(new_metapage(spec)) {
  PageEdit edit(index_, logging_);
  write_metapage(edit.create(kMetaBlock, PageKind::meta), meta_);
  edit.commit();
}

SlotCopy SlotWriter::insert(const NewRow& row) {
  const BodySpace space = space_for(row.vector.size());
  const std::uint32_t old_slots = meta_.slots;
  SlotCopy slot = take_slot(space);
  const BlockNumber first_new_block = meta_.blocks;
  if (meta_.slots != old_slots) {
    slot.header.body = allocate_body(space.bytes);
  }

  // What does not fit in the record that publishes the row goes first. Until then the space belongs
  // to a free slot or to nobody, so a crash in between loses nothing and leaks nothing.
  constexpr std::size_t kBodyPagesInLastRecord = PageEdit::kMaxPages - 2;
  BodyWriter body(slot.header.body, space.bytes, row.vector, first_new_block);
  while (body.pages_left() > kBodyPagesInLastRecord) {
    PageEdit edit(index_, logging_);
    body.write_pages(edit, std::min(body.pages_left(), PageEdit::kMaxPages));
    edit.commit();
  }

  slot.header.stamp = record_change(meta_, slot.address.block);
  slot.header.tid = row.tid;
  slot.header.live = 1;
  slot.header.vector_size = row.vector.size();
  slot.header.vector_checksum = checksum_of({row.vector});
  slot.header.null_filters = row.null_filters;
  std::copy_n(row.keys.begin(), slot.key_count, slot.key_space.begin());
  ++meta_.live_rows;

  PageEdit edit(index_, logging_);
  body.write_pages(edit, body.pages_left());
  write_slot(edit.modify(slot.address.block, PageKind::slots), meta_.spec, slot);
  commit_with_metapage(edit);
  return slot;
}

BodySpace SlotWriter::space_for(std::size_t body_size) const {
  if (body_size > kLongestBody) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("index row size %zu exceeds maximum %zu for index \"%s\"", body_size,
                               kLongestBody, RelationGetRelationName(index_)));
  }
  return body_space(engine::fixed_body_size(meta_.spec), body_size);
}

// A free slot of the right size if there is one, or else a new one, which has no body space yet.
SlotCopy SlotWriter::take_slot(BodySpace space) {
  ItemPointerData& head = meta_.free_slots.at(space.size_class);
  if (const auto address = from_free_link(head)) {
    const SlotCopy slot = read_slot(index_, meta_.spec, *address);
    if (slot.header.live != 0) {
      throw damaged(index_,
                    pg::format("A live slot of block %u is listed as free.", address->block));
    }
    if (space_for(slot.header.vector_size).size_class != space.size_class) {
      throw damaged(index_, pg::format("A free slot of block %u is listed under another size.",
                                       address->block));
    }
    head = slot.header.tid;
    return slot;
  }

  if (meta_.slots == std::numeric_limits<std::int32_t>::max()) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("index \"%s\" cannot hold more than %u rows",
                               RelationGetRelationName(index_), meta_.slots),
                    {}, "Partition the table.");
  }
  const std::uint32_t per_page = slots_per_page(meta_.spec);
  if (meta_.slots == meta_.slot_pages * per_page) {
    add_slot_page();
  }
  SlotCopy slot;
  slot.address = {meta_.last_slot_page, meta_.slots % per_page};
  slot.number = engine::Slot{meta_.slots++};
  slot.key_count = meta_.spec.filter_columns;
  return slot;
}

void SlotWriter::add_slot_page() {
  PageEdit edit(index_, logging_);
  const BlockNumber block = meta_.blocks++;
  trailer_of(edit.create(block, PageKind::slots)).ordinal = meta_.slot_pages;
  if (meta_.slot_pages++ == 0) {
    meta_.first_slot_page = block;
  } else {
    trailer_of(edit.modify(meta_.last_slot_page, PageKind::slots)).next = block;
  }
  meta_.last_slot_page = block;
  commit_with_metapage(edit);
}

BodyAddress SlotWriter::allocate_body(std::uint32_t bytes) {
  BodyAddress start = meta_.body_end;
  if (bytes == 0) {
    return start;
  }
  const bool fits = start.offset + bytes <= kPageCapacity;
  const bool can_run_on = start.offset < kPageCapacity && start.block + 1 == meta_.blocks;
  if (!fits && !can_run_on) {
    start = {meta_.blocks, 0};
  }
  const std::uint32_t last_byte = start.offset + bytes - 1;
  meta_.body_end = {static_cast<BlockNumber>(start.block + last_byte / kPageCapacity),
                    static_cast<std::uint32_t>(last_byte % kPageCapacity + 1)};
  meta_.blocks = std::max(meta_.blocks, meta_.body_end.block + 1);
  return start;
}

void SlotWriter::free_slots(std::span<SlotCopy> slots) {
  PageEdit edit(index_, logging_);
  Page page = edit.modify(slots.front().address.block, PageKind::slots);
  // Backwards, so that they are reused in ascending order.
  for (auto slot = slots.rbegin(); slot != slots.rend(); ++slot) {
    ItemPointerData& head = meta_.free_slots.at(space_for(slot->header.vector_size).size_class);
    slot->header.stamp = record_change(meta_, slot->address.block);
    slot->header.live = 0;
    slot->header.tid = head;
    head = to_free_link(slot->address);
    write_slot(page, meta_.spec, *slot);
  }
  meta_.live_rows -= slots.size();
  commit_with_metapage(edit);
}

void SlotWriter::commit_with_metapage(PageEdit& edit) {
  if (logging_ == Logging::each_change) {
    write_metapage(edit.modify(kMetaBlock, PageKind::meta), meta_);
  }
  edit.commit();
}

void SlotWriter::finish_build() {
  PageEdit edit(index_, logging_);
  write_metapage(edit.modify(kMetaBlock, PageKind::meta), meta_);
  edit.commit();
  if (RelationNeedsWAL(index_)) {
    pg::call([&] { log_newpage_range(index_, MAIN_FORKNUM, 0, meta_.blocks, true); });
  }
}

void SlotWriter::record_build_time(TimestampTz started_at) {
  meta_.built_at = GetCurrentTimestamp();
  meta_.build_time_us = meta_.built_at - started_at;
  PageEdit edit(index_, logging_);
  commit_with_metapage(edit);
}

}  // namespace ruvector::pages
