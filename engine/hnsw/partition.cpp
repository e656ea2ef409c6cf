#include "engine/hnsw/partition.h"

#include <algorithm>

namespace ruvector::engine::hnsw {
namespace {

// A leaf's cost grows with the square of its size, and parts are split to half of this on average.
// On the benchmark's `glosses`, twice the size gave about the same recall, for a tenth more time.
constexpr std::size_t kLargestLeaf = 256;
constexpr std::size_t kMostLeaders = 256;
// A part that still needs splitting at this depth, or that a split hardly shrinks, has rows that
// are all about as near to each other. It is cut into leaves as it is.
constexpr std::size_t kDeepest = 8;

// How many parts a row goes into, at each depth. On `glosses`, 4 and 2, 3 and 3, or 8 and 1 each
// cost 0.01 to 0.02 of recall.
std::size_t fan_out(std::size_t depth) {
  return depth == 0 ? 5 : depth == 1 ? 2 : 1;
}

}  // namespace

std::size_t pairs_per_step(const VectorStore& vectors) {
  constexpr std::size_t kBytesPerStep = std::size_t{8} << 20;
  // A distance with no codes costs as much as this many more bytes, and each of its bytes more too.
  constexpr std::size_t kCallBytes = 512;
  constexpr std::size_t kUncodedFactor = 4;
  return kBytesPerStep / (vectors.quantizer() != nullptr
                              ? vectors.code_size(Tier::warm)
                              : kCallBytes + kUncodedFactor * vectors.mean_full_size());
}

Partition::Partition(const VectorStore& vectors, std::vector<Node> rows) : vectors_(vectors) {
  push(std::move(rows), 0);
}

void Partition::push(std::vector<Node> rows, std::size_t depth) {
  if (rows.size() > 1) {
    parts_.push_back(std::make_shared<Part>());
    parts_.back()->rows = std::move(rows);
    parts_.back()->depth = depth;
  }
}

Progress Partition::step(std::vector<Node>& leaf) {
  std::unique_lock lock(mutex_);
  if (parts_.empty()) {
    return Progress::none;
  }
  const std::shared_ptr<Part> part = parts_.back();
  if (part->rows.size() <= kLargestLeaf) {
    leaf = std::move(part->rows);
    parts_.pop_back();
    return Progress::made;
  }
  if (!part->block) {
    choose_leaders(*part);
  }
  const std::span<const Node> rest = std::span(part->rows).subspan(part->handed_out);
  const std::span<const Node> rows =
      rest.first(std::min(pairs_per_step(vectors_) / kMostLeaders + 1, rest.size()));
  part->handed_out += rows.size();
  if (rows.size() == rest.size()) {
    parts_.pop_back();
  }

  lock.unlock();
  const std::vector<Lowest> nearest = nearest_leaders(*part, rows);
  lock.lock();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t rank = 0; rank < nearest[i].size(); ++rank) {
      part->children[nearest[i].place(rank)].push_back(rows[i]);
    }
  }
  part->labelled += rows.size();
  if (part->labelled == part->rows.size()) {
    push_children(*part);
  }
  return Progress::made;
}

// One from each of as many equal stretches, so that none is chosen twice.
void Partition::choose_leaders(Part& part) {
  const std::size_t rows = part.rows.size();
  const std::size_t count =
      std::min(2 * rows * fan_out(part.depth) / kLargestLeaf + 1, kMostLeaders);
  part.leaders.resize(count);
  for (std::size_t i = 0; i < count; ++i) {
    part.leaders[i] = part.rows[i * rows / count + random_() % (rows / count)];
  }
  part.children.resize(count);
  part.block.emplace(vectors_, part.leaders);
}

std::vector<Lowest> Partition::nearest_leaders(const Part& part, std::span<const Node> rows) const {
  constexpr std::size_t kAhead = 4;
  const std::size_t count = part.leaders.size();
  std::vector<Lowest> nearest(rows.size(), Lowest(fan_out(part.depth)));
  std::vector<const VectorHeader*> leaders(count);
  for (std::size_t place = 0; place < count; ++place) {
    leaders[place] = &vectors_.header(part.leaders[place]);
  }
  Scorer scorer(vectors_);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    scorer.prefetch_record(vectors_.header(rows[std::min(i + kAhead, rows.size() - 1)]));
    if (!vectors_.header(rows[i]).is_held()) {
      continue;
    }
    scorer.aim_at(rows[i]);
    const std::span<const float> estimates = part.block->estimate(scorer, count);
    const float trusted = part.block->trusted_from(scorer);
    float limit = INFINITY;
    const auto offer = [&](std::size_t first, std::size_t end) {
      for (std::size_t place = first; place < end; ++place) {
        if (!(estimates[place] >= limit)) {
          const float score =
              part.block->score(scorer, *leaders[place], estimates[place], nearest[i].limit());
          nearest[i].offer(score, place);
          limit = std::max(nearest[i].limit(), trusted);
        }
      }
    };
    // Each row starts at another leader, so that ties do not all go to the first.
    offer(rows[i] % count, count);
    offer(0, rows[i] % count);
  }
  return nearest;
}

void Partition::push_children(Part& part) {
  for (std::vector<Node>& child : part.children) {
    const bool has_stalled = fan_out(part.depth) == 1 && child.size() > part.rows.size() / 10 * 9;
    if (part.depth < kDeepest && !has_stalled) {
      push(std::move(child), part.depth + 1);
      continue;
    }
    for (std::span rest(child); !rest.empty();) {
      const std::span piece = rest.first(std::min(kLargestLeaf, rest.size()));
      push({piece.begin(), piece.end()}, part.depth + 1);
      rest = rest.subspan(piece.size());
    }
  }
}

}  // namespace ruvector::engine::hnsw
