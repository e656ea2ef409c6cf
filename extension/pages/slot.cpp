#include <cstring>

#include "extension/pages/slot.h"

namespace ruvector::pages {
namespace {

std::uint32_t slot_checksum(const SlotCopy& slot) {
  return checksum_of(
      {std::as_bytes(std::span(&slot.number, 1)),
       std::as_bytes(std::span(&slot.header, 1)).first(offsetof(SlotHeader, checksum)),
       std::as_bytes(slot.keys())});
}

}  // namespace

SlotCopy read_slot(Relation index, const engine::IndexSpec& spec, Page page, SlotAddress address) {
  if (address.index >= slots_in(page, spec)) {
    throw damaged(index, pg::format("Block %u has no slot %u.", address.block, address.index));
  }
  SlotCopy slot;
  slot.address = address;
  slot.number = engine::Slot{trailer_of(page).ordinal * slots_per_page(spec) + address.index};
  slot.key_count = spec.filter_columns;
  const std::byte* stored = contents_of(page).data() + address.index * slot_size(spec);
  std::memcpy(&slot.header, stored, sizeof(SlotHeader));
  std::memcpy(slot.key_space.data(), stored + sizeof(SlotHeader), slot.keys().size_bytes());
  if (slot.header.checksum != slot_checksum(slot)) {
    throw damaged(index, pg::format("Slot %u of block %u does not match its checksum.",
                                    address.index, address.block));
  }
  return slot;
}

SlotCopy read_slot(Relation index, const engine::IndexSpec& spec, SlotAddress address) {
  const LockedPage locked(index, address.block, LockedPage::Mode::read, PageKind::slots);
  return read_slot(index, spec, locked.page(), address);
}

void write_slot(Page page, const engine::IndexSpec& spec, SlotCopy& slot) {
  slot.header.checksum = slot_checksum(slot);
  const std::size_t offset = slot.address.index * slot_size(spec);
  write_contents(page, offset, std::as_bytes(std::span(&slot.header, 1)));
  write_contents(page, offset + sizeof(SlotHeader), std::as_bytes(slot.keys()));
}

}  // namespace ruvector::pages
