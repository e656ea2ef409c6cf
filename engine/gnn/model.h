// A trained re-ranking model. docs/learning.md describes it and its stored form.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

namespace ruvector::gnn {

// The numbers are stored.
enum class LayerKind : std::uint32_t {
  gcn = 1,
  graphsage = 2,
  gat = 3,
  dense = 4,  // no message passing, to measure what the graph adds
};

std::optional<LayerKind> parse_layer_kind(std::string_view name);

struct Shape {
  LayerKind kind;
  std::uint32_t dimensions;  // of the vectors
  std::uint32_t features;    // principal components kept of them
  std::uint32_t hidden;
  std::uint32_t neighbours;        // of each candidate, among the other candidates
  std::uint32_t candidates;        // how many of the nearest rows are re-ranked
  std::uint32_t unit_length;       // 1 if vectors are scaled to unit length first
  float distance_weight;           // how much of the distance order is kept
  std::uint32_t square_roots = 0;  // 1 if before all else each element is replaced by its root
};

struct DamagedModel : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Model {
  Shape shape;
  std::vector<float> mean;     // dimensions
  std::vector<float> basis;    // dimensions x features, row by row
  std::vector<float> weights;  // of one network after another, whose scores are averaged

  // Scores for candidates that are in order of distance, their vectors end to end. Higher is
  // better.
  std::vector<float> score(std::span<const float> query, std::span<const float> candidates) const;

  std::vector<std::byte> serialize() const;
  // Throws DamagedModel.
  static Model deserialize(std::span<const std::byte> bytes);
};

}  // namespace ruvector::gnn
