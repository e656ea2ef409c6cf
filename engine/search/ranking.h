// Collects the next batch of an answer from the rows that a walk or a scan offers it.
//
// A row's code decides whether it could be among the wanted. If so, a hot row gets its exact
// distance, and any other is left for the caller to rank from the pages.
#pragma once

#include <vector>

#include "engine/index/query.h"
#include "engine/search/probe.h"
#include "engine/store/row_table.h"

namespace ruvector::engine {

class Ranking {
 public:
  // With `certain`, a hot row is only dropped on proof, as is every row under Exactness::exact.
  Ranking(const Probe& probe, const RowTable& rows, const SearchOptions& options, bool certain);

  // `estimate` is NaN if there is none. A row that is not live is passed over.
  void offer(Node node, const VectorHeader& header, float estimate) {
    if (!is_too_far(header, estimate)) {
      take(node, header, estimate);
    }
  }
  void offer_all(std::span<const Node> nodes);

  void prepare_for(Node node, const VectorHeader& header) const {
    prefetch(&rows_[node]);
    probe_.prefetch_full(header);
  }

  bool is_too_far(const VectorHeader& header, float estimate) const {
    const float certainty = header.tier() == Tier::hot ? hot_certainty_ : coarse_certainty_;
    return estimate > threshold_ + probe_.margin(header, reach_, certainty);
  }

  // Whether the wanted number of rows is certain to be there.
  bool is_full() const { return limits_.size() == options_.wanted; }
  std::size_t unranked() const { return unranked_.size(); }

  // Stamps the hot rows that it returns as used at `now`.
  SearchResult finish(std::uint32_t now);

 private:
  struct Ranked {
    Hit hit;
    Node node;
    bool operator<(const Ranked& other) const { return hit < other.hit; }
  };
  struct Candidate {
    float least_score;
    Unranked row;
  };

  void take(Node node, const VectorHeader& header, float estimate);
  void note_limit(double score);
  void set_threshold(double score);
  void drop_surplus();

  const Probe& probe_;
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
  std::vector<Candidate> unranked_;
  std::size_t unranked_when_dropped_ = 0;
};

}  // namespace ruvector::engine
