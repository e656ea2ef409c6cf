#include "engine/postings/inverted_index.h"

#include <utility>

namespace ruvector::engine {
namespace {

// A list's place in the hash table, and what malloc adds to it and to its postings.
constexpr std::size_t kBytesPerList = sizeof(PostingList) + 64;

std::size_t bytes_of(const PostingList& list) {
  return kBytesPerList + list.postings.capacity() * sizeof(Posting);
}

}  // namespace

void InvertedIndex::add(Node node, std::span<const Term> terms, std::span<const float> weights,
                        float scale) {
  rows_.extend(node + 1, 0);
  const Document document = rows_[node] = new_document(node);
  std::size_t grown = 0;
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const auto [entry, is_new] = lists_.try_emplace(terms[i]);
    PostingList& list = entry->second;
    const std::size_t before = is_new ? 0 : bytes_of(list);
    if (list.postings.size() == list.postings.capacity()) {
      list.postings.reserve(list.postings.size() * 3 / 2 + 2);
    }
    list.postings.push_back({document, weights[i] * scale});
    list.note(list.postings.back().weight);
    grown += bytes_of(list) - before;
  }
  charge_.set(charge_.bytes() + grown);
}

void InvertedIndex::remove(Node node, std::span<const Term> terms) {
  documents_[rows_[node]] = kRemoved | static_cast<Node>(terms.size());
  free_if_unused(rows_[node]);
  for (const Term term : terms) {
    PostingList& list = lists_.at(term);
    if (std::size_t{2} * ++list.removed > list.postings.size()) {
      const std::size_t others = charge_.bytes() - bytes_of(list);
      purge(list);
      charge_.set(others + (list.postings.empty() ? 0 : bytes_of(list)));
      if (list.postings.empty()) {
        lists_.erase(term);
      }
    }
  }
}

const PostingList* InvertedIndex::find(Term term) const {
  const auto found = lists_.find(term);
  return found == lists_.end() ? nullptr : &found->second;
}

Document InvertedIndex::new_document(Node node) {
  if (first_free_ == kMaxNodes) {
    *documents_.append(1) = node;
    return documents_.size() - 1;
  }
  const Document document = first_free_;
  first_free_ = std::exchange(documents_[document], node) & ~kRemoved;
  return document;
}

void InvertedIndex::purge(PostingList& list) {
  PostingList kept;
  kept.postings.reserve(list.postings.size() - list.removed);
  for (const Posting& posting : list.postings) {
    if (node_of(posting.document) < kMaxNodes) {
      kept.postings.push_back(posting);
      kept.note(posting.weight);
    } else {
      --documents_[posting.document];
      free_if_unused(posting.document);
    }
  }
  list = std::move(kept);
}

void InvertedIndex::free_if_unused(Document document) {
  if (documents_[document] == kRemoved) {
    documents_[document] = kRemoved | std::exchange(first_free_, document);
  }
}

}  // namespace ruvector::engine
