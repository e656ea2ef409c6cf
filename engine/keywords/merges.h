// The background work of an index of keywords: merging segments, which gives them their lists and
// drops their removed documents.
//
// A merge builds its segment beside those that it replaces, in short steps, and can pass from one
// thread to another between any two. Only its start and its end take the index's lock exclusively.
#pragma once

#include <list>
#include <mutex>

#include "engine/contract/index.h"
#include "engine/keywords/corpora.h"
#include "engine/rows/index_lock.h"

namespace ruvector::keywords {

class Merges {
 public:
  Merges(engine::IndexLock& lock, Corpora& corpora, engine::Budget& budget)
      : lock_(lock), corpora_(corpora), budget_(budget) {}

  // As engine::Index::work().
  bool work(const engine::StopRequested& stop);

 private:
  struct Merge {
    Segments inputs;
    std::shared_ptr<Segment> output;
    // The next document to copy.
    std::size_t input = 0;
    std::size_t document = 0;
  };

  std::list<Merge> take();
  bool step(Merge& merge);
  void copy_some(Merge& merge);

  engine::IndexLock& lock_;
  Corpora& corpora_;
  engine::Budget& budget_;
  std::mutex mutex_;
  std::list<Merge> paused_;
};

}  // namespace ruvector::keywords
