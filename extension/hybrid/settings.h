// The settings of a hybrid search, each named as after "ruvector.hybrid_".
#pragma once

#include <string>

#include "engine/fusion/candidates.h"

namespace ruvector::hybrid {

enum class Fusion { rrf, linear, learned };

// In any letter case. An error if it is none.
Fusion parse_fusion(const std::string& name);

struct Settings {
  int fusion = static_cast<int>(Fusion::rrf);
  double alpha = 0.5;
  int rrf_k = fusion::kUsualRrfK;
  int prefetch_k = 100;
  bool parallel = true;
};

const Settings& settings();

// For _PG_init().
void define_settings();

}  // namespace ruvector::hybrid
