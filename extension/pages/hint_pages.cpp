#include <algorithm>

#include "extension/pages/hint_pages.h"
#include "extension/pages/metapage.h"

namespace ruvector::pages {

std::optional<ChainPlace> read_hint_page(Relation index, BlockNumber blocks, PageKind kind,
                                         ChainPlace place, std::vector<std::byte>& contents) {
  pg::check_for_interrupts();
  if (place.block >= blocks) {
    return std::nullopt;
  }
  const LockedPage locked(index, place.block, LockedPage::Mode::read);
  if (!is_of_kind(locked.page(), kind) || trailer_of(locked.page()).ordinal != place.ordinal) {
    return std::nullopt;
  }
  contents.assign(contents_of(locked.page()).begin(), contents_of(locked.page()).end());
  return ChainPlace{trailer_of(locked.page()).next, place.ordinal + 1};
}

BlockNumber first_directory_page(Relation index) {
  return trailer_of(LockedPage(index, kMetaBlock, LockedPage::Mode::read).page()).next;
}

BlockNumber HintWriter::next_block(const Metapage& meta) const {
  if (blocks_.empty()) {
    return kind_ == PageKind::links ? meta.first_link_page : first_directory_page(index_);
  }
  return trailer_of(LockedPage(index_, blocks_.back(), LockedPage::Mode::read).page()).next;
}

void HintWriter::write_next(std::optional<std::span<const std::byte>> contents) {
  const WriterLock lock(index_);
  Metapage meta = read_metapage(index_);
  ChainPlace place{next_block(meta), static_cast<std::uint32_t>(blocks_.size())};
  std::vector<std::byte> saved;
  if (!read_hint_page(index_, meta.blocks, kind_, place, saved)) {
    place.block = append(meta, contents.value_or(std::span<const std::byte>{}));
  } else if (contents && !std::ranges::equal(*contents, saved)) {
    PageEdit edit(index_, Logging::each_change);
    Page page = edit.modify(place.block, kind_);
    set_contents_size(page, 0);
    write_contents(page, 0, *contents);
    edit.commit();
  }
  blocks_.push_back(place.block);
}

BlockNumber HintWriter::append(Metapage& meta, std::span<const std::byte> contents) {
  PageEdit edit(index_, Logging::each_change);
  const BlockNumber block = meta.blocks++;
  Page page = edit.create(block, kind_);
  trailer_of(page).ordinal = blocks_.size();
  write_contents(page, 0, contents);
  if (!blocks_.empty()) {
    trailer_of(edit.modify(blocks_.back(), kind_)).next = block;
  }
  Page metapage = edit.modify(kMetaBlock, PageKind::meta);
  if (blocks_.empty()) {
    (kind_ == PageKind::links ? meta.first_link_page : trailer_of(metapage).next) = block;
  }
  write_metapage(metapage, meta);
  edit.commit();
  return block;
}

}  // namespace ruvector::pages
