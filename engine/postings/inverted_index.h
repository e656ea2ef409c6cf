// For each term, the rows that have it and with what weight. It knows nothing of what the terms or
// the weights mean.
//
// Postings name a *document*, a number that a row gets when it is added. A removed row's postings
// stay until half of their list is such, so a removal costs little and a slot can be reused at
// once.
//
// The const members need the index's lock shared, and the others need it exclusively.
#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "engine/memory/flat_array.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

using Term = std::int32_t;
using Document = std::uint32_t;

struct Posting {
  Document document;
  float weight;
};

// The figures count the postings of removed rows too.
struct PostingList {
  std::vector<Posting> postings;
  std::uint32_t removed = 0;
  float least = INFINITY;
  float greatest = -INFINITY;
  float squares = 0;

  void note(float weight) {
    least = std::min(least, weight);
    greatest = std::max(greatest, weight);
    squares += weight * weight;
  }
};

class InvertedIndex {
 public:
  explicit InvertedIndex(Budget& budget) : charge_(budget), documents_(budget), rows_(budget) {}

  // Each weight is multiplied by `scale`. If this throws, the index must be destroyed.
  void add(Node node, std::span<const Term> terms, std::span<const float> weights, float scale);
  // With the terms that it was added with.
  void remove(Node node, std::span<const Term> terms);

  // Null if no row has the term.
  const PostingList* find(Term term) const;

  // All documents are below this number.
  std::size_t documents() const { return documents_.size(); }
  // kMaxNodes or more if the row was removed.
  Node node_of(Document document) const { return documents_[document]; }

  std::size_t bytes() const { return charge_.bytes() + documents_.bytes() + rows_.bytes(); }

 private:
  static constexpr Node kRemoved = 1U << 31;

  Document new_document(Node node);
  void purge(PostingList& list);
  void free_if_unused(Document document);

  Charge charge_;
  std::unordered_map<Term, PostingList> lists_;
  // A live row's node. For a removed row, kRemoved and the number of its postings that are left.
  // For a document that is free again, kRemoved and the next such.
  FlatArray<Node> documents_;
  Document first_free_ = kMaxNodes;
  FlatArray<Document> rows_;
};

}  // namespace ruvector::engine
