// The correction for position, and the fusion that is learned with it.
#include <algorithm>
#include <cmath>
#include <random>

#include <catch2/catch.hpp>

#include "engine/fusion/training.h"

using namespace ruvector;

namespace {

constexpr std::uint16_t kShown = 12;

// Each list is in order of a row's merit, which is its one feature. So position and merit go
// together.
std::vector<clicks::List> simulated_lists(double merit_weight, double habit_exponent) {
  std::mt19937_64 random(5);
  std::normal_distribution<float> normal;
  std::vector<clicks::List> lists;
  for (std::uint32_t query = 0; query < 8000; ++query) {
    clicks::List list{query, {}, std::vector<float>(kShown), {}};
    std::ranges::generate(list.features, [&] { return normal(random); });
    std::ranges::sort(list.features, std::greater{});
    std::vector<double> appeal;
    for (std::uint16_t position = 0; position < kShown; ++position) {
      list.positions.push_back(position);
      appeal.push_back(std::exp(merit_weight * list.features[position]) /
                       std::pow(position + 1, habit_exponent));
    }
    list.choices = {
        {std::discrete_distribution<std::uint32_t>(appeal.begin(), appeal.end())(random), 1}};
    lists.push_back(std::move(list));
  }
  return lists;
}

}  // namespace

TEST_CASE("the habit of choosing the top is told from the merit of the rows there") {
  const double weight = GENERATE(0.0, 1.0);
  const double exponent = GENERATE(0.0, 1.0);
  const std::vector<clicks::List> lists = simulated_lists(weight, exponent);
  clicks::LinearProblem problem{{}, kShown, {0}};
  for (const clicks::List& list : lists) {
    problem.lists.push_back(&list);
  }
  const clicks::LinearFit fit = clicks::fit_linear(problem, [] {});
  CHECK(fit.weights[0] == Approx(weight).margin(0.1));
  CHECK(fit.habit[1] == Approx(-exponent * std::log(2)).margin(0.15));
  CHECK(fit.habit[7] == Approx(-exponent * std::log(8)).margin(0.25));
}

TEST_CASE("branches are joined by row, whatever their order and however large their scores") {
  const engine::Tid first{3};
  const engine::Tid second{7};
  const auto joined = fusion::join({{{1, second}, 2}, {{2, second}, INFINITY}, {{1, first}, 2}},
                                   {{{1, second}, 5}});
  REQUIRE(joined.size() == 3);
  CHECK(fusion::rrf_score(joined[0], 0) == Approx(1.0 / 2));
  CHECK(fusion::rrf_score(joined[1], 0) == Approx(1.0 / 3 + 1));
  CHECK(fusion::linear_score(joined[1], 0.25) == Approx(0.75));
  CHECK(fusion::linear_score(joined[2], 0.25) == Approx(0.25));
}

TEST_CASE("a stored fusion's names keep their meaning") {
  const auto model = fusion::Model::parse(
      R"({"vector_score": 1, "keyword_rank_if_short": 10, "keyword_score_if_digits": 100})");
  const fusion::Candidate row{{}, {3, 0.9, 0.5}, {62, 7, 0.25}};
  CHECK(model.score(fusion::features_of(row, fusion::kind_of(" two  words "))) ==
        Approx(0.5 + 2.5));
  CHECK(model.score(fusion::features_of(row, fusion::kind_of("ERR-500"))) == Approx(0.5 + 5 + 25));
  CHECK(fusion::Model::parse(model.to_json()).weights == model.weights);
}
