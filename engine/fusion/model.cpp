#include "engine/fusion/model.h"

#include <algorithm>
#include <numeric>

#include <nlohmann/json.hpp>

#include "engine/config/json_options.h"

namespace ruvector::fusion {
namespace {

enum Signal { kVectorScore, kKeywordScore, kVectorRank, kKeywordRank };

std::string name_of(std::size_t feature) {
  constexpr std::array kSignalNames{"vector_score", "keyword_score", "vector_rank", "keyword_rank"};
  constexpr std::array kKindNames{"", "_if_short", "_if_digits"};
  return std::string(kSignalNames.at(feature % kSignals)) + kKindNames.at(feature / kSignals);
}

}  // namespace

// Every server encoding has ASCII's spaces and digits, and uses their bytes for nothing else.
QueryKind kind_of(std::string_view query) {
  constexpr std::string_view kSpaces = " \t\r\n";
  std::size_t words = 0;
  for (std::size_t at = query.find_first_not_of(kSpaces); at != std::string_view::npos;
       at = query.find_first_not_of(kSpaces, query.find_first_of(kSpaces, at))) {
    ++words;
  }
  const bool has_digit = query.find_first_of("0123456789") != std::string_view::npos;
  return {1, 1 / static_cast<float>(std::max<std::size_t>(words, 1)), has_digit ? 1.0F : 0.0F};
}

Features features_of(const Candidate& candidate, const QueryKind& kind) {
  std::array<double, kSignals> signals{};
  signals[kVectorScore] = candidate.by_vector.scaled;
  signals[kKeywordScore] = candidate.by_keywords.scaled;
  signals[kVectorRank] = (kUsualRrfK + 1) * reciprocal_rank(candidate.by_vector, kUsualRrfK);
  signals[kKeywordRank] = (kUsualRrfK + 1) * reciprocal_rank(candidate.by_keywords, kUsualRrfK);
  Features features{};
  for (std::size_t i = 0; i < features.size(); ++i) {
    features[i] = static_cast<float>(signals[i % kSignals]) * kind[i / kSignals];
  }
  return features;
}

Model Model::like_rrf() {
  Model model;
  model.weights[kVectorRank] = model.weights[kKeywordRank] = 1;
  return model;
}

float Model::score(const Features& features) const {
  return std::inner_product(weights.begin(), weights.end(), features.begin(), 0.0F);
}

std::string Model::to_json() const {
  nlohmann::json object;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    object[name_of(i)] = weights[i];
  }
  return object.dump();
}

Model Model::parse(std::string_view json) {
  constexpr double kLargest = 1e6;
  Model model;
  engine::JsonOptions options(json, "fusion_weights");
  for (std::size_t i = 0; i < model.weights.size(); ++i) {
    options.read(name_of(i).c_str(), model.weights[i], -kLargest, kLargest);
  }
  options.finish();
  return model;
}

}  // namespace ruvector::fusion
