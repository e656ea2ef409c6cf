// Reading rows from the pages while they are being changed. No lock is held during a visit.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "extension/pages/slot.h"

namespace ruvector::pages {

class SlotReader {
 public:
  using PageVisitor = std::function<void(std::span<SlotCopy>)>;

  SlotReader(Relation index, const Metapage& meta) : index_(index), meta_(meta) {}

  // For reading a whole index once: its vectors pass through a small ring of buffers, and so do not
  // push other pages out of the cache.
  void spare_the_cache();
  // For a search, which does as a sequential scan of a table.
  void spare_the_cache_if_large();

  // Visits, a page at a time, the slots whose stamp is above `stamp`: at least all that had one
  // when the metapage was read, in their present state.
  void visit_pages(engine::Stamp stamp, const PageVisitor& visit) const;

  // Copies those of one page, and returns the place of the next.
  ChainPlace read_page(ChainPlace place, engine::Stamp stamp, std::vector<SlotCopy>& out) const;

  // The slot where the engine says it is.
  SlotCopy slot_at(BlockNumber home, engine::Slot number) const;

  // A slot's vector, valid until the next call. Nothing if the row has been freed and its space
  // reused, in which case no snapshot can see the row.
  std::optional<engine::VectorBytes> vector_of(const SlotCopy& slot);

 private:
  // Returns the page's trailer.
  PageTrailer copy_slots(BlockNumber block, engine::Stamp stamp, std::vector<SlotCopy>& out) const;

  Relation index_;
  const Metapage& meta_;
  std::unique_ptr<BufferAccessStrategyData, void (*)(BufferAccessStrategy)> ring_{
      nullptr, FreeAccessStrategy};
  std::vector<std::byte> vector_;
};

}  // namespace ruvector::pages
