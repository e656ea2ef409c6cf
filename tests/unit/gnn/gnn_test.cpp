#include <algorithm>
#include <functional>
#include <numeric>
#include <random>

#include <catch2/catch.hpp>

#include "engine/gnn/network.h"
#include "engine/gnn/projection.h"
#include "engine/gnn/training.h"

using namespace ruvector::gnn;

namespace {

std::mt19937_64 generator(7);

std::vector<float> random_values(std::size_t count, float spread) {
  std::normal_distribution<float> normal(0, spread);
  std::vector<float> values(count);
  std::generate(values.begin(), values.end(), [&] { return normal(generator); });
  return values;
}

Matrix random_matrix(Eigen::Index rows, Eigen::Index columns) {
  return Eigen::Map<const Matrix>(random_values(rows * columns, 1).data(), rows, columns);
}

void check_gradient(std::span<float> values, std::span<const float> gradient,
                    const std::function<float()>& objective) {
  constexpr float kStep = 1e-3F;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const float kept = values[i];
    values[i] = kept + kStep;
    const float above = objective();
    values[i] = kept - kStep;
    const float below = objective();
    values[i] = kept;
    REQUIRE(gradient[i] == Approx((above - below) / (2 * kStep)).epsilon(0.02).margin(0.005));
  }
}

auto every_kind() {
  return Catch::Generators::values(
      {LayerKind::gcn, LayerKind::graphsage, LayerKind::gat, LayerKind::dense});
}

constexpr std::uint32_t kDimensions = 8;
constexpr std::uint32_t kShown = 10;

Shape shape_of(LayerKind kind) {
  return {kind, kDimensions, kDimensions, 8, 3, kShown, 0, 0.1F};
}

// Users look down the list and, if `have_taste`, take the first row whose first element has the
// sign of the query's. Otherwise they stop at random.
Dataset simulated_clicks(bool have_taste) {
  constexpr std::uint32_t kRows = 300;
  constexpr std::uint32_t kQueries = 1500;
  Dataset data{random_values(kQueries * kDimensions, 1), random_values(kRows * kDimensions, 1), {}};
  for (std::uint32_t query = 0; query < kQueries; ++query) {
    Interaction shown{
        query, std::vector<std::uint32_t>(kShown), std::vector<std::uint16_t>(kShown), {0, 1}};
    std::generate(shown.rows.begin(), shown.rows.end(), [&] { return generator() % kRows; });
    std::iota(shown.positions.begin(), shown.positions.end(), 0);
    auto& choice = shown.choice;
    const auto takes = [&](std::uint32_t row) {
      const bool liked = data.rows[row * kDimensions] * data.queries[query * kDimensions] > 0;
      return (liked || !have_taste) && generator() % 3 == 0;
    };
    while (!takes(shown.rows[choice.selected % kShown]) && choice.selected < 10 * kShown) {
      ++choice.selected;
    }
    choice.selected %= kShown;
    data.interactions.push_back(shown);
  }
  return data;
}

TrainingResult quickly_trained(LayerKind kind, const Dataset& data, std::uint32_t epochs = 25) {
  TrainingOptions options;
  options.epochs = epochs;
  options.networks = 2;
  options.learning_rate = 0.01F;
  return train(shape_of(kind), data, options,
               [](std::uint32_t, std::optional<double>) { return true; });
}

}  // namespace

TEST_CASE("a layer's gradients match finite differences") {
  std::size_t size = 0;
  Layer layer(GENERATE(every_kind()), 4, 3, size);
  std::vector<float> weights = random_values(size, 0.5);
  Matrix input = random_matrix(6, 4);
  const Graph graph = Graph::nearest_neighbours(input, 2);
  const Matrix direction = random_matrix(6, 3);
  const auto objective = [&] {
    return layer.forward(weights, input, graph).cwiseProduct(direction).sum();
  };

  objective();
  std::vector<float> gradient(size);
  const Matrix by_input = layer.backward(weights, input, graph, direction, gradient);
  check_gradient(weights, gradient, objective);
  const auto inputs = static_cast<std::size_t>(input.size());
  check_gradient({input.data(), inputs}, {by_input.data(), inputs}, objective);
}

