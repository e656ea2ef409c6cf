// Training a model from the choices that users made.
//
// First a linear model of the plain distances finds the habit of choosing the top of a list
// (engine/clicks/linear_fit.h). The networks then have to explain only what that habit does not.
//
// A click says little, so one network is much a matter of chance. Several are trained side by side,
// each with other queries held out. Together they learn from all the choices, and are judged on far
// more than one could be.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "engine/clicks/judge.h"
#include "engine/gnn/model.h"

namespace ruvector::gnn {

struct Interaction {
  std::uint32_t query;                   // in Dataset::queries; equal queries have the same number
  std::vector<std::uint32_t> rows;       // in Dataset::rows, nearest first; at least two
  std::vector<std::uint16_t> positions;  // at which each was shown, from 0
  clicks::Choice choice;
};

struct Dataset {
  std::vector<float> queries;  // end to end
  std::vector<float> rows;
  std::vector<Interaction> interactions;
};

struct TrainingOptions {
  std::uint32_t epochs = 100;
  std::uint32_t batch_size = 64;
  std::uint32_t patience = 5;
  std::uint32_t networks = 4;
  float learning_rate = 0.001F;
  float weight_decay = 1;
  float noise = 0.4F;           // on the projected vectors, whose own spread is 1
  float held_out_share = 0.2F;  // for each network
  std::uint64_t seed = 1;
};

struct TrainingResult {
  Model model;                    // as of its best epoch
  clicks::Evaluation evaluation;  // against the order of distance
  std::uint32_t epochs = 0;
  std::size_t validation_samples = 0;  // that any network held out
};

// Called after every batch with the epochs finished and the best loss so far, if there is one yet.
// It may throw, and returns false to end training with the best model so far.
using Progress = std::function<bool(std::uint32_t epochs, std::optional<double> best_loss)>;

// The same data and seed give the same model. Throws std::invalid_argument if there are too few
// distinct queries to hold some out.
TrainingResult train(const Shape& shape, const Dataset& data, const TrainingOptions& options,
                     const Progress& progress);

}  // namespace ruvector::gnn
