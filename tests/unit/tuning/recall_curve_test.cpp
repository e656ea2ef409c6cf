#include <random>

#include <catch2/catch.hpp>

#include "engine/tuning/recall_curve.h"

using namespace ruvector::tuning;

namespace {

RecallCurve curve_of(const std::vector<float>& first_steps) {
  RecallCurve curve;
  curve.fill(first_steps.back());
  std::ranges::copy(first_steps, curve.begin());
  return curve;
}

}  // namespace

TEST_CASE("an effort lies between the two steps around its target") {
  const EffortRange lists{1, 10, 60, false};
  const RecallCurve curve = curve_of({0.5F, 0.7F, 0.8F, 0.88F, 0.94F, 0.96F, 1});
  CHECK(effort_for(0.5, curve, lists) == 1);
  CHECK(effort_for(0.75, curve, lists) == 3);
  CHECK(effort_for(0.91, curve, lists) == 12);
  CHECK(effort_for(0.98, curve, lists) == 44);
  CHECK(effort_for(1, curve, lists) <= 60);
}

TEST_CASE("no effort is guessed within the jump from a walk to a scan") {
  CHECK(effort_for(0.9, curve_of({0.5F, 0.6F, 0.8F, 1}), {10, 160, 5120, true}) == 80);
}

TEST_CASE("a target out of reach takes no more effort than helps") {
  CHECK(effort_for(0.99, curve_of({0.8F, 0.9F, 0.9005F}), {10, 160, 5120, false}) == 20);
}

TEST_CASE("the assured recall is seldom over the true one by more than is allowed") {
  const int queries = GENERATE(30, 100, 400);
  std::mt19937 random(queries);
  // Most queries find nearly all, and one in ten finds half. That makes 0.923.
  std::binomial_distribution<int> easy(10, 0.97);
  std::binomial_distribution<int> hard(10, 0.5);
  int too_high = 0;
  for (int sample = 0; sample < 1000; ++sample) {
    RecallTally tally;
    for (int query = 0; query < queries; ++query) {
      tally.add((random() % 10 == 0 ? hard(random) : easy(random)) / 10.0);
    }
    too_high += tally.assured() > 0.923 + 0.015 ? 1 : 0;
  }
  CHECK(too_high < 60);
}
