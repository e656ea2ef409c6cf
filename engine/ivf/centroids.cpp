#include "engine/ivf/centroids.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "engine/distance/half.h"

namespace ruvector::engine::ivf {

void pack(const IndexSpec& spec, std::span<const float> floats, std::byte* out) {
  constexpr float kLargestHalf = 65504;
  if (spec.element == Element::float32) {
    std::memcpy(out, floats.data(), floats.size_bytes());
    return;
  }
  std::fill_n(out, dense_size(spec), std::byte{0});
  for (std::size_t i = 0; i < floats.size(); ++i) {
    if (spec.element == Element::float16) {
      const std::uint16_t half = float_to_half(std::clamp(floats[i], -kLargestHalf, kLargestHalf));
      std::memcpy(out + 2 * i, &half, sizeof(half));
    } else if (floats[i] > 0.5F) {
      out[i / 8] |= std::byte{0x80} >> i % 8;
    }
  }
}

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

Centroids::Centroids(const IndexSpec& spec, Budget& budget)
    : spec_(spec),
      // Centroids of unit length order by inner product as they do by cosine, at a third of the
      // cost.
      distance_(distance_function(
          spec.element, spec.metric == Metric::cosine ? Metric::inner_product : spec.metric)),
      width_(dense_size(spec)),
      data_(budget) {
  std::fill_n(data_.append(spec.lists * width_), spec.lists * width_, std::byte{0});
}

void Centroids::set(std::size_t list, std::span<const double> sum, std::size_t count) {
  const bool spherical = spec_.metric == Metric::cosine || spec_.metric == Metric::inner_product;
  const double divisor =
      spherical ? std::sqrt(std::inner_product(sum.begin(), sum.end(), sum.begin(), 0.0))
                : static_cast<double>(count);
  std::vector<float> floats(sum.size());
  std::transform(sum.begin(), sum.end(), floats.begin(),
                 [&](double value) { return divisor > 0 ? value / divisor : 0; });
  pack(spec_, floats, &data_[list * width_]);
}

double Centroids::distance_to(std::size_t list, VectorBytes vector) const {
  const double distance = distance_((*this)[list], vector);
  return std::isnan(distance) ? INFINITY : distance;
}

std::vector<ListDistance> Centroids::by_distance(VectorBytes vector) const {
  std::vector<ListDistance> order(size());
  for (std::uint32_t list = 0; list < size(); ++list) {
    order[list] = {distance_to(list, vector), list};
  }
  std::sort(order.begin(), order.end());
  return order;
}

}  // namespace ruvector::engine::ivf
