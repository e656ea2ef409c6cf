// A hybrid search: passing the gate, running the branches, and fusing their rows.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/fusion/model.h"

#include "extension/boundary/sql.h"
#include "extension/collections/search.h"
#include "extension/hybrid/settings.h"

namespace ruvector::hybrid {

struct Request {
  std::string collection;
  std::optional<std::string> query_text;
  std::optional<pg::SqlValue> query_vector;
  std::int32_t k;
  Fusion fusion;
  double alpha;
  std::int32_t rrf_k;
  Jsonb* filter;  // or null
  std::optional<std::string> text_column;
};

struct Fused {
  fusion::Candidate candidate;
  double score;
};

// Best first.
std::vector<Fused> search(const Request& request);

struct LearnedFusion {
  std::int32_t model_id;
  fusion::Model model;
};

// The latest that has beaten rrf. A damaged one is an error.
std::optional<LearnedFusion> learned_fusion(const collections::NamedTable& table);

}  // namespace ruvector::hybrid
