// Finds the documents of a segment that can be among the best, by block-max MaxScore.
//
// The lists that together cannot reach the least useful score are *optional*: a document that has
// only their terms is of no use. The other lists are added up over a window of documents at a time,
// leaving out the blocks whose best posting is too poor. The optional lists are then probed for the
// documents still in contention.
//
// A sum is an upper bound of its score, and a little less is a lower bound, which raises the least
// useful score. So only the few documents that are left at the end are read, for their exact score.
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
    double bound_so_far;   // with that of the lists before it
    double optional_from;  // the least useful score above which it is

    bool has_before(std::uint32_t document) const { return at != end && at->document < document; }
  };

  struct Contender {
    float sum;
    std::uint16_t document;
    std::uint8_t length;  // its code
  };

  struct Finalist {
    float sum;
    std::uint32_t document;
    const Documents* documents;
  };

  void aim_at(const Bm25& bm25);
  float share_of(const Posting& posting) const;
  float share_of(const Peak& peak) const;
  void open_lists(const TermLists& lists);
  void search_segment(const Segment& segment);
  void add_up(const TermLists& lists, List& list, double others, std::uint32_t end);
  void take_contenders(double others);
  void sort_contenders(std::uint32_t start);
  void drop_contenders_that_fail(const Documents& documents);
  void probe(List& list, double others);
  double least_score_of(const Contender& contender) const;
  void take_finalists(const Documents& documents);
  void score_finalists();

  BestRows& best_;
  Slices& slices_;
  Bm25 bm25_;
  std::vector<std::size_t> hashes_;  // of the query's terms
  float margin_ = 1;                 // for the rounding of floats
  std::array<float, 256> norms_{};   // by the code of a length
  std::vector<List> lists_;          // those that save the most by being optional come first
  // By a document's place in the window, which is its number modulo kWindow.
  std::array<float, kWindow> sums_{};
  std::array<Contender, kWindow + 1> contenders_;
  std::array<Contender, kWindow> by_place_;
  std::size_t contender_count_ = 0;
  std::vector<Finalist> finalists_;
};

}  // namespace ruvector::keywords
