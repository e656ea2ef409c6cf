#include <sys/stat.h>
#include <unistd.h>
#include <cmath>
#include <cstdlib>
#include <random>

#include <catch2/catch.hpp>

#include "engine/integrity/contracted_graph.h"
#include "engine/integrity/policy.h"
#include "engine/integrity/signing.h"

using namespace ruvector::integrity;

namespace {

// Connected, with nodes named by their numbers.
ContractedGraph random_graph(int nodes, int extra_edges, std::mt19937& random) {
  std::uniform_real_distribution<double> capacity(kLeastCapacity, 1);
  ContractedGraph graph;
  for (int i = 1; i < nodes + extra_edges; ++i) {
    const auto to = i < nodes ? i : 1 + random() % (nodes - 1);
    graph.push_back({std::to_string(random() % to), std::to_string(to), capacity(random)});
  }
  return graph;
}

double cut_by_brute_force(const ContractedGraph& graph, int nodes) {
  double least = INFINITY;
  for (int side = 1; side < (1 << nodes) - 1; ++side) {
    double crossing = 0;
    for (const Edge& edge : graph) {
      if ((side >> std::stoi(edge.source) & 1) != (side >> std::stoi(edge.target) & 1)) {
        crossing += edge.capacity;
      }
    }
    least = std::min(least, crossing);
  }
  return least;
}

// By Sylvester's law of inertia: the negative pivots of the Laplacian less `bound`.
int eigenvalues_below(const ContractedGraph& graph, int nodes, double bound) {
  std::vector<std::vector<double>> matrix(nodes, std::vector<double>(nodes));
  for (const Edge& edge : graph) {
    const int a = std::stoi(edge.source);
    const int b = std::stoi(edge.target);
    matrix[a][a] += edge.capacity;
    matrix[b][b] += edge.capacity;
    matrix[a][b] = matrix[b][a] -= edge.capacity;
  }
  int count = 0;
  for (int i = 0; i < nodes; ++i) {
    const double pivot = matrix[i][i] - bound;
    count += pivot < 0 ? 1 : 0;
    for (int row = i + 1; row < nodes; ++row) {
      for (int column = i + 1; column < nodes; ++column) {
        matrix[row][column] -= matrix[row][i] * matrix[i][column] / pivot;
      }
    }
  }
  return count;
}

// The state after each sample, a minute apart, as its first letter.
std::string states_after(const std::vector<double>& samples, const Policy& policy = {}) {
  Controller controller;
  std::string states;
  for (const double lambda : samples) {
    controller.observe(policy, lambda, 60.0 * static_cast<double>(states.size()));
    states += name_of(controller.state).front();
  }
  return states;
}

}  // namespace

TEST_CASE("the cut and lambda2 agree with brute force") {
  std::mt19937 random(GENERATE(range(0, 200)));
  const int nodes = 2 + static_cast<int>(random() % 8);
  const ContractedGraph graph = random_graph(nodes, static_cast<int>(random() % 15), random);

  const Cut cut = minimum_cut(graph);
  CHECK(cut.lambda == Approx(cut_by_brute_force(graph, nodes)));
  ContractedGraph severed = graph;
  for (const std::size_t witness : cut.witnesses) {
    severed[witness].capacity = 0;
  }
  CHECK(cut_by_brute_force(severed, nodes) == 0);

  const double second = lambda2(graph);
  CHECK(eigenvalues_below(graph, nodes, second - 1e-6) == 1);
  CHECK(eigenvalues_below(graph, nodes, second + 1e-6) >= 2);
}

TEST_CASE("a weak edge is found among a thousand nodes") {
  std::mt19937 random(1);
  ContractedGraph graph = random_graph(999, 3000, random);
  graph.push_back({"7", "outpost", kLeastCapacity / 2});
  CHECK(minimum_cut(graph).witnesses == std::vector{graph.size() - 1});
}

TEST_CASE("the picture marks the cut and quotes names") {
  const ContractedGraph graph{{"a", "b", 1}, {"b", R"(standby "x")", 0.25}};
  CHECK_THAT(to_dot(graph, minimum_cut(graph)),
             Catch::Contains(R"("b" -- "standby \"x\"" [label="0.25", color=red)") &&
                 Catch::Contains(R"("a" -- "b" [label="1.00"];)"));
}

TEST_CASE("states change after runs of samples, and go back after a hold") {
  CHECK(states_after({.7, .7, .9, .7, .7, .7}) == "nnnnns");
  CHECK(states_after({.1, .1, .1, .1, .1, .5, .5, .5, .5, .5, .5, 1, 1, 1, 1, 1, 1}) ==
        "nnsscccccc"
        "ssssssn");
  CHECK(states_after({.1, .1, .1, .1, .1, .1, .1}, Policy::parse(R"({"cooldown_secs": 200})")) ==
        "nnssssc");
}

TEST_CASE("a signal that hovers around a threshold changes the state once") {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> hovering(0.72, 0.88);
  std::vector<double> samples(500);
  std::generate(samples.begin(), samples.end(), [&] { return hovering(random); });
  CHECK_THAT(states_after(samples), Catch::Matches("n+s+"));
}

TEST_CASE("a bad policy is refused") {
  const char* policy = GENERATE("[]", R"({"threshold_hihg": 1})", R"({"threshold_low": 0.9})",
                                R"({"cooldown_secs": -1})", R"({"stress_samples": 1.5})",
                                R"({"stress_actions": {"vacuum": "reject"}})",
                                R"({"stress_actions": {"search": "never"}})");
  CHECK_THROWS_AS(Policy::parse(policy), std::invalid_argument);
}

TEST_CASE("a key signs as RFC 8032 says, and only from a private file") {
  std::string path = "/tmp/ruvector-key-XXXXXX";
  const int file = mkstemp(path.data());
  const std::string seed = "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60\n";
  REQUIRE(write(file, seed.data(), seed.size()) == std::ssize(seed));

  const SigningKey key(path);
  auto signature = key.sign({});
  CHECK(key.public_key().front() == std::byte{0xd7});
  CHECK((signature.front() == std::byte{0xe5} && signature.back() == std::byte{0x0b}));
  CHECK(verify_signature({}, signature, key.public_key()));
  signature[5] ^= std::byte{1};
  CHECK_FALSE(verify_signature({}, signature, key.public_key()));

  fchmod(file, 0640);
  CHECK_THROWS_AS(SigningKey(path), BadKeyFile);
  fchmod(file, 0600);
  REQUIRE(ftruncate(file, 40) == 0);
  CHECK_THROWS_AS(SigningKey(path), BadKeyFile);
  close(file);
  unlink(path.c_str());
  CHECK_THROWS_AS(SigningKey(path), BadKeyFile);
}
