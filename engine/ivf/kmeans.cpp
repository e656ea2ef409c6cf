#include "engine/ivf/kmeans.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace ruvector::engine::ivf {
namespace {

// The size of the sample is as in pgvector.
constexpr std::size_t kSamplePerList = 50;
constexpr std::size_t kSmallestSample = 10000;
// These two trade the time of a training against its lists. With them, recall on the sets of
// docs/engine.md is about that of pgvector, which runs until no row moves.
constexpr std::uint32_t kMostIterations = 16;
// It has converged when fewer than one in this many rows change their list.
constexpr std::size_t kSettled = 100;
// The work of one step, for which a writer waits.
constexpr std::size_t kRowsPerBlock = 16;
constexpr std::size_t kListsPerBlock = 4;

std::size_t blocks_for(std::size_t count, std::size_t per_block) {
  return (count + per_block - 1) / per_block;
}

}  // namespace

VectorBytes vector_of(const VectorStore& vectors, Node node, std::vector<std::byte>& space) {
  const VectorHeader& header = vectors.header(node);
  if (header.tier() == Tier::hot) {
    return vectors.full(header);
  }
  std::vector<float> floats(vectors.spec().dimensions);
  vectors.to_floats(node, floats);
  space.resize(dense_size(vectors.spec()));
  pack(vectors.spec(), floats, space.data());
  return space;
}

KMeans::KMeans(const VectorStore& vectors, std::vector<Node> rows, Budget& budget)
    : vectors_(vectors),
      sample_(std::move(rows)),
      members_(vectors.spec().lists),
      centroids_(std::make_unique<Centroids>(vectors.spec(), budget)) {
  std::shuffle(sample_.begin(), sample_.end(), random_);
  sample_.resize(
      std::min(sample_.size(), std::max(kSamplePerList * members_.size(), kSmallestSample)));
  sample_.shrink_to_fit();
  list_of_.assign(sample_.size(), members_.size());
  for (std::uint32_t list = 0; list < members_.size(); ++list) {
    members_[list] = {list};
  }
  pass_end_ = blocks_for(members_.size(), kListsPerBlock);
}

bool KMeans::step() {
  std::unique_lock lock(mutex_);
  if (!has_finished_ && tickets_.done() == pass_end_) {
    next_pass();
  }
  const HeldTickets ticket(tickets_, pass_end_);
  if (!ticket) {
    return false;
  }
  const std::size_t block = ticket.first - pass_start_;
  const bool assigning = pass_ % 2 == 1;
  lock.unlock();
  if (assigning) {
    assign(block);
  } else {
    move_centroids(block);
  }
  return true;
}

void KMeans::assign(std::size_t block) {
  std::vector<std::byte> space;
  const std::size_t end = std::min((block + 1) * kRowsPerBlock, sample_.size());
  for (std::size_t i = block * kRowsPerBlock; i < end; ++i) {
    if (vectors_.header(sample_[i]).is_held()) {
      const std::uint32_t list = centroids_->nearest(vector_of(vectors_, sample_[i], space));
      moved_ += list != list_of_[i] ? 1 : 0;
      list_of_[i] = list;
    }
  }
}

void KMeans::move_centroids(std::size_t block) {
  const std::size_t end = std::min((block + 1) * kListsPerBlock, members_.size());
  for (std::size_t list = block * kListsPerBlock; list < end; ++list) {
    set_from(list, members_[list]);
  }
}

void KMeans::set_from(std::size_t list, std::span<const std::uint32_t> members) {
  std::vector<double> sum(vectors_.spec().dimensions);
  std::vector<float> floats(sum.size());
  std::size_t count = 0;
  for (const std::uint32_t member : members) {
    if (vectors_.header(sample_[member]).is_held()) {
      vectors_.to_floats(sample_[member], floats);
      const double weight =
          vectors_.spec().metric == Metric::cosine
              ? 1 / std::max(std::sqrt(std::inner_product(floats.begin(), floats.end(),
                                                          floats.begin(), 0.0)),
                             1e-30)
              : 1;
      for (std::size_t i = 0; i < sum.size(); ++i) {
        sum[i] += weight * floats[i];
      }
      ++count;
    }
  }
  centroids_->set(list, sum, count);
}

void KMeans::next_pass() {
  if (pass_ % 2 == 0) {
    const bool settled = pass_ > 0 && moved_.exchange(0) * kSettled < sample_.size();
    if (settled || pass_ / 2 == kMostIterations) {
      has_finished_ = true;
      return;
    }
  } else {
    std::for_each(members_.begin(), members_.end(), [](auto& members) { members.clear(); });
    for (std::uint32_t i = 0; i < sample_.size(); ++i) {
      if (list_of_[i] < members_.size()) {
        members_[list_of_[i]].push_back(i);
      }
    }
    // An empty list starts again from a random row, which most likely lies in a crowded one.
    for (auto& members : members_) {
      if (members.empty()) {
        members.push_back(random_() % sample_.size());
      }
    }
  }
  pass_start_ = pass_end_;
  pass_end_ += ++pass_ % 2 == 1 ? blocks_for(sample_.size(), kRowsPerBlock)
                                : blocks_for(members_.size(), kListsPerBlock);
}

}  // namespace ruvector::engine::ivf
