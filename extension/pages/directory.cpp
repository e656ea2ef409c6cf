#include <algorithm>
#include <cstring>

#include "extension/pages/directory.h"
#include "extension/pages/hint_pages.h"
#include "extension/pages/metapage.h"

namespace ruvector::pages {
namespace {

constexpr std::size_t kEntriesPerPage = kPageCapacity / sizeof(DirectoryEntry);
constexpr std::size_t kWord = sizeof(std::uint32_t);

// The engine scans so many rows exactly too, so either way gives the same answer.
constexpr std::uint32_t kMostScannedSlots = 4000;
constexpr BlockNumber kMostScannedPages = 1024;

std::uint32_t root_checksum(std::span<const std::byte> root) {
  return checksum_of({root.subspan(sizeof(DirectoryHeader::checksum))});
}

template <typename T>
void append(std::vector<std::byte>& out, std::span<const T> values) {
  out.insert(out.end(), std::as_bytes(values).begin(), std::as_bytes(values).end());
}

template <typename T>
void assign(std::vector<T>& values, std::span<const std::byte> bytes) {
  values.resize(bytes.size() / sizeof(T));
  std::copy_n(bytes.begin(), values.size() * sizeof(T),
              reinterpret_cast<std::byte*>(values.data()));
}

}  // namespace

bool is_quick_to_scan(const Metapage& meta) {
  return meta.slots <= kMostScannedSlots && meta.blocks <= kMostScannedPages;
}

// The first page is written last, so that it never names a page or an entry that is not there.
void write_directory(Relation index, const engine::Coverage& coverage,
                     std::span<const BlockNumber> link_pages) {
  const Metapage meta = read_metapage(index);
  const std::size_t count = std::max<std::size_t>(meta.slot_pages, link_pages.size());
  const std::size_t pages = (count + kEntriesPerPage - 1) / kEntriesPerPage;
  if (is_quick_to_scan(meta) ||
      sizeof(DirectoryHeader) + (coverage.loose.size() + pages) * kWord > kPageCapacity) {
    return;
  }
  HintWriter writer(index, PageKind::directory);
  writer.write_next(std::nullopt);
  std::vector<DirectoryEntry> entries;
  BlockNumber slot_page = meta.first_slot_page;
  for (std::size_t ordinal = 0; ordinal < count; ++ordinal) {
    pg::check_for_interrupts();
    DirectoryEntry& entry = entries.emplace_back(
        DirectoryEntry{InvalidBlockNumber,
                       ordinal < link_pages.size() ? link_pages[ordinal] : InvalidBlockNumber});
    if (ordinal < meta.slot_pages) {
      const LockedPage locked(index, slot_page, LockedPage::Mode::read, PageKind::slots);
      entry.slot_page = std::exchange(slot_page, trailer_of(locked.page()).next);
    }
    if (entries.size() == kEntriesPerPage || ordinal + 1 == count) {
      writer.write_next(std::as_bytes(std::span(entries)));
      entries.clear();
    }
  }

  const DirectoryHeader header{0, static_cast<std::uint32_t>(coverage.loose.size()), coverage.as_of,
                               meta.slot_pages, static_cast<std::uint32_t>(link_pages.size())};
  std::vector<std::byte> root;
  append(root, std::span(&header, 1));
  append(root, std::span(coverage.loose));
  append(root, writer.blocks().subspan(1));
  const std::uint32_t checksum = root_checksum(root);
  std::memcpy(root.data(), &checksum, sizeof(checksum));
  HintWriter(index, PageKind::directory).write_next(root);
}

std::optional<Directory> Directory::read(Relation index) {
  const BlockNumber first = first_directory_page(index);
  std::vector<std::byte> root;
  if (!read_hint_page(index, read_metapage(index).blocks, PageKind::directory, {first, 0}, root) ||
      root.size() < sizeof(DirectoryHeader)) {
    return std::nullopt;
  }
  // Read after the root, the metapage counts every block that it names.
  Directory directory(index, read_metapage(index));
  DirectoryHeader& header = directory.header_;
  std::memcpy(&header, root.data(), sizeof(header));
  const auto words = std::span(root).subspan(sizeof(header));
  if (header.checksum != root_checksum(root) || header.loose_slots > words.size() / kWord) {
    return std::nullopt;
  }
  directory.coverage_.as_of = header.as_of;
  assign(directory.coverage_.loose, words.first(header.loose_slots * kWord));
  assign(directory.pages_, words.subspan(header.loose_slots * kWord));
  return directory;
}

DirectoryEntry Directory::entry(std::uint32_t ordinal) {
  const std::uint32_t page = ordinal / kEntriesPerPage;
  const auto [copy, is_new] = copies_.try_emplace(page);
  if (is_new && page < pages_.size()) {
    read_hint_page(index_, blocks_, PageKind::directory, {pages_[page], page + 1}, copy->second);
  }
  DirectoryEntry entry{InvalidBlockNumber, InvalidBlockNumber};
  const std::size_t offset = ordinal % kEntriesPerPage * sizeof(entry);
  if (offset + sizeof(entry) <= copy->second.size()) {
    std::memcpy(&entry, &copy->second[offset], sizeof(entry));
  }
  return entry;
}

std::optional<SlotCopy> Directory::slot(engine::Slot number) {
  pg::check_for_interrupts();
  const std::uint32_t ordinal = static_cast<std::uint32_t>(number) / slots_per_page(spec_);
  const std::uint32_t place = static_cast<std::uint32_t>(number) % slots_per_page(spec_);
  if (ordinal >= header_.slot_pages) {
    return std::nullopt;
  }
  if (const BlockNumber block = entry(ordinal).slot_page; block < blocks_) {
    const LockedPage locked(index_, block, LockedPage::Mode::read);
    if (is_of_kind(locked.page(), PageKind::slots) &&
        trailer_of(locked.page()).ordinal == ordinal) {
      return read_slot(index_, spec_, locked.page(), {block, place});
    }
  }
  has_misled_ = true;
  return std::nullopt;
}

std::span<const std::byte> Directory::chunk(std::uint32_t number) {
  chunk_.clear();
  if (number < header_.link_pages) {
    read_hint_page(index_, blocks_, PageKind::links, {entry(number).link_page, number}, chunk_);
  }
  return chunk_;
}

}  // namespace ruvector::pages
