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
// One step sets one centroid, and a writer waits for it. So it takes the mean of no more members
// than have this many elements, or of kSamplePerList.
constexpr std::size_t kElementsPerMean = std::size_t{2} << 20;
// A sampled row is in three arrays, one of which may be half empty. A step has a double and a float
// for each dimension.
constexpr std::size_t kBytesPerSample = 4 * sizeof(Node);
constexpr std::size_t kBytesPerDimension = sizeof(double) + sizeof(float);

std::size_t sample_size(const IndexSpec& spec, std::size_t rows) {
  return std::min(rows, std::max(kSamplePerList * spec.lists, kSmallestSample));
}

// Never zero.
double length_of(std::span<const float> floats) {
  const float square = kernels().floats.products(floats.data(), floats.data(), floats.size());
  return std::isnormal(square)
             ? std::sqrt(square)
             : std::max(
                   std::sqrt(std::transform_reduce(floats.begin(), floats.end(), 0.0, std::plus<>(),
                                                   [](double x) { return x * x; })),
                   1e-30);
}

std::size_t blocks_for(std::size_t count, std::size_t per_block) {
  return (count + per_block - 1) / per_block;
}

}  // namespace

KMeans::KMeans(const VectorStore& vectors, std::vector<Node> rows, Budget& budget)
    : vectors_(vectors),
      budget_(budget),
      rows_per_step_(rows_per_step(vectors.spec())),
      charge_(budget),
      sample_(std::move(rows)),
      members_(vectors.spec().lists),
      centroids_(std::make_unique<Centroids>(vectors.spec(), budget)) {
  std::shuffle(sample_.begin(), sample_.end(), random_);
  sample_.resize(sample_size(vectors.spec(), sample_.size()));
  sample_.shrink_to_fit();
  charge_.set(bytes_for(vectors.spec(), sample_.size()));
  list_of_.assign(sample_.size(), members_.size());
  for (std::uint32_t list = 0; list < members_.size(); ++list) {
    members_[list] = {list};
  }
  pass_end_ = members_.size();
}

std::size_t KMeans::bytes_for(const IndexSpec& spec, std::size_t rows) {
  return sample_size(spec, rows) * kBytesPerSample + spec.dimensions * kBytesPerDimension;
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
    move_centroid(block);
  }
  return true;
}

void KMeans::assign(std::size_t block) {
  // A row that is about as near to two centroids moves either of them little.
  constexpr float kDeviations = 0.25;
  constexpr std::size_t kAhead = 4;
  Scorer scorer(vectors_);
  const std::size_t end = std::min((block + 1) * rows_per_step_, sample_.size());
  for (std::size_t i = block * rows_per_step_; i < end; ++i) {
    scorer.prefetch_record(vectors_.header(sample_[std::min(i + kAhead, end - 1)]));
    if (vectors_.header(sample_[i]).is_held()) {
      const std::uint32_t list = assigner_->nearest(sample_[i], scorer, kDeviations);
      moved_ += list != list_of_[i] ? 1 : 0;
      list_of_[i] = list;
    }
  }
}

void KMeans::move_centroid(std::size_t list) {
  const std::size_t most = std::max(kElementsPerMean / vectors_.spec().dimensions, kSamplePerList);
  const auto members = std::span(members_[list]).first(std::min(members_[list].size(), most));
  std::vector<double> sum(vectors_.spec().dimensions);
  std::vector<float> floats(sum.size());
  std::size_t count = 0;
  for (const std::uint32_t member : members) {
    if (vectors_.header(sample_[member]).is_held()) {
      vectors_.to_floats(sample_[member], floats);
      const double weight = vectors_.spec().metric == Metric::cosine ? 1 / length_of(floats) : 1;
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
    assigner_.emplace(vectors_, *centroids_, budget_);
  } else {
    assigner_.reset();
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
  pass_end_ += ++pass_ % 2 == 1 ? blocks_for(sample_.size(), rows_per_step_) : members_.size();
}

}  // namespace ruvector::engine::ivf
