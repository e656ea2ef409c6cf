// The layout of an index relation, as docs/page-format.md describes it. Users' data is stored in
// this form: a change needs a new kFormatVersion, and the older ones must still be read.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "engine/contract/index_spec.h"
#include "engine/contract/status.h"
#include "engine/rows/filter.h"
#include "engine/rows/slot.h"
#include "extension/pages/body_space.h"

#include "extension/boundary/postgres.h"

extern "C" {
#include <storage/bufpage.h>
#include <storage/itemptr.h>
}

namespace ruvector::pages {

constexpr std::uint32_t kMagic = 0x52755665;
// A new index gets kFormatVersion. One of any version from the oldest on is read, and written in
// the version that it has.
constexpr std::uint32_t kFormatVersion = 1;
constexpr std::uint32_t kOldestFormatVersion = 1;
constexpr BlockNumber kMetaBlock = 0;

enum class PageKind : std::uint16_t { meta = 1, slots = 2, body = 3, links = 4, directory = 5 };

// Every page's special space. Its contents start after the page header and end at pd_lower.
struct PageTrailer {
  // Slot, link and directory pages: the next of their kind, if any, and how many come before. The
  // metapage's `next` is the first directory page.
  BlockNumber next;
  std::uint32_t ordinal;
  std::uint32_t reserved;
  PageKind kind;
  std::uint16_t page_id;  // lets tools such as pg_filedump tell the access method
};
constexpr std::uint16_t kPageId = 0xFF6B;

constexpr std::size_t kContentsOffset = MAXALIGN(SizeOfPageHeaderData);
constexpr std::size_t kPageCapacity = BLCKSZ - kContentsOffset - sizeof(PageTrailer);
static_assert(kPageCapacity >= engine::kLinkChunkSize, "pages must be at least 8 kB");

// A place in the body pages. What does not fit runs on at the start of the following blocks.
struct BodyAddress {
  BlockNumber block;
  std::uint32_t offset;
};

// A slot is this and then its filter keys. It never moves, and keeps its body space when freed.
struct SlotHeader {
  engine::Stamp stamp;  // of its insertion, or of its freeing
  ItemPointerData tid;  // live: the heap row; free: the next free slot, as in Metapage::free_slots
  std::uint16_t live;
  BodyAddress body;
  std::uint32_t vector_size;
  std::uint32_t vector_checksum;
  std::uint32_t null_filters;
  std::uint32_t checksum;  // of the slot's number, the fields above and the keys
};
static_assert(sizeof(SlotHeader) == 40);

struct RingEntry {
  engine::Stamp stamp;  // of the latest change to the block that this entry stands for
  BlockNumber block;
  std::uint32_t reserved;
};

constexpr std::size_t kRingSize = 64;

// An engine::IndexSpec as it is stored.
struct StoredSpec {
  std::uint8_t method;
  std::uint8_t element;
  std::uint8_t metric;
  std::uint8_t filter_columns;
  std::uint32_t dimensions;
  std::uint16_t m;  // in the low 8 bits; the high have the tenant column's number + 1, or 0
  std::uint16_t ef_construction;
  std::uint32_t lists;
};

// The part of the metapage that changes.
struct MetapageState {
  engine::Stamp counter;  // the stamp of the latest change; 1 in a new index
  std::uint64_t live_rows;
  std::uint32_t slots;       // live or free
  std::uint32_t slot_pages;  // the last may still be empty
  BlockNumber first_slot_page;
  BlockNumber last_slot_page;
  BlockNumber first_link_page;
  BlockNumber blocks;     // in use; a crash can leave more in the file, which are used again
  BodyAddress body_end;   // where the next new body goes, if it can
  std::int64_t built_at;  // a TimestampTz
  std::int64_t build_time_us;

  // The slot pages that changed most recently. Every change after ring_floor is covered.
  engine::Stamp ring_floor;
  std::array<RingEntry, kRingSize> ring;

  // For each size of body space, a list of free slots, as (block, index in the page + 1).
  std::array<ItemPointerData, kSizeClasses> free_slots;

  std::uint32_t ring_newest;
  std::uint32_t checksum;  // of all of the StoredMetapage before it
};

// Every version starts with the magic number and the version.
struct StoredMetapage {
  std::uint32_t magic;
  std::uint32_t version;
  std::uint64_t build_id;
  StoredSpec spec;
  MetapageState state;
};
static_assert(sizeof(StoredSpec) == 16 && offsetof(StoredMetapage, state) == 32 &&
              sizeof(StoredMetapage) == 1520);

// The index's recall at each step of its efforts, as engine/tuning/recall_curve.h has them.
struct Calibration {
  engine::Stamp as_of;
  std::uint64_t rows;
  float mean_tier;
  std::uint32_t is_provisional;
  std::array<float, 16> recall;
};

// It follows the StoredMetapage, if there is one. It is a hint, and a damaged one is ignored.
struct StoredCalibration {
  Calibration calibration;
  std::uint32_t reserved;
  std::uint32_t checksum;  // of the calibration
};
static_assert(sizeof(StoredCalibration) == 96);

// The first directory page starts with this. Then come the loose slots' numbers and the blocks of
// the other directory pages, in 32 bits each.
struct DirectoryHeader {
  std::uint32_t checksum;  // of all the contents after it
  std::uint32_t loose_slots;
  engine::Stamp as_of;
  std::uint32_t slot_pages;
  std::uint32_t link_pages;
};

// The other directory pages hold one of these for each ordinal.
struct DirectoryEntry {
  BlockNumber slot_page;
  BlockNumber link_page;
};

// A metapage in memory, whatever its version on disk.
struct Metapage : MetapageState {
  std::uint32_t version;
  std::uint64_t build_id;
  engine::IndexSpec spec;
  std::optional<Calibration> calibration;
};

constexpr std::size_t slot_size(const engine::IndexSpec& spec) {
  return sizeof(SlotHeader) + spec.filter_columns * sizeof(engine::FilterKey);
}

constexpr std::uint32_t slots_per_page(const engine::IndexSpec& spec) {
  return kPageCapacity / slot_size(spec);
}

}  // namespace ruvector::pages
