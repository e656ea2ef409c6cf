// The centroids of an ivfflat index, as vectors of the index's own element type.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "engine/store/vector_store.h"

namespace ruvector::engine::ivf {

// Writes floats as elements: rounded to halves, or as bits by majority.
void pack(const IndexSpec& spec, std::span<const float> floats, std::byte* out);

// A stored row in its element type. One that is not hot is rebuilt from its code, in `space`.
VectorBytes vector_of(const VectorStore& vectors, Node node, std::vector<std::byte>& space);

// How many rows to find the nearest centroids for under one lock, for which a writer waits.
inline std::size_t rows_per_step(const IndexSpec& spec) {
  constexpr std::size_t kBytesPerStep = std::size_t{16} << 20;
  constexpr std::size_t kMostRows = 256;
  return std::clamp<std::size_t>(kBytesPerStep / (spec.lists * dense_size(spec)), 1, kMostRows);
}

struct ListDistance {
  double distance;  // never NaN
  std::uint32_t list;

  bool operator<(const ListDistance& other) const {
    return std::pair(distance, list) < std::pair(other.distance, other.list);
  }
};

class Centroids {
 public:
  Centroids(const IndexSpec& spec, Budget& budget);

  std::size_t size() const { return spec_.lists; }
  VectorBytes operator[](std::size_t list) const { return {&data_[list * width_], width_}; }
  std::span<std::byte> bytes() const { return {data_.data(), data_.size()}; }

  // To the direction of `sum` under cosine and inner product, and otherwise to the mean.
  void set(std::size_t list, std::span<const double> sum, std::size_t count);

  double distance_to(std::size_t list, VectorBytes vector) const;
  std::vector<ListDistance> by_distance(VectorBytes vector) const;

 private:
  IndexSpec spec_;
  DistanceFunction distance_;
  std::size_t width_;
  FlatArray<std::byte> data_;
};

}  // namespace ruvector::engine::ivf
