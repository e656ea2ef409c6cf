#include "engine/index/link_save.h"

#include <algorithm>
#include <utility>

namespace ruvector::engine {

std::uint32_t LinkSave::begin(Stamp counter) {
  const std::lock_guard one_save(mutex_);
  SharedLock lock(parts_.lock);
  chunks_ = 0;
  coverage_ = {counter, {}};
  chunks_ = structure_.begin_save(counter);
  note_loose_rows(std::move(lock));
  return chunks_;
}

void LinkSave::write(std::uint32_t chunk, std::vector<std::byte>& out) const {
  const std::lock_guard one_save(mutex_);
  const SharedLock lock(parts_.lock);
  if (chunk >= chunks_) {
    throw std::invalid_argument("there is no such chunk of links");
  }
  structure_.save_links(chunk, out);
}

// A row that was loose at either end of the save may be missing from its chunks.
Coverage LinkSave::end() {
  const std::lock_guard one_save(mutex_);
  SharedLock lock(parts_.lock);
  structure_.end_save();
  chunks_ = 0;
  note_loose_rows(std::move(lock));
  return std::exchange(coverage_, {});
}

// If they are too many to list, the coverage ends before the newer ones.
void LinkSave::note_loose_rows(SharedLock lock) {
  std::vector<Node> nodes = structure_.loose_rows();
  for (const Slot slot : coverage_.loose) {
    nodes.push_back(static_cast<Node>(slot));
  }
  std::vector<std::pair<Stamp, Node>> loose;
  for (const Node node : nodes) {
    if (const Row& row = parts_.rows[node]; row.is_live() && row.stamp <= coverage_.as_of) {
      loose.emplace_back(row.stamp, node);
    }
  }
  lock.unlock();
  std::sort(loose.begin(), loose.end());
  loose.erase(std::unique(loose.begin(), loose.end()), loose.end());
  if (loose.size() > Coverage::kMostLoose) {
    coverage_.as_of = loose[Coverage::kMostLoose].first - 1;
    loose.resize(Coverage::kMostLoose);
  }
  coverage_.loose.clear();
  for (const auto& [stamp, node] : loose) {
    coverage_.loose.push_back(Slot{node});
  }
}

}  // namespace ruvector::engine
