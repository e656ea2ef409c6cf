// One save of a structure's links at a time, and which rows it covers.
#pragma once

#include <mutex>

#include "engine/index/structure.h"

namespace ruvector::engine {

// Its members are as in SavedLinks. They take the index's lock themselves.
class LinkSave {
 public:
  LinkSave(const IndexParts& parts, Structure& structure) : parts_(parts), structure_(structure) {}

  std::uint32_t begin(Stamp counter);
  void write(std::uint32_t chunk, std::vector<std::byte>& out) const;
  Coverage end();

 private:
  void note_loose_rows(SharedLock lock);

  IndexParts parts_;
  Structure& structure_;
  mutable std::mutex mutex_;  // taken before the index's lock
  std::uint32_t chunks_ = 0;
  Coverage coverage_;
};

}  // namespace ruvector::engine
