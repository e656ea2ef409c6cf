#include <algorithm>
#include <cstring>

#include "extension/pages/metapage.h"

namespace ruvector::pages {
namespace {

std::uint32_t metapage_checksum(const Metapage& meta) {
  return checksum_of({std::as_bytes(std::span(&meta, 1)).first(offsetof(Metapage, checksum))});
}

bool is_sound(const Metapage& meta) {
  return meta.magic == kMagic && meta.version == kFormatVersion &&
         meta.checksum == metapage_checksum(meta);
}

}  // namespace

Metapage new_metapage(const engine::IndexSpec& spec) {
  Metapage meta{};
  meta.magic = kMagic;
  meta.version = kFormatVersion;
  if (!pg_strong_random(&meta.build_id, sizeof(meta.build_id))) {
    throw pg::Error(ERRCODE_INTERNAL_ERROR, "could not generate a random build id");
  }
  meta.spec = spec;
  meta.counter = 1;
  meta.first_slot_page = InvalidBlockNumber;
  meta.last_slot_page = InvalidBlockNumber;
  meta.first_link_page = InvalidBlockNumber;
  meta.blocks = kMetaBlock + 1;
  meta.body_end = {kMetaBlock, kPageCapacity};
  for (ItemPointerData& head : meta.free_slots) {
    ItemPointerSetInvalid(&head);
  }
  return meta;
}

Metapage read_metapage(Relation index, XLogRecPtr* lsn) {
  Metapage meta;
  {
    const LockedPage locked(index, kMetaBlock, LockedPage::Mode::read, PageKind::meta);
    std::memcpy(&meta, contents_of(locked.page()).data(), sizeof(meta));
    if (lsn != nullptr) {
      *lsn = BufferGetLSNAtomic(locked.buffer());
    }
  }
  if (meta.magic == kMagic && meta.version != kFormatVersion) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("index \"%s\" has format version %u, and this RuVector reads %u",
                               RelationGetRelationName(index), meta.version, kFormatVersion),
                    {}, "Install the RuVector that made the index, or rebuild it with REINDEX.");
  }
  if (!is_sound(meta)) {
    throw damaged(index, "The metapage does not match its checksum.");
  }
  return meta;
}

bool has_readable_metapage(Relation index) {
  const LockedPage locked(index, kMetaBlock, LockedPage::Mode::read);
  if (!is_of_kind(locked.page(), PageKind::meta)) {
    return false;
  }
  Metapage meta;
  std::memcpy(&meta, contents_of(locked.page()).data(), sizeof(meta));
  return is_sound(meta);
}

void write_metapage(Page page, Metapage& meta) {
  meta.checksum = metapage_checksum(meta);
  write_contents(page, 0, std::as_bytes(std::span(&meta, 1)));
}

engine::Stamp record_change(Metapage& meta, BlockNumber block) {
  if (meta.ring[meta.ring_newest].block != block) {
    meta.ring_newest = (meta.ring_newest + 1) % kRingSize;
    meta.ring_floor = meta.ring[meta.ring_newest].stamp;
  }
  meta.ring[meta.ring_newest] = {++meta.counter, block, 0};
  return meta.counter;
}

std::optional<std::vector<BlockNumber>> changed_since(const Metapage& meta, engine::Stamp stamp) {
  // A reader of every slot follows the chain even in a small index, and so notices a broken one.
  if (stamp == 0 || stamp < meta.ring_floor) {
    return std::nullopt;
  }
  std::vector<BlockNumber> blocks;
  for (const RingEntry& entry : meta.ring) {
    if (entry.stamp > stamp) {
      blocks.push_back(entry.block);
    }
  }
  std::sort(blocks.begin(), blocks.end());
  blocks.erase(std::unique(blocks.begin(), blocks.end()), blocks.end());
  return blocks;
}

}  // namespace ruvector::pages
