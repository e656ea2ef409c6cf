// Reading and changing single pages.
//
// Lock order: a writer holds the WriterLock, so there is one at a time. It locks the pages of a
// change in any order but the metapage last, so that searches, which all read the metapage, never
// wait for its I/O. A reader locks one page at a time and so cannot deadlock with a writer, or with
// replay, which locks all the pages of a record at once.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "extension/boundary/guard.h"
#include "extension/pages/format.h"

extern "C" {
#include <access/generic_xlog.h>
#include <storage/bufmgr.h>
}

namespace ruvector::pages {

// A page in a chain of pages of one kind.
struct ChainPlace {
  BlockNumber block;
  std::uint32_t ordinal;
};

// The error for a damaged index. It names REINDEX.
pg::Error damaged(Relation index, std::string detail);

// CRC-32C of the parts, end to end.
std::uint32_t checksum_of(std::initializer_list<std::span<const std::byte>> parts);

void initialise(Page page, PageKind kind);
bool is_of_kind(Page page, PageKind kind);

inline PageTrailer& trailer_of(Page page) {
  return *reinterpret_cast<PageTrailer*>(page + kContentsOffset + kPageCapacity);
}

inline std::span<const std::byte> contents_of(Page page) {
  return {reinterpret_cast<const std::byte*>(page + kContentsOffset),
          reinterpret_cast<PageHeader>(page)->pd_lower - kContentsOffset};
}

inline void set_contents_size(Page page, std::size_t size) {
  reinterpret_cast<PageHeader>(page)->pd_lower = kContentsOffset + size;
}

// Overwrites part of the contents, and extends them if need be.
void write_contents(Page page, std::size_t offset, std::span<const std::byte> bytes);

class LockedPage {
 public:
  enum class Mode {
    read,
    write,
    create,  // the block is not in use, and at most one past the end of the file
  };

  // A block that PostgreSQL finds invalid reads as zeros, and so as of no kind.
  LockedPage(Relation index, BlockNumber block, Mode mode, BufferAccessStrategy ring = nullptr);
  // Also checks the kind.
  LockedPage(Relation index, BlockNumber block, Mode mode, PageKind kind,
             BufferAccessStrategy ring = nullptr);
  LockedPage(const LockedPage&) = delete;
  LockedPage& operator=(const LockedPage&) = delete;
  ~LockedPage();

  Buffer buffer() const { return buffer_; }
  Page page() const { return BufferGetPage(buffer_); }

 private:
  Buffer buffer_;
};

// Keeps other writers out. It is a heavyweight lock, so that waiting for it can be cancelled.
class WriterLock {
 public:
  explicit WriterLock(Relation index);
  WriterLock(const WriterLock&) = delete;
  WriterLock& operator=(const WriterLock&) = delete;
  ~WriterLock();

 private:
  Relation index_;
};

enum class Logging {
  each_change,  // one generic WAL record for each PageEdit
  deferred,     // a build: nobody else sees the pages, and they are logged whole at its end
};

// A change to a few pages, of which all or nothing survives a crash.
class PageEdit {
 public:
  static constexpr std::size_t kMaxPages = MAX_GENERIC_XLOG_PAGES;

  PageEdit(Relation index, Logging logging);

  Page modify(BlockNumber block, PageKind kind);
  Page create(BlockNumber block, PageKind kind);
  void commit();

 private:
  Page add(const LockedPage& locked, int flags);

  Relation index_;
  GenericXLogState* record_ = nullptr;
  std::array<std::optional<LockedPage>, kMaxPages> pages_;
  std::size_t count_ = 0;
};

}  // namespace ruvector::pages
