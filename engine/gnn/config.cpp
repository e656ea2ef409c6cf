#include "engine/gnn/config.h"

#include <algorithm>

#include "engine/config/json_options.h"

namespace ruvector::gnn {

Config Config::parse(std::string_view json) {
  Config config;
  engine::JsonOptions options(json, "config");
  options.read("batch_size", config.training.batch_size, 1, 100'000);
  options.read("learning_rate", config.training.learning_rate, 1e-6, 1);
  options.read("weight_decay", config.training.weight_decay, 0, 10);
  options.read("noise", config.training.noise, 0, 10);
  options.read("validation_split", config.training.held_out_share, 0.01, 0.9);
  options.read("networks", config.training.networks, 1, 20);
  options.read("patience", config.training.patience, 1, 100'000);
  options.read("seed", config.training.seed, 0, 1e15);
  options.read("features", config.features, 1, 512);
  options.read("hidden_size", config.hidden_size, 1, 256);
  options.read("neighbours", config.neighbours, 1, 32);
  options.read("candidates", config.candidates, 2, 1000);
  options.read("distance_weight", config.distance_weight, 0, 100);
  options.read("message_passing", config.message_passing);
  options.read("max_samples", config.max_samples, 100, 10'000'000);
  options.read("max_training_secs", config.max_training_secs, 0.001, 1e6);
  options.finish();
  return config;
}

Shape Config::shape(LayerKind kind, std::uint32_t dimensions, bool unit_length) const {
  return {message_passing ? kind : LayerKind::dense,
          dimensions,
          std::min(features, dimensions),
          hidden_size,
          neighbours,
          candidates,
          unit_length ? 1U : 0U,
          distance_weight};
}

}  // namespace ruvector::gnn
