#include <algorithm>
#include <cstring>

#include "extension/pages/metapage.h"
#include "extension/pages/slot_reader.h"

namespace ruvector::pages {

void SlotReader::spare_the_cache() {
  ring_.reset(pg::call([] { return GetAccessStrategy(BAS_BULKREAD); }));
}

void SlotReader::spare_the_cache_if_large() {
  if (meta_.blocks > static_cast<BlockNumber>(NBuffers) / 4) {
    spare_the_cache();
  }
}

void SlotReader::visit_pages(engine::Stamp stamp, const PageVisitor& visit) const {
  std::vector<SlotCopy> slots;
  if (const auto blocks = changed_since(meta_, stamp)) {
    for (const BlockNumber block : *blocks) {
      copy_slots(block, stamp, slots);
      visit(slots);
    }
    return;
  }
  for (ChainPlace place{meta_.first_slot_page, 0}; place.ordinal < meta_.slot_pages;) {
    place = read_page(place, stamp, slots);
    visit(slots);
  }
}

ChainPlace SlotReader::read_page(ChainPlace place, engine::Stamp stamp,
                                 std::vector<SlotCopy>& out) const {
  const PageTrailer trailer = copy_slots(place.block, stamp, out);
  const bool is_last = place.ordinal + 1 == meta_.slot_pages;
  if (trailer.ordinal != place.ordinal || (!is_last && trailer.next >= meta_.blocks)) {
    throw damaged(index_,
                  pg::format("The chain of slot pages is broken at block %u.", place.block));
  }
  return {trailer.next, place.ordinal + 1};
}

PageTrailer SlotReader::copy_slots(BlockNumber block, engine::Stamp stamp,
                                   std::vector<SlotCopy>& out) const {
  pg::check_for_interrupts();
  out.clear();
  const LockedPage locked(index_, block, LockedPage::Mode::read, PageKind::slots);
  const PageTrailer trailer = trailer_of(locked.page());
  const std::uint32_t count = slots_in(locked.page(), meta_.spec);
  const std::uint64_t first = std::uint64_t{trailer.ordinal} * slots_per_page(meta_.spec);
  if (count < slots_per_page(meta_.spec) && first + count < meta_.slots) {
    throw damaged(index_, pg::format("Block %u has too few slots.", block));
  }
  const std::byte* stored = contents_of(locked.page()).data();
  for (std::uint32_t i = 0; i < count; ++i, stored += slot_size(meta_.spec)) {
    engine::Stamp slot_stamp = 0;
    std::memcpy(&slot_stamp, stored + offsetof(SlotHeader, stamp), sizeof(slot_stamp));
    // No slot has the stamp 0, so read_slot() gets to report one that was wiped.
    if (slot_stamp > stamp || slot_stamp == 0) {
      out.push_back(read_slot(index_, meta_.spec, locked.page(), {block, i}));
    }
  }
  return trailer;
}

SlotCopy SlotReader::slot_at(BlockNumber home, engine::Slot number) const {
  return read_slot(index_, meta_.spec,
                   {home, static_cast<std::uint32_t>(number) % slots_per_page(meta_.spec)});
}

std::optional<engine::VectorBytes> SlotReader::vector_of(const SlotCopy& slot) {
  vector_.resize(slot.header.vector_size);
  BodyAddress at = slot.header.body;
  for (std::span<std::byte> rest = vector_; !rest.empty(); at = {at.block + 1, 0}) {
    const LockedPage locked(index_, at.block, LockedPage::Mode::read, PageKind::body, ring_.get());
    const std::size_t size = std::min(rest.size(), kPageCapacity - at.offset);
    std::memcpy(rest.data(), contents_of(locked.page()).data() + at.offset, size);
    rest = rest.subspan(size);
  }
  if (checksum_of({vector_}) == slot.header.vector_checksum) {
    return vector_;
  }
  // Body space is only overwritten while its slot is free, and freeing changes the stamp.
  if (slot.header.live == 0 ||
      read_slot(index_, meta_.spec, slot.address).header.stamp != slot.header.stamp) {
    return std::nullopt;
  }
  throw damaged(index_, pg::format("The vector at block %u does not match its checksum.",
                                   slot.header.body.block));
}

}  // namespace ruvector::pages
