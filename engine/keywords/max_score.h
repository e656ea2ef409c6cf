// Finds the documents of a segment that can be among the best, by block-max MaxScore.
//
// The lists that together cannot reach the least useful score are *optional*: a document that has
// only their terms is of no use. The other lists are added up over a window of documents at a time,
// leaving out the blocks whose best posting is too poor. The optional lists are then probed for the
// documents still in contention, and those that remain get their exact score.
//
// All sums here are upper bounds, so the answer is exact.
#pragma once

#include <array>
#include <vector>

#include "engine/keywords/best_rows.h"
#include "engine/keywords/corpora.h"

namespace ruvector::keywords {

class MaxScore {
 public:
  MaxScore(BestRows& best, Slices& slices) : best_(best), slices_(slices) {}

  // Offers `best` the documents that have a term of the query. The segments all have lists.
  void search(const Bm25& bm25, const Segments& segments);

 private:
  // Its sums stay in the first-level cache.
  static constexpr std::uint32_t kWindow = 4096;

  struct List {
    const Posting* at;
    const Posting* end;
    float weight;
    float bound;
    float bound_per_posting;
    double bound_so_far;  // with that of the lists before it

    bool has_before(std::uint32_t document) const { return at != end && at->document < document; }
  };

  struct Contender {
    float sum;
    std::uint32_t document;
  };

  void aim_at(const Bm25& bm25);
  float share_of(const Posting& posting) const;
  float share_of(const Peak& peak) const;
  void open_lists(const TermLists& lists);
  void search_segment(const Segment& segment);
  void add_up(const TermLists& lists, List& list, double others, std::uint32_t start,
              std::uint32_t end);
  void take_contenders(const Documents& documents, std::uint32_t start, double others);
  void probe(List& list, double others);
  void score_contenders(const Documents& documents);

  BestRows& best_;
  Slices& slices_;
  Bm25 bm25_;
  std::vector<std::size_t> hashes_;  // of the query's terms
  float margin_ = 1;                 // for the rounding of floats
  std::array<float, 256> norms_{};   // by the code of a length
  std::vector<List> lists_;          // those that save the most by being optional come first
  std::array<float, kWindow> sums_{};
  std::array<std::uint16_t, kWindow + 1> touched_;
  std::size_t touched_count_ = 0;
  std::array<Contender, kWindow> contenders_;
  std::size_t contender_count_ = 0;
};

}  // namespace ruvector::keywords
