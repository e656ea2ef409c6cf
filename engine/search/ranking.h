// Collects the next batch of an answer from the rows that a walk or a scan offers it.
//
// A row's code decides whether it could be among the wanted. If so, a hot row gets its exact
// distance, and any other is left for the caller to rank from the pages.
#pragma once

#include <vector>

#include "engine/contract/query.h"
#include "engine/rows/row_table.h"
#include "engine/search/scorer.h"

namespace ruvector::engine {

class Ranking {
 public:
  // With `certain`, a hot row is only dropped on proof, as is every row under Exactness::exact.
  Ranking(const Scorer& scorer, const RowTable& rows, const SearchOptions& options, bool certain);

  // `estimate` is NaN if there is none. A row that is not live is passed over.
  void offer(Node node, const VectorHeader& header, float estimate) {
    if (!is_too_far(header, estimate)) {
      take(node, header, estimate);
    }
  }
  void offer_all(std::span<const Node> nodes);

  void prepare_for(Node node, const VectorHeader& header) const {
    if (header.is_held()) {
      prefetch(&rows_[scorer_.store().slot_of(node)]);
    }
    scorer_.prefetch_full(header);
  }

  // The highest estimate that such a row can have and still be wanted.
  double limit_for(const VectorHeader& header) const {
    const float certainty = header.tier() == Tier::hot ? hot_certainty_ : coarse_certainty_;
    return threshold_ + scorer_.margin(header, reach_, certainty);
  }
  bool is_too_far(const VectorHeader& header, float estimate) const {
    return estimate > limit_for(header);
  }

  // Whether no row at this distance or further is wanted any more.
  bool is_beyond(double distance) const { return score_of(metric_, distance) > threshold_; }

  // Whether the wanted number of rows is certain to be there.
  bool is_full() const { return limits_.size() == options_.wanted; }
  std::size_t unranked() const { return unranked_.size(); }
  std::size_t size() const { return ranked_.size() + unranked_.size(); }

  // For SearchResult::way_in.
  void note_way_in(Node node);

  // These need no lock. Expecting the rows spares a large batch the copying as it grows.
  void expect(std::size_t rows);
  bool has_surplus() const;
  void drop_surplus();
  SearchResult finish();

  // After finish(): notes the hot rows that it returned as used.
  void note_uses() const;

 private:
  struct Ranked {
    Hit hit;
    Node slot;
    bool operator<(const Ranked& other) const { return hit < other.hit; }
  };
  // A row that is not hot, and may be among the wanted.
  struct Contender {
    float least_score;
    Unranked row;
  };

  void take(Node node, const VectorHeader& header, float estimate);
  void note_limit(double score);
  void set_threshold(double score);

  const Scorer& scorer_;
  const RowTable& rows_;
  const SearchOptions& options_;
  Metric metric_;
  float hot_certainty_;
  float coarse_certainty_;
  double cursor_score_;
  // A max-heap of the lowest scores that rows after the cursor are known not to exceed.
  std::vector<double> limits_;
  double threshold_ = 0;  // no row above it is wanted
  float reach_ = 0;
  std::vector<Ranked> ranked_;
  std::vector<Contender> unranked_;
  std::size_t unranked_when_dropped_ = 0;
  Unranked way_in_{};
};

}  // namespace ruvector::engine
