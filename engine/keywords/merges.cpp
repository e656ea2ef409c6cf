#include "engine/keywords/merges.h"

namespace ruvector::keywords {
namespace {

// A step holds the index's lock shared, so it must be about as short as a search's slice.
constexpr std::size_t kBytesPerStep = std::size_t{128} << 10;

}  // namespace

bool Merges::work(const engine::StopRequested& stop) {
  bool worked = false;
  for (std::list<Merge> own = take(); !own.empty(); own = take()) {
    worked = true;
    Merge& merge = own.front();
    try {
      while (!step(merge)) {
        if (stop()) {
          const std::lock_guard lock(mutex_);
          paused_.splice(paused_.begin(), own);
          return true;
        }
      }
    } catch (...) {
      const engine::ExclusiveLock lock(lock_);
      corpora_.abandon_merge(merge.inputs);
      throw;
    }
    const engine::ExclusiveLock lock(lock_);
    corpora_.end_merge(merge.inputs, merge.output);
  }
  return worked;
}

// One merge, or none. It is in a list so that pausing it needs no memory.
std::list<Merges::Merge> Merges::take() {
  std::list<Merge> own;
  if (const std::lock_guard lock(mutex_); !paused_.empty()) {
    own.splice(own.begin(), paused_, paused_.begin());
    return own;
  }
  Merge& merge = own.emplace_back();
  const engine::ExclusiveLock lock(lock_);
  merge.inputs = corpora_.begin_merge();
  if (merge.inputs.empty()) {
    own.clear();
  }
  return own;
}

// Returns whether the output is ready.
bool Merges::step(Merge& merge) {
  if (merge.input < merge.inputs.size()) {
    copy_some(merge);
    return false;
  }
  std::optional<TermLists>& lists = merge.output->lists;
  return (lists ? *lists : lists.emplace(merge.output->documents, budget_)).build_some();
}

void Merges::copy_some(Merge& merge) {
  const engine::SharedLock lock(lock_);
  if (!merge.output) {
    std::size_t documents = 0;
    std::size_t bytes = 0;
    for (const std::shared_ptr<Segment>& input : merge.inputs) {
      documents += input->documents.live();
      bytes += input->documents.live_bytes();
    }
    merge.output = std::make_shared<Segment>(merge.inputs.front()->corpus, budget_);
    merge.output->documents.reserve(documents, bytes);
  }
  const Documents& from = merge.inputs[merge.input]->documents;
  for (std::size_t copied = 0; copied < kBytesPerStep && merge.document < from.size();
       ++merge.document) {
    if (const Documents::Entry& entry = from[merge.document]; entry.is_live()) {
      merge.output->documents.add(entry.node, entry.tid, from.body(merge.document));
      copied += from.body(merge.document).size() + sizeof(entry);
    }
  }
  if (merge.document == from.size()) {
    ++merge.input;
    merge.document = 0;
  }
}

}  // namespace ruvector::keywords
