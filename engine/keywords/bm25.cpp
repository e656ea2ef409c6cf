#include "engine/keywords/bm25.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <stdexcept>

namespace ruvector::keywords {
namespace {

// Far below any real one, and far above what a float takes for 0.
constexpr double kLeastWeight = 1e-20;

// Then come the corpora, the terms and their texts.
struct QueryHeader {
  Parameters parameters;
  std::uint32_t corpora;
  std::uint32_t terms;
};

void require(bool is_well_formed) {
  if (!is_well_formed) {
    throw std::invalid_argument("a query of keywords is malformed");
  }
}

template <typename T>
std::span<const T> take(std::span<const std::byte>& rest, std::size_t count) {
  require(count <= rest.size() / sizeof(T));
  const std::span values(reinterpret_cast<const T*>(rest.data()), count);
  rest = rest.subspan(values.size_bytes());
  return values;
}

}  // namespace

double Bm25::distance(TermBytes document) const {
  if (document.empty()) {
    return NAN;
  }
  const TermReader reader(document);
  const double own_norm = norm(reader.length());
  double sum = 0;
  find_terms(
      reader, terms(), [&](std::size_t term) { return text(term); },
      [&](std::size_t term, double count) { sum -= weight(term) * (count / (count + own_norm)); });
  return sum;
}

QueryWriter::QueryWriter(Parameters parameters, std::span<const std::string_view> sorted_terms)
    : parameters_(parameters) {
  unweighted_.reserve(sorted_terms.size());
  for (const std::string_view text : sorted_terms) {
    unweighted_.push_back(
        {0, static_cast<std::uint32_t>(texts_.size()), static_cast<std::uint32_t>(text.size())});
    texts_ += text;
  }
}

void QueryWriter::add_corpus(const engine::CorpusSize& size) {
  // A corpus with no words can still score a document from elsewhere.
  const double mean_length =
      size.words > 0 ? static_cast<double>(size.words) / static_cast<double>(size.documents) : 1;
  corpora_.push_back({size.corpus, mean_length, static_cast<std::uint32_t>(terms_.size()), 0});
  documents_ = size.documents;
}

void QueryWriter::add_term(std::size_t term, std::uint64_t documents_with_it) {
  // The term may have been counted later than the corpus.
  const auto with = static_cast<double>(std::min(documents_with_it, documents_));
  const double rarity = std::log1p((static_cast<double>(documents_) - with + 0.5) / (with + 0.5));
  terms_.emplace_back(unweighted_[term]).weight = rarity * (parameters_.k1 + 1);
  ++corpora_.back().terms;
}

std::vector<std::byte> QueryWriter::bytes() const {
  const QueryHeader header{parameters_, static_cast<std::uint32_t>(corpora_.size()),
                           static_cast<std::uint32_t>(terms_.size())};
  std::vector<std::byte> all;
  for (const std::span<const std::byte> part :
       {std::as_bytes(std::span(&header, std::size_t{1})), std::as_bytes(std::span(corpora_)),
        std::as_bytes(std::span(terms_)), std::as_bytes(std::span(texts_))}) {
    all.insert(all.end(), part.begin(), part.end());
  }
  return all;
}

QueryReader::QueryReader(std::span<const std::byte> bytes) {
  const QueryHeader& header = take<QueryHeader>(bytes, 1).front();
  parameters_ = header.parameters;
  corpora_ = take<CorpusWeights>(bytes, header.corpora);
  terms_ = take<WeightedTerm>(bytes, header.terms);
  texts_ = {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
  for (const CorpusWeights& corpus : corpora_) {
    require(std::size_t{corpus.first_term} + corpus.terms <= terms_.size());
  }
  for (const WeightedTerm& term : terms_) {
    require(std::size_t{term.text_start} + term.text_size <= texts_.size() &&
            term.weight >= kLeastWeight && term.weight <= FLT_MAX);
  }
}

Bm25 QueryReader::for_corpus(const engine::CorpusKey& corpus) const {
  const auto found = std::ranges::lower_bound(corpora_, corpus, {}, &CorpusWeights::corpus);
  return found == corpora_.end() || found->corpus != corpus
             ? Bm25()
             : Bm25(parameters_, found->mean_length,
                    terms_.subspan(found->first_term, found->terms), texts_);
}

}  // namespace ruvector::keywords
