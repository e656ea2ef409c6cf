#include <algorithm>
#include <vector>

#include "extension/pages/link_pages.h"
#include "extension/pages/metapage.h"

namespace ruvector::pages {
namespace {

// Copies the chunk in `block` and returns the next block, if that is the link page it should be.
std::optional<BlockNumber> read_link_page(Relation index, const Metapage& meta, BlockNumber block,
                                          std::uint32_t ordinal, std::vector<std::byte>& chunk) {
  if (block >= meta.blocks) {
    return std::nullopt;
  }
  const LockedPage locked(index, block, LockedPage::Mode::read);
  if (!is_of_kind(locked.page(), PageKind::links) || trailer_of(locked.page()).ordinal != ordinal) {
    return std::nullopt;
  }
  const auto contents = contents_of(locked.page());
  chunk.assign(contents.begin(), contents.end());
  return trailer_of(locked.page()).next;
}

}  // namespace

void read_link_chunks(Relation index, const Metapage& meta,
                      const std::function<void(std::span<const std::byte>)>& visit) {
  std::vector<std::byte> chunk;
  BlockNumber block = meta.first_link_page;
  for (std::uint32_t ordinal = 0;; ++ordinal) {
    pg::check_for_interrupts();
    const auto next = read_link_page(index, meta, block, ordinal, chunk);
    if (!next) {
      return;
    }
    visit(chunk);
    block = *next;
  }
}

void LinkWriter::write_next(std::span<const std::byte> chunk) {
  pg::check_for_interrupts();
  const WriterLock lock(index_);
  Metapage meta = read_metapage(index_);
  BlockNumber block = meta.first_link_page;
  if (previous_ != kMetaBlock) {
    block = trailer_of(LockedPage(index_, previous_, LockedPage::Mode::read).page()).next;
  }

  std::vector<std::byte> saved;
  if (!read_link_page(index_, meta, block, ordinal_, saved)) {
    block = meta.blocks;
    append(meta, chunk);
  } else if (!std::equal(chunk.begin(), chunk.end(), saved.begin(), saved.end())) {
    PageEdit edit(index_, Logging::each_change);
    Page page = edit.modify(block, PageKind::links);
    set_contents_size(page, 0);
    write_contents(page, 0, chunk);
    edit.commit();
  }
  previous_ = block;
  ++ordinal_;
}

void LinkWriter::append(Metapage& meta, std::span<const std::byte> chunk) {
  PageEdit edit(index_, Logging::each_change);
  const BlockNumber block = meta.blocks++;
  Page page = edit.create(block, PageKind::links);
  trailer_of(page).ordinal = ordinal_;
  write_contents(page, 0, chunk);
  if (previous_ == kMetaBlock) {
    meta.first_link_page = block;
  } else {
    trailer_of(edit.modify(previous_, PageKind::links)).next = block;
  }
  write_metapage(edit.modify(kMetaBlock, PageKind::meta), meta);
  edit.commit();
}

}  // namespace ruvector::pages
