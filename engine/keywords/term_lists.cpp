#include "engine/keywords/term_lists.h"

namespace ruvector::keywords {
namespace {

constexpr std::size_t kDocumentsPerStep = 32;
constexpr std::size_t kPostingsPerStep = 8192;
constexpr std::size_t kSmallestTable = 64;

template <typename T>
std::size_t bytes_of(const std::vector<T>& array) {
  return array.capacity() * sizeof(T);
}

}  // namespace

TermLists::TermLists(const Documents& documents, engine::Budget& budget)
    : documents_(documents), charge_(budget), table_(kSmallestTable) {}

std::string_view TermLists::text_of(const Term& term) const {
  return {reinterpret_cast<const char*>(documents_.all_bytes().data()) + term.text_start,
          term.text_size};
}

// Where the table has the term, or would.
std::size_t TermLists::place_of(std::string_view text, std::size_t hash) const {
  const std::size_t mask = table_.size() - 1;
  while (table_[hash & mask] != 0 && text_of(terms_[table_[hash & mask] - 1]) != text) {
    ++hash;
  }
  return hash & mask;
}

const TermLists::Term* TermLists::find(std::string_view text, std::size_t hash) const {
  const std::uint32_t entry = table_[place_of(text, hash)];
  return entry == 0 ? nullptr : &terms_[entry - 1];
}

void TermLists::remove(TermBytes document) {
  for (TermReader reader(document); reader.has_next();) {
    const std::string_view text = reader.next().text;
    --terms_[table_[place_of(text, hash(text))] - 1].live;
  }
}

bool TermLists::build_some() {
  if (phase_ == Phase::bounding) {
    for (const auto end = std::min(done_ + kPostingsPerStep, postings_.size()); done_ < end;
         ++done_) {
      peaks_[done_ / kBlock].note(postings_[done_]);
    }
    return done_ == postings_.size();
  }
  for (const auto end = std::min(done_ + kDocumentsPerStep, documents_.size()); done_ < end;
       ++done_) {
    phase_ == Phase::counting ? count_terms(done_) : place_postings(done_);
  }
  if (done_ == documents_.size()) {
    done_ = 0;
    if (phase_ == Phase::counting) {
      lay_out();
      phase_ = Phase::placing;
    } else {
      term_numbers_ = std::vector<std::uint32_t>();
      phase_ = Phase::bounding;
    }
  }
  charge(0);
  return false;
}

void TermLists::count_terms(std::size_t document) {
  const auto* all = reinterpret_cast<const char*>(documents_.all_bytes().data());
  for (TermReader reader(documents_.body(document)); reader.has_next();) {
    const std::string_view text = reader.next().text;
    std::uint32_t& entry = table_[place_of(text, hash(text))];
    if (entry == 0) {
      terms_.push_back({static_cast<std::uint32_t>(text.data() - all),
                        static_cast<std::uint32_t>(text.size()),
                        0,
                        0,
                        0,
                        {}});
      entry = terms_.size();
    }
    ++terms_[entry - 1].postings;
    term_numbers_.push_back(entry - 1);
    if (2 * terms_.size() > table_.size()) {
      grow_table();
    }
  }
}

void TermLists::grow_table() {
  charge(2 * bytes_of(table_));
  table_ = std::vector<std::uint32_t>(2 * table_.size());
  for (std::size_t term = 0; term < terms_.size(); ++term) {
    const std::string_view text = text_of(terms_[term]);
    table_[place_of(text, hash(text))] = term + 1;
  }
}

void TermLists::lay_out() {
  charge(term_numbers_.size() * sizeof(Posting));
  terms_.shrink_to_fit();
  std::uint32_t first = 0;
  for (Term& term : terms_) {
    term.first = first;
    first += term.postings;
  }
  postings_.resize(term_numbers_.size());
  peaks_.resize(postings_.size() / kBlock + 1);
  least_tids_.resize(documents_.size() / kRun + 1, engine::kNoTid);
}

void TermLists::place_postings(std::size_t document) {
  TermReader reader(documents_.body(document));
  const std::uint8_t length = length_code(reader.length());
  while (reader.has_next()) {
    const auto count = std::min<std::uint32_t>(reader.next().count, kHighestCount);
    const Posting posting{static_cast<std::uint16_t>(document), static_cast<std::uint8_t>(count),
                          length};
    Term& term = terms_[term_numbers_[placed_++]];
    postings_[term.first + term.live++] = posting;
    term.peak.note(posting);
  }
  engine::Tid& least = least_tids_[document / kRun];
  least = std::min(least, documents_[document].tid);
}

void TermLists::charge(std::size_t more) {
  charge_.set(bytes_of(table_) + bytes_of(terms_) + bytes_of(postings_) + bytes_of(peaks_) +
              bytes_of(least_tids_) + bytes_of(term_numbers_) + more);
}

}  // namespace ruvector::keywords
