// The `config` of a training, as docs/learning.md lists it.
#pragma once

#include <string_view>

#include "engine/gnn/training.h"

namespace ruvector::gnn {

struct Config {
  TrainingOptions training;
  std::uint32_t features = 64;
  std::uint32_t hidden_size = 32;
  std::uint32_t neighbours = 5;
  std::uint32_t candidates = 50;
  float distance_weight = 0.1F;
  bool message_passing = true;
  std::uint32_t max_samples = 100'000;
  double max_training_secs = 3600;

  // The defaults, changed by a user's JSON. Throws std::invalid_argument.
  static Config parse(std::string_view json);

  Shape shape(LayerKind kind, std::uint32_t dimensions, bool unit_length) const;
};

}  // namespace ruvector::gnn
