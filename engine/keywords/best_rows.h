// The best rows that a search of keywords has met so far, by their exact scores.
#pragma once

#include <algorithm>
#include <queue>
#include <vector>

#include "engine/contract/query.h"
#include "engine/keywords/bm25.h"
#include "engine/keywords/documents.h"
#include "engine/keywords/slices.h"
#include "engine/rows/filter_columns.h"

namespace ruvector::keywords {

class BestRows {
 public:
  // `matches` is null if there is no filter.
  BestRows(const engine::SearchOptions& options, const engine::Matches* matches, Slices& slices)
      : options_(options),
        matches_(matches),
        slices_(slices),
        least_score_(-options.max_distance) {}

  // A row with a lower score is of no use.
  double least_score() const { return least_score_; }

  // Whether promise() may be used. After a cursor, only its exact score tells whether a row counts.
  bool takes_promises() const { return options_.cursor.passed == 0; }

  // For a row that passes, has at least this score, and will be offered if it can be of use.
  void promise(double score) {
    if (promised_.size() == options_.wanted) {
      if (score <= promised_.top()) {
        return;
      }
      promised_.pop();
    }
    promised_.push(score);
    if (promised_.size() == options_.wanted) {
      least_score_ = std::max(least_score_, promised_.top());
    }
  }

  bool is_filtered() const { return matches_ != nullptr; }
  bool passes(const Documents::Entry& entry) const {
    return entry.is_live() && (matches_ == nullptr || matches_->contains(entry.node));
  }

  // Whether the hit would be among the best, if it is after the cursor.
  bool has_room_for(const engine::Hit& hit) const {
    return heap_.size() < options_.wanted || hit < heap_.front();
  }

  // The hit of a document that passes. The index may change meanwhile.
  engine::Hit score(const Bm25& bm25, const Documents& documents, std::size_t document) {
    const engine::Hit hit{bm25.distance(documents.body(document)), documents[document].tid};
    slices_.spend(documents.body(document).size() + bm25.terms());
    return hit;
  }

  void offer(const engine::Hit& hit) {
    if (!has_room_for(hit) || !options_.admits(hit)) {
      return;
    }
    if (heap_.size() == options_.wanted) {
      std::pop_heap(heap_.begin(), heap_.end());
      heap_.pop_back();
    }
    heap_.push_back(hit);
    std::push_heap(heap_.begin(), heap_.end());
    if (heap_.size() == options_.wanted) {
      least_score_ = std::max(least_score_, -heap_.front().distance);  // which ignores a NaN
    }
  }

  std::vector<engine::Hit> take_unsorted() { return std::move(heap_); }

 private:
  const engine::SearchOptions& options_;
  const engine::Matches* matches_;
  Slices& slices_;
  double least_score_;
  std::vector<engine::Hit> heap_;  // the worst on top
  std::priority_queue<double, std::vector<double>, std::greater<>> promised_;
};

}  // namespace ruvector::keywords
