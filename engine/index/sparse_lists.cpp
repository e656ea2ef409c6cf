#include "engine/index/sparse_lists.h"

#include <algorithm>

#include "engine/distance/sums.h"
#include "engine/postings/best_sums.h"

namespace ruvector::engine {
namespace {

// The lists take about this many times the vectors' size.
constexpr std::size_t kGrowthFactor = 2;
constexpr std::size_t kPostingsPerStep = 4096;

// A search reads about as many postings as a walk of its effort would cost: so many for each place
// of the walk and each dimension of a row, where fetching a row counts as kDimensionsPerFetch.
constexpr std::size_t kPostingsPerPlace = 16;
constexpr std::size_t kDimensionsPerFetch = 30;
constexpr std::size_t kLeastEffort = 20;
// At this effort, a list that is not read is taken to add at most its typical weight. That reach
// grows with the root of the effort. On the benchmark's `glosses` the default has a recall of
// 0.995.
constexpr float kEffortForTypical = 20;
// It holds the index's lock throughout, which this keeps under a millisecond.
constexpr std::size_t kMostPostings = 250'000;

// Within these bounds, no product or sum of weights leaves the range of a float.
bool is_usual(const SparseView& vector) {
  return std::ranges::all_of(vector.values, [](float value) {
    return std::abs(value) >= 1e-15F && std::abs(value) <= 1e15F;
  });
}

// Under cosine distance, the weights are those of a vector of unit length.
float scale_of(const SparseView& vector, Metric metric) {
  return metric == Metric::cosine ? 1 / std::sqrt(vector.square()) : 1;
}

double distance_of(float sum, Metric metric) {
  // A row's length is itself a rounded sum, of up to a thousand squares.
  constexpr double kRoundingOfLengths = 1e-4;
  return metric == Metric::cosine ? 1 - sum * (1 + kRoundingOfLengths) : -sum;
}

}  // namespace

SparseLists::SparseLists(const IndexParts& parts)
    : Spare(parts), parts_(parts), index_(std::in_place, parts.budget) {}

void SparseLists::added(Node node) {
  if (node < listed_until_) {
    change([&] { list(node); });
  }
}

void SparseLists::list(Node node) {
  const SparseView row(parts_.vectors.full(parts_.vectors.header(node)));
  if (is_usual(row)) {
    index_->add(node, row.indices, row.values, scale_of(row, parts_.vectors.spec().metric));
  } else {
    ++unusual_rows_;
  }
}

void SparseLists::freed(Node node) {
  if (node < listed_until_) {
    change([&] {
      const SparseView row(parts_.vectors.full(parts_.vectors.header(node)));
      if (is_usual(row)) {
        index_->remove(node, row.indices);
      } else {
        --unusual_rows_;
      }
    });
  }
}

std::size_t SparseLists::expected_bytes() const {
  return kGrowthFactor * parts_.vectors.bytes_in(Tier::hot);
}

void SparseLists::begin() {
  index_.emplace(parts_.budget);
  listed_until_ = 0;
}

void SparseLists::make_some() {
  const std::size_t rows =
      kPostingsPerStep * sizeof(Posting) / (parts_.vectors.mean_full_size() + 1) + 1;
  for (std::size_t i = 0; i < rows && is_unfinished(); ++i) {
    if (listed_until_ == parts_.rows.size()) {
      listed_until_ = kMaxNodes;
    } else if (const Node node = listed_until_++; parts_.rows[node].is_live()) {
      list(node);
    }
  }
}

void SparseLists::free_all() {
  index_.reset();
  idle_sums_.clear();
  unusual_rows_ = 0;
}

std::size_t SparseLists::bytes() const {
  if (!index_) {
    return 0;
  }
  std::size_t total = index_->bytes();
  const std::lock_guard lock(sums_mutex_);
  for (const Sums& sums : idle_sums_) {
    total += sums->bytes();
  }
  return total;
}

// Null if the budget has no room for them.
SparseLists::Sums SparseLists::borrow_sums() const {
  Sums sums;
  if (const std::lock_guard lock(sums_mutex_); !idle_sums_.empty()) {
    sums = std::move(idle_sums_.back());
    idle_sums_.pop_back();
  }
  try {
    sums = sums ? std::move(sums) : std::make_unique<FlatArray<float>>(parts_.budget);
    sums->extend(index_->documents(), 0);
    return sums;
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

std::optional<Ranking> SparseLists::search(const StructureSearch& search, bool proves,
                                           std::vector<Node>& guesses) const {
  if (!index_ || is_unfinished() || unusual_rows_ > 0) {
    return std::nullopt;
  }
  const Metric metric = parts_.vectors.spec().metric;
  const SearchOptions& options = search.options;
  const SparseView vector(search.vector);
  const std::size_t depth = options.cursor.passed + options.wanted;
  const std::size_t per_row = kDimensionsPerFetch + parts_.vectors.mean_full_size() / 8;
  const std::size_t places = std::max<std::size_t>(options.effort, kLeastEffort) + depth;
  const std::size_t rows = proves ? SIZE_MAX : kPostingsPerPlace * places;
  const SumsQuery query{
      .terms = vector.indices,
      .weights = vector.values,
      .scale = scale_of(vector, metric),
      .matches = search.matches,
      .depth = depth,
      .reach =
          proves ? INFINITY : std::sqrt(static_cast<float>(options.effort) / kEffortForTypical),
      .most_postings = std::min(std::min(rows, search.matching_rows) * per_row, kMostPostings)};
  Sums sums = is_usual(vector) && std::isfinite(query.scale) && depth < search.matching_rows
                  ? borrow_sums()
                  : nullptr;
  if (!sums) {
    return std::nullopt;
  }
  Contenders found = find_contenders(*index_, query, {sums->data(), sums->size()});
  {
    const std::lock_guard lock(sums_mutex_);
    idle_sums_.push_back(std::move(sums));
  }

  if (found.ceiling < INFINITY) {
    Ranking ranking(search.slices.scorer(), parts_.rows, options, proves);
    search.slices.offer_all(ranking, found.nodes);
    if (ranking.is_beyond(distance_of(found.ceiling, metric)) ||
        (found.all_others_are_zero && !proves && offer_zeros(search, found.nodes, ranking))) {
      return ranking;
    }
  }
  guesses = std::move(found.nodes);
  return std::nullopt;
}

// Too few rows share a dimension with the query, and all the others tie. This takes the first of
// them by slot, which is mostly the order of their TIDs. False if there are too few.
bool SparseLists::offer_zeros(const StructureSearch& search, std::vector<Node> offered,
                              Ranking& ranking) const {
  const SearchOptions& options = search.options;
  const double distance = distance_of(0, parts_.vectors.spec().metric);
  std::ranges::sort(offered);
  std::vector<Node> zeros;
  const std::size_t end = std::min(parts_.rows.size(), kMostPostings);
  for (Node node = 0; node < end && zeros.size() < options.wanted; ++node) {
    const Row& row = parts_.rows[node];
    if ((search.matches == nullptr || search.matches->contains(node)) && row.is_live() &&
        options.admits({distance, row.tid}) && !std::ranges::binary_search(offered, node)) {
      zeros.push_back(node);
    }
  }
  search.slices.offer_all(ranking, zeros);
  return zeros.size() == options.wanted;
}

}  // namespace ruvector::engine
