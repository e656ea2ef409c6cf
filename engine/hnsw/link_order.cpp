#include "engine/hnsw/link_order.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "engine/search/prefetched.h"

namespace ruvector::engine::hnsw {
namespace {

// A part is split so many ways. More would cost more distances at each level, for fewer levels.
constexpr std::size_t kPivots = 12;
// A part of so few rows is left as it is, since their walks share most nodes in any order.
constexpr std::size_t kSmallestPart = 24;
// So many rows stay in the cache while each pivot is compared with them.
constexpr std::size_t kRowsAtOnce = 128;
// Bounds the codes that one step reads, and so how long a writer waits for it.
constexpr std::size_t kBytesPerStep = std::size_t{256} << 10;

}  // namespace

LinkOrder::LinkOrder(std::span<const Node> nodes)
    : nodes_(nodes.begin(), nodes.end()),
      order_(nodes.size()),
      labels_(nodes.size()),
      parts_{{0, nodes.size()}} {
  std::iota(order_.begin(), order_.end(), 0);
}

void LinkOrder::step(const VectorStore& vectors) {
  const std::size_t row_bytes = std::max<std::size_t>(vectors.code_size(vectors.usual_tier()), 128);
  for (std::size_t bytes = 0; bytes < kBytesPerStep && !parts_.empty();
       bytes += kRowsAtOnce * row_bytes) {
    const Part part = parts_.back();
    const std::size_t end = std::min(part.first + labelled_ + kRowsAtOnce, part.end);
    label(vectors, part, end);
    labelled_ = end - part.first;
    if (end == part.end) {
      parts_.pop_back();
      labelled_ = 0;
      split(part);
    }
  }
}

void LinkOrder::label(const VectorStore& vectors, const Part& part, std::size_t end) {
  const std::size_t first = part.first + labelled_;
  std::array<Node, kRowsAtOnce> nodes;
  std::array<float, kRowsAtOnce> best;
  best.fill(INFINITY);
  std::transform(order_.data() + first, order_.data() + end, nodes.begin(),
                 [&](std::uint32_t place) { return nodes_[place]; });
  std::fill(labels_.data() + first, labels_.data() + end, 0);
  Scorer scorer(vectors);
  for (std::uint8_t pivot = 0; pivot < kPivots; ++pivot) {
    scorer.aim_at(nodes_[order_[part.first + pivot * (part.end - part.first) / kPivots]]);
    std::size_t i = 0;
    visit_prefetched(scorer, {nodes.data(), end - first},
                     [&](Node /*node*/, const VectorHeader& row, float estimate) {
                       const float score = scorer.score(row, estimate);
                       labels_[first + i] = score < best[i] ? pivot : labels_[first + i];
                       best[i] = std::min(best[i], score);
                       ++i;
                     });
  }
}

void LinkOrder::split(const Part& part) {
  std::array<std::vector<std::uint32_t>, kPivots> groups;
  for (std::size_t i = part.first; i < part.end; ++i) {
    groups[labels_[i]].push_back(order_[i]);
  }
  std::size_t first = part.first;
  for (const std::vector<std::uint32_t>& group : groups) {
    std::copy(group.begin(), group.end(), order_.data() + first);
    // Rows that are all alike would be split for ever.
    if (group.size() > kSmallestPart && group.size() < (part.end - part.first) * 3 / 4) {
      parts_.push_back({first, first + group.size()});
    }
    first += group.size();
  }
}

}  // namespace ruvector::engine::hnsw
