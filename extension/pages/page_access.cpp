#include <algorithm>
#include <cstring>
#include <exception>

#include "extension/pages/page_access.h"

extern "C" {
#include <port/pg_crc32c.h>
#include <storage/lmgr.h>
}

namespace ruvector::pages {

pg::Error damaged(Relation index, std::string detail) {
  return {ERRCODE_INDEX_CORRUPTED,
          pg::format("index \"%s\" is damaged and needs REINDEX", RelationGetRelationName(index)),
          std::move(detail), "The table is not affected. Rebuild the index with REINDEX."};
}

std::uint32_t checksum_of(std::initializer_list<std::span<const std::byte>> parts) {
  pg_crc32c crc = 0;
  INIT_CRC32C(crc);
  for (const auto part : parts) {
    COMP_CRC32C(crc, part.data(), part.size());
  }
  FIN_CRC32C(crc);
  return crc;
}

void initialise(Page page, PageKind kind) {
  PageInit(page, BLCKSZ, sizeof(PageTrailer));
  trailer_of(page) = {InvalidBlockNumber, 0, 0, kind, kPageId};
}

bool is_of_kind(Page page, PageKind kind) {
  const auto* header = reinterpret_cast<PageHeader>(page);
  return header->pd_special == kContentsOffset + kPageCapacity &&
         header->pd_upper == header->pd_special && header->pd_lower >= kContentsOffset &&
         header->pd_lower <= header->pd_upper && trailer_of(page).page_id == kPageId &&
         trailer_of(page).kind == kind;
}

void write_contents(Page page, std::size_t offset, std::span<const std::byte> bytes) {
  Assert(offset + bytes.size() <= kPageCapacity);
  std::copy(bytes.begin(), bytes.end(),
            reinterpret_cast<std::byte*>(page + kContentsOffset + offset));
  set_contents_size(page, std::max(contents_of(page).size(), offset + bytes.size()));
}

LockedPage::LockedPage(Relation index, BlockNumber block, Mode mode, BufferAccessStrategy ring) {
  // InvalidBlockNumber would extend the file.
  if (block == InvalidBlockNumber) {
    throw damaged(index, "A chain of pages ends too early.");
  }
  buffer_ = pg::call([&] {
    if (mode == Mode::create) {
      const BlockNumber target = block < RelationGetNumberOfBlocks(index) ? block : P_NEW;
      return ReadBufferExtended(index, MAIN_FORKNUM, target, RBM_ZERO_AND_LOCK, nullptr);
    }
    const Buffer buffer = ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_ZERO_ON_ERROR, ring);
    LockBuffer(buffer, mode == Mode::read ? BUFFER_LOCK_SHARE : BUFFER_LOCK_EXCLUSIVE);
    return buffer;
  });
  if (BufferGetBlockNumber(buffer_) != block) {
    throw damaged(index, pg::format("The file ends before block %u.", block));
  }
}

LockedPage::LockedPage(Relation index, BlockNumber block, Mode mode, PageKind kind,
                       BufferAccessStrategy ring)
    : LockedPage(index, block, mode, ring) {
  if (!is_of_kind(page(), kind)) {
    throw damaged(index, pg::format("Block %u is not the kind of page that it should be.", block));
  }
}

LockedPage::~LockedPage() {
  if (std::uncaught_exceptions() == 0) {
    UnlockReleaseBuffer(buffer_);
  }
}

WriterLock::WriterLock(Relation index) : index_(index) {
  pg::call([&] { LockPage(index, kMetaBlock, ExclusiveLock); });
}

WriterLock::~WriterLock() {
  if (std::uncaught_exceptions() == 0) {
    UnlockPage(index_, kMetaBlock, ExclusiveLock);
  }
}

PageEdit::PageEdit(Relation index, Logging logging) : index_(index) {
  if (logging == Logging::each_change) {
    record_ = pg::call([&] { return GenericXLogStart(index); });
  }
}

Page PageEdit::modify(BlockNumber block, PageKind kind) {
  return add(pages_.at(count_).emplace(index_, block, LockedPage::Mode::write, kind), 0);
}

Page PageEdit::create(BlockNumber block, PageKind kind) {
  Page page = add(pages_.at(count_).emplace(index_, block, LockedPage::Mode::create),
                  GENERIC_XLOG_FULL_IMAGE);
  initialise(page, kind);
  return page;
}

Page PageEdit::add(const LockedPage& locked, int flags) {
  ++count_;
  if (record_ == nullptr) {
    return locked.page();
  }
  return pg::call([&] { return GenericXLogRegisterBuffer(record_, locked.buffer(), flags); });
}

void PageEdit::commit() {
  pg::call([&] {
    if (record_ != nullptr) {
      GenericXLogFinish(record_);
      return;
    }
    for (std::size_t i = 0; i < count_; ++i) {
      MarkBufferDirty(pages_[i]->buffer());
    }
  });
  for (auto& page : pages_) {
    page.reset();
  }
}

}  // namespace ruvector::pages
