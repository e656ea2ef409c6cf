#include <algorithm>
#include <cstring>

#include "extension/pages/metapage.h"

namespace ruvector::pages {
namespace {

std::uint32_t metapage_checksum(const StoredMetapage& stored) {
  constexpr std::size_t kCovered =
      offsetof(StoredMetapage, state) + offsetof(MetapageState, checksum);
  return checksum_of({std::as_bytes(std::span(&stored, 1)).first(kCovered)});
}

std::uint32_t calibration_checksum(const Calibration& calibration) {
  return checksum_of({std::as_bytes(std::span(&calibration, 1))});
}

std::optional<Calibration> calibration_in(std::span<const std::byte> contents) {
  StoredCalibration stored;
  if (contents.size() < sizeof(StoredMetapage) + sizeof(stored)) {
    return std::nullopt;
  }
  std::memcpy(&stored, contents.subspan(sizeof(StoredMetapage)).data(), sizeof(stored));
  return stored.checksum == calibration_checksum(stored.calibration)
             ? std::optional(stored.calibration)
             : std::nullopt;
}

// The limits on an index's options and columns keep each within its field.
StoredSpec encode(const engine::IndexSpec& spec) {
  return {.method = static_cast<std::uint8_t>(spec.method),
          .element = static_cast<std::uint8_t>(spec.element),
          .metric = static_cast<std::uint8_t>(spec.metric),
          .filter_columns = static_cast<std::uint8_t>(spec.filter_columns),
          .dimensions = spec.dimensions,
          .m = static_cast<std::uint16_t>((spec.tenant_column + 1) << 8 | spec.m),
          .ef_construction = static_cast<std::uint16_t>(spec.ef_construction),
          .lists = spec.lists};
}

engine::IndexSpec decode(const StoredSpec& stored) {
  return {.method = engine::Method{stored.method},
          .element = engine::Element{stored.element},
          .metric = engine::Metric{stored.metric},
          .filter_columns = stored.filter_columns,
          .dimensions = stored.dimensions,
          .m = stored.m & 0xFFU,
          .ef_construction = stored.ef_construction,
          .lists = stored.lists,
          .tenant_column = (stored.m >> 8) - 1};
}

bool is_readable(std::uint32_t version) {
  return version >= kOldestFormatVersion && version <= kFormatVersion;
}

bool is_sound(const StoredMetapage& stored) {
  return stored.magic == kMagic && is_readable(stored.version) &&
         stored.state.checksum == metapage_checksum(stored);
}

// The version comes before the checksum, which another version may keep elsewhere.
void check(Relation index, const StoredMetapage& stored) {
  if (stored.magic == kMagic && !is_readable(stored.version)) {
    throw pg::Error(
        ERRCODE_FEATURE_NOT_SUPPORTED,
        pg::format("index \"%s\" has format version %u, which this RuVector cannot read",
                   RelationGetRelationName(index), stored.version),
        pg::format("The oldest version that it reads is %u, and the newest %u.",
                   kOldestFormatVersion, kFormatVersion),
        "Install the RuVector that made the index, or rebuild it with REINDEX.");
  }
  if (!is_sound(stored)) {
    throw damaged(index, "The metapage does not match its checksum.");
  }
}

}  // namespace

Metapage new_metapage(const engine::IndexSpec& spec) {
  Metapage meta{};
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
  StoredMetapage stored;
  std::optional<Calibration> calibration;
  {
    const LockedPage locked(index, kMetaBlock, LockedPage::Mode::read, PageKind::meta);
    std::memcpy(&stored, contents_of(locked.page()).data(), sizeof(stored));
    calibration = calibration_in(contents_of(locked.page()));
    if (lsn != nullptr) {
      *lsn = BufferGetLSNAtomic(locked.buffer());
    }
  }
  check(index, stored);
  return {stored.state, stored.version, stored.build_id, decode(stored.spec), calibration};
}

bool has_readable_metapage(Relation index) {
  const LockedPage locked(index, kMetaBlock, LockedPage::Mode::read);
  if (!is_of_kind(locked.page(), PageKind::meta)) {
    return false;
  }
  StoredMetapage stored;
  std::memcpy(&stored, contents_of(locked.page()).data(), sizeof(stored));
  return is_sound(stored);
}

void write_metapage(Page page, const Metapage& meta) {
  const MetapageState& state = meta;
  StoredMetapage stored{kMagic, meta.version, meta.build_id, encode(meta.spec), state};
  stored.state.checksum = metapage_checksum(stored);
  write_contents(page, 0, std::as_bytes(std::span(&stored, 1)));
}

void write_calibration(Relation index, const Calibration& calibration) {
  const StoredCalibration stored{calibration, 0, calibration_checksum(calibration)};
  PageEdit edit(index, Logging::each_change);
  write_contents(edit.modify(kMetaBlock, PageKind::meta), sizeof(StoredMetapage),
                 std::as_bytes(std::span(&stored, 1)));
  edit.commit();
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
