// The documents of an index, by corpus and in segments.
//
// New documents go into their corpus's open segment, which searches scan. Once that is worth
// inverting it is closed, and a merge replaces it and other small segments by one that has lists.
// So a small tenant is a short scan, and a large one has lists of its own.
//
// The const members need the index's lock shared, and the others need it exclusively.
#pragma once

#include <chrono>
#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "engine/contract/status.h"
#include "engine/contract/term_counts.h"
#include "engine/keywords/term_lists.h"
#include "engine/memory/flat_array.h"

namespace ruvector::keywords {

// A search may keep one while it pauses. If it is replaced meanwhile, it only learns of no more
// removals.
struct Segment {
  enum class State { open, due, merging, settled };

  Segment(const engine::CorpusKey& key, engine::Budget& budget) : corpus(key), documents(budget) {}

  std::size_t memory() const { return documents.memory() + (lists ? lists->memory() : 0); }

  const engine::CorpusKey corpus;
  Documents documents;
  std::optional<TermLists> lists;
  State state = State::open;
  std::chrono::steady_clock::time_point due_since;
};

using Segments = std::vector<std::shared_ptr<Segment>>;

struct Corpus {
  engine::CorpusSize size{};
  Segments segments;  // an open one is the last
};

class Corpora {
 public:
  explicit Corpora(engine::Budget& budget) : budget_(budget), places_(budget), charge_(budget) {}

  // A merge needs a few times a segment's size, so that is a small part of the budget.
  std::size_t most_segment_bytes() const;

  const std::map<engine::CorpusKey, Corpus>& all() const { return corpora_; }
  TermBytes body(engine::Node node) const;

  void extend(std::size_t nodes) { places_.extend(nodes, {}); }
  // If it throws, the document has not been added.
  void add(engine::Node node, engine::Tid tid, const engine::CorpusKey& key, TermBytes body);
  void remove(engine::Node node);

  // Closes the corpus's open segment if lists would be quicker than a scan.
  void close_if_worth_it(const engine::CorpusKey& key);
  // Makes every segment due that has removed documents.
  void request_compaction();

  // The segments for the next merge, or none if none is due. One of the two below must follow.
  Segments begin_merge();
  void end_merge(const Segments& inputs, const std::shared_ptr<Segment>& output);
  void abandon_merge(const Segments& inputs);

  engine::Backlog backlog() const;
  double fragmentation() const;
  std::size_t memory() const { return segment_memory_ + places_.bytes() + charge_.bytes(); }
  static constexpr std::size_t kBytesPerRow = 2 * sizeof(void*) + sizeof(Documents::Entry);

 private:
  struct Place {
    Segment* segment;
    std::size_t document;
  };

  void make_due(const std::shared_ptr<Segment>& segment);
  void make_due_if_sparse(const Segment& segment);

  engine::Budget& budget_;
  std::map<engine::CorpusKey, Corpus> corpora_;
  engine::FlatArray<Place> places_;  // by node
  engine::Charge charge_;            // for the segments' and corpora's own structs
  // The oldest first. One that another's merge has taken along stays here until its turn.
  std::deque<std::weak_ptr<Segment>> due_;
  std::size_t merges_ = 0;
  std::size_t segment_memory_ = 0;
  std::uint64_t documents_ = 0;  // with the removed that segments still hold
  std::uint64_t removed_ = 0;
  // The documents that were closed without lists, and those of them that have since got some.
  std::uint64_t queued_ = 0;
  std::uint64_t inverted_ = 0;
};

}  // namespace ruvector::keywords
