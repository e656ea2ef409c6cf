#include "engine/index/centring.h"

#include <algorithm>
#include <optional>
#include <vector>

namespace ruvector::engine {
namespace {

// The mean of so many rows is off by a 512th of their squared spread, far under kWorthRecoding.
constexpr std::size_t kSample = 512;
// The share by which a new centre must shorten the vectors' squared lengths. The codes' errors
// shrink with those, and a smaller share would code all rows again for less.
constexpr double kWorthRecoding = 0.1;
// Coding all again holds the lock, so a larger index keeps its centre. Where its codes have become
// too coarse, walks use full precision.
constexpr std::size_t kLargestRecoding = std::size_t{128} << 20;

// The mean of a sample of the hot and the incoming vectors, if it is worth moving to.
std::optional<std::vector<float>> better_centre(const VectorStore& vectors,
                                                std::span<const IncomingRow> incoming) {
  const Quantizer& quantizer = *vectors.quantizer();
  const std::span<const Node> held = vectors.members(Tier::hot);
  const std::size_t total = held.size() + incoming.size();
  std::vector<float> floats(vectors.spec().dimensions);
  std::vector<double> sum(floats.size());
  double squares = 0;
  double count = 0;
  const std::size_t sample = std::min(total, kSample);
  for (std::size_t i = 0; i < sample; ++i) {
    const std::size_t at = i * total / sample;
    const VectorBytes vector =
        at < held.size() ? vectors.full(vectors.header(held[at])) : incoming[at - held.size()].body;
    if (!vector.empty() && quantizer.to_floats(vector, floats)) {
      for (std::size_t j = 0; j < floats.size(); ++j) {
        const double offset = double{floats[j]} - quantizer.centre()[j];
        sum[j] += offset;
        squares += offset * offset;
      }
      ++count;
    }
  }
  // Moving to the mean takes count * |mean offset|^2 off the sum of squares.
  double saved = 0;
  for (std::size_t j = 0; count > 0 && j < floats.size(); ++j) {
    saved += sum[j] * sum[j] / count;
    floats[j] = static_cast<float>(quantizer.centre()[j] + sum[j] / count);
  }
  return saved > kWorthRecoding * squares ? std::optional(std::move(floats)) : std::nullopt;
}

}  // namespace

void Centring::before_storing(std::span<const IncomingRow> incoming) {
  VectorStore& vectors = parts_.vectors;
  SharedLock shared(parts_.lock);
  const std::size_t total = vectors.count(Tier::hot) + incoming.size();
  if (vectors.quantizer() == nullptr || vectors.spec().metric == Metric::inner_product ||
      !vectors.is_all_hot() || total <= 2 * rows_at_last_look_ ||
      vectors.bytes_in(Tier::hot) > kLargestRecoding) {
    return;
  }
  rows_at_last_look_ = total;
  auto centre = better_centre(vectors, incoming);
  shared.unlock();
  if (centre) {
    const ExclusiveLock lock(parts_.lock);
    if (vectors.is_all_hot()) {
      vectors.recentre(std::move(*centre));
    }
  }
}

void Centring::look_now() {
  rows_at_last_look_ = 0;
  before_storing({});
}

}  // namespace ruvector::engine
