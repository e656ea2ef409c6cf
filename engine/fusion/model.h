// The learned fusion: a weighted sum of what each branch says of a row. The weights shift with the
// kind of query, since a code or a name wants keywords where a sentence wants meaning.
#pragma once

#include <array>
#include <string>
#include <string_view>

#include "engine/fusion/candidates.h"

namespace ruvector::fusion {

// What is known of every query, and then how short it is and whether it has a digit. Each is from 0
// to 1.
using QueryKind = std::array<float, 3>;
QueryKind kind_of(std::string_view query);

// Each branch's scaled score and reciprocal rank, from 0 to 1, times each element of the kind.
constexpr std::size_t kSignals = 4;
using Features = std::array<float, kSignals * std::tuple_size_v<QueryKind>>;
Features features_of(const Candidate& candidate, const QueryKind& kind);

struct Model {
  Features weights{};

  // Ranks as rrf_score() does with kUsualRrfK.
  static Model like_rrf();

  float score(const Features& features) const;

  // A JSON object with a name for each weight. It is stored, so a name never changes its meaning.
  std::string to_json() const;
  // Throws std::invalid_argument.
  static Model parse(std::string_view json);
};

}  // namespace ruvector::fusion
