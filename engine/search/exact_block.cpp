#include "engine/search/exact_block.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "engine/distance/sparse_target.h"
#include "engine/distance/sums.h"

namespace ruvector::engine {
namespace {

// The rows side by side.
class HammingBlock final : public ExactBlock {
 public:
  HammingBlock(const VectorStore& store, std::span<const Node> nodes)
      : words_((dense_size(store.spec()) + 7) / 8), rows_(nodes.size() * words_) {
    for (std::size_t place = 0; place < nodes.size(); ++place) {
      if (const VectorHeader& header = store.header(nodes[place]); header.is_held()) {
        std::memcpy(&rows_[place * words_], store.full(header).data(), dense_size(store.spec()));
      } else {
        missing_.push_back(place);
      }
    }
  }

  void score(VectorBytes target, std::span<float> scores) const override {
    thread_local std::vector<std::uint64_t> padded;
    padded.assign(words_, 0);
    std::ranges::copy(target, reinterpret_cast<std::byte*>(padded.data()));
    kernels().differing_bits_of_each(padded.data(), rows_.data(), words_, scores.size(),
                                     scores.data());
    for (const std::size_t place : missing_) {
      if (place < scores.size()) {
        scores[place] = NAN;
      }
    }
  }

 private:
  std::size_t words_;
  std::vector<std::uint64_t> rows_;
  std::vector<std::size_t> missing_;
};

// The rows' elements, by dimension.
class SparseBlock final : public ExactBlock {
 public:
  SparseBlock(const VectorStore& store, std::span<const Node> nodes);

  void score(VectorBytes target, std::span<float> scores) const override;

 private:
  struct Entry {
    std::int32_t index;
    float weight;
    std::uint32_t row;
  };

  std::size_t bucket_of(std::int32_t index) const {
    return (static_cast<std::uint32_t>(index) * 0x9E3779B1U >> 8) & (starts_.size() - 2);
  }

  bool is_cosine_;
  std::vector<float> scores_at_zero_;
  std::vector<std::uint32_t> starts_;  // of each bucket's entries, and their end
  std::vector<Entry> entries_;         // within a bucket, by row
};

SparseBlock::SparseBlock(const VectorStore& store, std::span<const Node> nodes)
    : is_cosine_(store.spec().metric == Metric::cosine) {
  std::vector<SparseView> rows;
  std::size_t count = 0;
  for (const Node node : nodes) {
    const VectorHeader& header = store.header(node);
    rows.emplace_back(header.is_held() ? store.full(header) : VectorBytes{});
    prefetch(rows.back().indices.data(), 2 * rows.back().indices.size_bytes());
    count += rows.back().indices.size();
    scores_at_zero_.push_back(!header.is_held() ? NAN : is_cosine_ ? 2 : 0);
  }
  // A counting sort. It fills each bucket from its end, so it takes the last row first.
  starts_.resize(std::bit_ceil(count) + 1);
  entries_.resize(count);
  for (const SparseView& row : rows) {
    for (const std::int32_t index : row.indices) {
      ++starts_[bucket_of(index)];
    }
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (std::uint32_t place = rows.size(); place-- > 0;) {
    const SparseView& row = rows[place];
    const float scale = is_cosine_ ? 1 / std::sqrt(row.square()) : 1;
    for (std::size_t i = 0; i < row.indices.size(); ++i) {
      entries_[--starts_[bucket_of(row.indices[i])]] = {row.indices[i], row.values[i] * scale,
                                                        place};
    }
  }
}

void SparseBlock::score(VectorBytes target, std::span<float> scores) const {
  const SparseView view(target);
  const float scale = is_cosine_ ? 2 / std::sqrt(view.square()) : 2;
  std::copy_n(scores_at_zero_.begin(), scores.size(), scores.begin());
  for (std::size_t i = 0; i < view.indices.size(); ++i) {
    const std::int32_t index = view.indices[i];
    const float weight = view.values[i] * scale;
    const Entry* end = entries_.data() + starts_[bucket_of(index) + 1];
    for (const Entry* entry = entries_.data() + starts_[bucket_of(index)];
         entry != end && entry->row < scores.size(); ++entry) {
      if (entry->index == index) {
        scores[entry->row] -= weight * entry->weight;
      }
    }
  }
}

}  // namespace

std::unique_ptr<ExactBlock> ExactBlock::of(const VectorStore& store, std::span<const Node> nodes) {
  if (SparseTarget::applies_to(store.spec().element, store.spec().metric)) {
    return std::make_unique<SparseBlock>(store, nodes);
  }
  // Copying longer vectors would keep a writer waiting.
  constexpr std::size_t kLongestCopied = 8192;
  if (store.spec().metric == Metric::hamming && dense_size(store.spec()) <= kLongestCopied) {
    return std::make_unique<HammingBlock>(store, nodes);
  }
  return nullptr;
}

}  // namespace ruvector::engine
