// One slot, copied out of its page.
#pragma once

#include <array>
#include <span>

#include "extension/pages/page_access.h"

namespace ruvector::pages {

struct SlotAddress {
  BlockNumber block;
  std::uint32_t index;  // within the page
};

struct SlotCopy {
  SlotAddress address;
  engine::Slot number;
  SlotHeader header;
  std::array<engine::FilterKey, engine::kMaxFilterColumns> key_space;
  std::uint32_t key_count;

  std::span<const engine::FilterKey> keys() const { return {key_space.data(), key_count}; }
};

inline engine::Tid to_tid(const ItemPointerData& pointer) {
  return engine::Tid{std::uint64_t{BlockIdGetBlockNumber(&pointer.ip_blkid)} << 16 |
                     pointer.ip_posid};
}

inline ItemPointerData to_pointer(engine::Tid tid) {
  const auto bits = static_cast<std::uint64_t>(tid);
  ItemPointerData pointer;
  ItemPointerSet(&pointer, static_cast<BlockNumber>(bits >> 16), static_cast<OffsetNumber>(bits));
  return pointer;
}

inline std::uint32_t slots_in(Page page, const engine::IndexSpec& spec) {
  return contents_of(page).size() / slot_size(spec);
}

// Checks that the slot exists and matches its checksum.
SlotCopy read_slot(Relation index, const engine::IndexSpec& spec, Page page, SlotAddress address);
SlotCopy read_slot(Relation index, const engine::IndexSpec& spec, SlotAddress address);

void write_slot(Page page, const engine::IndexSpec& spec, SlotCopy& slot);

// The entries of Metapage::free_slots.
inline ItemPointerData to_free_link(SlotAddress address) {
  return to_pointer(engine::Tid{std::uint64_t{address.block} << 16 | (address.index + 1)});
}

inline std::optional<SlotAddress> from_free_link(const ItemPointerData& link) {
  if (link.ip_posid == InvalidOffsetNumber) {
    return std::nullopt;
  }
  return SlotAddress{BlockIdGetBlockNumber(&link.ip_blkid), link.ip_posid - 1U};
}

}  // namespace ruvector::pages
