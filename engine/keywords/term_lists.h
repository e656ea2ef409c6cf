// For each term of a segment, the documents that have it.
//
// The lists lie end to end in one array, and never change once they are made. The terms' texts are
// those in the documents, which must stay where they are.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "engine/keywords/documents.h"
#include "engine/keywords/impact.h"

namespace ruvector::keywords {

class TermLists {
 public:
  // A block is so many postings of the whole array, and may span several short lists. Smaller ones
  // would bound scores more closely, and take longer to pass over.
  static constexpr std::size_t kBlock = 64;
  static constexpr std::size_t kRun = 256;

  struct Term {
    std::uint32_t text_start;
    std::uint32_t text_size;
    std::uint32_t first;
    std::uint16_t postings;
    std::uint16_t live;  // of those, the documents that have not been removed
    Peak peak;
  };

  TermLists(const Documents& documents, engine::Budget& budget);

  // Does some tens of microseconds of the work of making the lists, which count removed documents
  // as live. Returns whether they are done. If it throws, they must be destroyed.
  bool build_some();

  static std::size_t hash(std::string_view text) { return std::hash<std::string_view>()(text); }
  // Null if no document has it.
  const Term* find(std::string_view text, std::size_t hash) const;

  std::span<const Posting> postings() const { return postings_; }
  const Peak& peak_of_block(std::size_t block) const { return peaks_[block]; }
  // Among the kRun documents from run × kRun on.
  engine::Tid least_tid_of_run(std::size_t run) const { return least_tids_[run]; }

  void remove(TermBytes document);

  std::size_t memory() const { return charge_.bytes(); }

 private:
  enum class Phase { counting, placing, bounding };

  std::string_view text_of(const Term& term) const;
  std::size_t place_of(std::string_view text, std::size_t hash) const;
  void count_terms(std::size_t document);
  void grow_table();
  void lay_out();
  void place_postings(std::size_t document);
  void charge(std::size_t more);

  const Documents& documents_;
  engine::Charge charge_;
  std::vector<std::uint32_t> table_;  // a term's number + 1, by its hash, or 0
  std::vector<Term> terms_;
  std::vector<Posting> postings_;
  std::vector<Peak> peaks_;
  std::vector<engine::Tid> least_tids_;

  // While the lists are being made.
  Phase phase_ = Phase::counting;
  std::size_t done_ = 0;                     // documents or postings, in this phase
  std::vector<std::uint32_t> term_numbers_;  // of each document's terms in turn
  std::size_t placed_ = 0;
};

}  // namespace ruvector::keywords
