// Training a model from the choices that users made.
//
// Users pick from the top of a list whatever is in it. So the loss is a softmax over the rows that
// were shown, in which each position starts with the odds that it has in the training data, and the
// network has to explain only what position does not.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/gnn/model.h"

namespace ruvector::gnn {

struct Interaction {
  std::uint32_t query;               // in Dataset::queries; equal queries have the same number
  std::vector<std::uint32_t> shown;  // in Dataset::rows, in the order shown; at least two
  std::uint32_t selected;            // in `shown`
  float feedback;                    // from -1 to 1
};

struct Dataset {
  std::vector<float> queries;  // end to end
  std::vector<float> rows;
  std::vector<Interaction> interactions;
};

struct TrainingOptions {
  std::uint32_t epochs = 100;
  std::uint32_t batch_size = 64;
  std::uint32_t patience = 10;
  float learning_rate = 0.001F;
  float weight_decay = 1;
  float noise = 0.4F;  // on the projected vectors, whose own spread is 1
  float held_out_share = 0.2F;
  std::uint64_t seed = 1;
};

// On the held-out queries.
struct Evaluation {
  double loss = 0;
  double baseline_loss = 0;  // of position alone
  double significance = 0;   // the difference of the two, in standard errors
  // Mean reciprocal rank of the chosen row, each choice weighted against its position's odds.
  double reciprocal_rank = 0;
  double baseline_reciprocal_rank = 0;  // in the order shown

  bool beats_baseline() const;
};

struct TrainingResult {
  Model model;  // as of its best epoch
  Evaluation evaluation;
  std::uint32_t epochs = 0;
  std::size_t training_samples = 0;
  std::size_t validation_samples = 0;
};

// Called after every batch with the epochs finished and the best loss so far. It may throw, and
// returns false to end training with the best model so far.
using Progress = std::function<bool(std::uint32_t epochs, double best_loss)>;

// The same data and seed give the same model. Throws std::invalid_argument if there are too few
// distinct queries to hold some out.
TrainingResult train(const Shape& shape, const Dataset& data, const TrainingOptions& options,
                     const Progress& progress);

}  // namespace ruvector::gnn