TEST_CASE("the network's gradient matches finite differences") {
  Network network(shape_of(GENERATE(every_kind())));
  std::vector<float> weights = random_values(network.size(), 0.2F);
  const Matrix query = random_matrix(1, kDimensions);
  const Matrix rows = random_matrix(5, kDimensions);
  const Graph graph = Graph::nearest_neighbours(rows, 3);
  const Vector direction = random_matrix(5, 1);
  const auto objective = [&] {
    return network.forward(weights, query, rows, measures_of(query, rows), graph).dot(direction);
  };

  objective();
  std::vector<float> gradient(network.size());
  network.backward(weights, graph, direction, gradient);
  check_gradient(weights, gradient, objective);
}

TEST_CASE("a node's output depends on its neighbours, unless the layer is dense") {
  const LayerKind kind = GENERATE(every_kind());
  std::size_t size = 0;
  Layer layer(kind, 4, 3, size);
  const std::vector<float> weights = random_values(size, 0.5);
  Matrix input = random_matrix(6, 4);
  const Graph graph = Graph::nearest_neighbours(input, 2);
  const Matrix before = layer.forward(weights, input, graph);
  input.row(graph.source(0, 1)) *= 2;
  CHECK((layer.forward(weights, input, graph).row(0) == before.row(0)) ==
        (kind == LayerKind::dense));
}

TEST_CASE("training learns a taste, and it holds for new rows") {
  const TrainingResult result = quickly_trained(GENERATE(every_kind()), simulated_clicks(true));
  CHECK(result.evaluation.beats_baseline());
  CHECK(result.validation_samples == 600);

  int liked = 0;
  for (int trial = 0; trial < 100; ++trial) {
    const auto query = random_values(kDimensions, 1);
    const auto rows = random_values(kShown * kDimensions, 1);
    const auto scores = result.model.score(query, rows);
    const auto best = std::max_element(scores.begin(), scores.end()) - scores.begin();
    liked += rows[best * kDimensions] * query[0] > 0 ? 1 : 0;
  }
  CHECK(liked >= 85);
}

TEST_CASE("choices that follow only position give no model that beats the baseline") {
  const TrainingResult result = quickly_trained(GENERATE(every_kind()), simulated_clicks(false));
  CHECK_FALSE(result.evaluation.beats_baseline());
  CHECK(result.epochs < 25);
}

TEST_CASE("square roots are taken only of data with no negative element") {
  Dataset data = simulated_clicks(true);
  CHECK(quickly_trained(LayerKind::gcn, data, 1).model.shape.square_roots == 0);
  std::for_each(data.rows.begin(), data.rows.end(), [](float& value) { value *= value; });
  const Model model = quickly_trained(LayerKind::gcn, data, 1).model;
  CHECK(Model::deserialize(model.serialize()).shape.square_roots == 1);
  CHECK(project(model, random_values(kShown * kDimensions, 1)).allFinite());
}

TEST_CASE("a seed fixes the model, and its stored form is checked") {
  const Dataset data = simulated_clicks(true);
  const auto bytes = quickly_trained(LayerKind::gat, data, 2).model.serialize();
  CHECK(quickly_trained(LayerKind::gat, data, 2).model.serialize() == bytes);
  CHECK(Model::deserialize(bytes).serialize() == bytes);

  for (std::size_t at = 0; at < bytes.size(); at += 37) {
    auto damaged = bytes;
    damaged[at] ^= std::byte{1};
    REQUIRE_THROWS_AS(Model::deserialize(damaged), DamagedModel);
    REQUIRE_THROWS_AS(Model::deserialize(std::span(bytes).first(at)), DamagedModel);
  }
}
