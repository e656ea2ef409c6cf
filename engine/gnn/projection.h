// The fixed first step of a model: from vectors to their leading principal components.
#pragma once

#include <random>
#include <span>

#include "engine/gnn/matrix.h"
#include "engine/gnn/model.h"

namespace ruvector::gnn {

// Sets the model's mean, basis and `square_roots` from a sample of the vectors, which lie end to
// end.
void fit_projection(Model& model, std::span<const float> vectors, std::mt19937_64& random);

Matrix project(const Model& model, std::span<const float> vectors);

}  // namespace ruvector::gnn
