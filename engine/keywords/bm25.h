// The BM25 score, and a query with all that its scores depend on.
//
// The operator, the engine and the page scan all call Bm25::distance(), and a scan resumes by
// comparing its results. So there is no other way to compute a score.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/contract/term_counts.h"
#include "engine/keywords/terms.h"

namespace ruvector::keywords {

struct Parameters {
  double k1;
  double b;
};

struct WeightedTerm {
  double weight;  // the most that it can add to a score
  std::uint32_t text_start;
  std::uint32_t text_size;
};

// A query, as it scores the documents of one corpus.
class Bm25 {
 public:
  Bm25() = default;
  Bm25(Parameters parameters, double mean_length, std::span<const WeightedTerm> terms,
       std::string_view texts)
      : least_norm_(parameters.k1 * (1 - parameters.b)),
        norm_per_word_(parameters.k1 * parameters.b / mean_length),
        terms_(terms),
        texts_(texts) {}

  std::size_t terms() const { return terms_.size(); }
  double weight(std::size_t term) const { return terms_[term].weight; }
  std::string_view text(std::size_t term) const {
    return {texts_.data() + terms_[term].text_start, terms_[term].text_size};
  }

  // A term adds its weight times count / (count + norm).
  double norm(std::uint32_t length) const { return least_norm_ + norm_per_word_ * length; }

  // The negative score. It is NaN for a NULL document, which so comes last.
  double distance(TermBytes document) const;

 private:
  double least_norm_ = 0;
  double norm_per_word_ = 0;
  std::span<const WeightedTerm> terms_;
  std::string_view texts_;
};

struct CorpusWeights {
  engine::CorpusKey corpus;
  double mean_length;
  std::uint32_t first_term;
  std::uint32_t terms;
};

// Makes the bytes that stand for such a query where others have a vector.
class QueryWriter {
 public:
  QueryWriter(Parameters parameters, std::span<const std::string_view> sorted_terms);

  // Corpora come in ascending order, each followed by its terms in theirs. A term or a corpus that
  // is left out adds nothing to any score.
  void add_corpus(const engine::CorpusSize& size);
  void add_term(std::size_t term, std::uint64_t documents_with_it);

  std::vector<std::byte> bytes() const;

 private:
  Parameters parameters_;
  std::string texts_;
  std::vector<WeightedTerm> unweighted_;
  std::vector<CorpusWeights> corpora_;
  std::vector<WeightedTerm> terms_;
  std::uint64_t documents_ = 0;  // of the latest corpus
};

class QueryReader {
 public:
  // The bytes are aligned to 8. Throws std::invalid_argument if they are malformed.
  explicit QueryReader(std::span<const std::byte> bytes);

  Bm25 for_corpus(const engine::CorpusKey& corpus) const;

 private:
  Parameters parameters_{};
  std::span<const CorpusWeights> corpora_;
  std::span<const WeightedTerm> terms_;
  std::string_view texts_;
};

}  // namespace ruvector::keywords
