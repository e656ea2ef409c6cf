// The engine alone against hnswlib, with no server: builds both on an fvecs data set, and prints a
// JSON line for each build and for each effort.
//
//   engine_bench BASE.fvecs QUERY.fvecs l2|cosine [EFFORT...]
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <string>
#include <thread>
#include <vector>

#include <hnswlib/hnswlib.h>

#include "engine/methods/methods.h"

namespace {

using namespace ruvector::engine;
using Answer = std::vector<std::uint64_t>;

constexpr std::size_t kQueries = 1000;
constexpr std::uint32_t kWanted = 10;
constexpr std::uint16_t kM = 16;
constexpr std::uint16_t kEfConstruction = 64;
constexpr int kRounds = 3;

struct Vectors {
  std::uint32_t dimensions = 0;
  std::vector<float> values;

  std::size_t size() const { return values.size() / dimensions; }
  std::span<const float> operator[](std::size_t i) const {
    return {&values[i * dimensions], dimensions};
  }
};

Vectors read_fvecs(const char* path, std::size_t most) {
  std::ifstream file(path, std::ios::binary);
  Vectors vectors;
  for (std::size_t i = 0; i < most && file.read(reinterpret_cast<char*>(&vectors.dimensions), 4);
       ++i) {
    vectors.values.resize((i + 1) * vectors.dimensions);
    file.read(reinterpret_cast<char*>(&vectors.values[i * vectors.dimensions]),
              4L * vectors.dimensions);
  }
  if (vectors.values.empty()) {
    throw std::runtime_error(std::string("could not read ") + path);
  }
  return vectors;
}

template <typename Work>
double seconds_of(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

template <typename Work>
void on_all_cores(Work work) {
  std::vector<std::jthread> threads(std::thread::hardware_concurrency());
  std::generate(threads.begin(), threads.end(), [&] { return std::jthread(work); });
}

bool never() {
  return false;
}

void build(Index& index, const Vectors& rows) {
  std::vector<RowChange> changes;
  for (std::uint32_t i = 0; i < rows.size(); ++i) {
    changes.push_back({1, Tid{i}, Slot{i}, 0, rows.dimensions * 4, 0, 1});
  }
  index.apply({changes, {}, std::as_bytes(std::span(rows.values))});
  index.finish_load();
  on_all_cores([&] {
    while (index.backlog().busy()) {
      index.work(never);
    }
  });
}

Answer search(Index& index, std::span<const float> vector, std::uint32_t effort,
              Exactness exactness) {
  Query query{std::as_bytes(vector), {}, {}};
  query.options.effort = effort;
  query.options.exactness = exactness;
  Answer answer;
  for (const Hit& hit : index.search(query, never).hits) {
    answer.push_back(static_cast<std::uint64_t>(hit.tid));
  }
  return answer;
}

template <typename Search>
void measure(const char* side, std::uint32_t effort, const Vectors& queries,
             const std::vector<Answer>& truth, Search search_one) {
  std::vector<Answer> answers(queries.size());
  double best = INFINITY;
  for (int round = 0; round < kRounds; ++round) {
    best = std::min(best, seconds_of([&] {
                      for (std::size_t i = 0; i < queries.size(); ++i) {
                        answers[i] = search_one(queries[i]);
                      }
                    }));
  }
  double found = 0;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    for (const std::uint64_t row : answers[i]) {
      found += static_cast<double>(std::count(truth[i].begin(), truth[i].end(), row));
    }
  }
  const auto count = static_cast<double>(queries.size());
  std::printf(R"({"side": "%s", "effort": %u, "recall": %.4f, "qps": %.0f})"
              "\n",
              side, effort, found / count / kWanted, count / best);
}

void run(std::span<char*> arguments) {
  const Vectors rows = read_fvecs(arguments[1], SIZE_MAX);
  const Vectors queries = read_fvecs(arguments[2], kQueries);
  const bool cosine = std::string(arguments[3]) == "cosine";

  Budget budget(SIZE_MAX / 2);
  const auto index =
      create_index({Method::hnsw, Element::float32, cosine ? Metric::cosine : Metric::l2, 0,
                    rows.dimensions, kM, kEfConstruction, 0},
                   budget);
  std::printf(R"({"side": "ruvector", "build_seconds": %.2f})"
              "\n",
              seconds_of([&] { build(*index, rows); }));

  // hnswlib has no cosine distance. The sets that use it are of unit length, where L2 orders the
  // same.
  hnswlib::L2Space space(rows.dimensions);
  hnswlib::HierarchicalNSW<float> peer(&space, rows.size(), kM, kEfConstruction);
  std::atomic<std::size_t> next{0};

  std::printf(R"({"side": "hnswlib", "build_seconds": %.2f})"
              "\n",
              seconds_of([&] {
                on_all_cores([&] {
                  for (std::size_t i = next++; i < rows.size(); i = next++) {
                    peer.addPoint(rows[i].data(), i);
                  }
                });
              }));

  std::vector<Answer> truth;
  for (std::size_t i = 0; i < queries.size(); ++i) {
    truth.push_back(search(*index, queries[i], 1, Exactness::exact));
  }
  for (const char* argument : arguments.subspan(4)) {
    const auto effort = static_cast<std::uint32_t>(std::stoul(argument));
    measure("ruvector", effort, queries, truth,
            [&](auto query) { return search(*index, query, effort, Exactness::balanced); });
    peer.setEf(effort);

    measure("hnswlib", effort, queries, truth, [&](auto query) {
      Answer answer;
      for (auto found = peer.searchKnn(query.data(), kWanted); !found.empty(); found.pop()) {
        answer.push_back(found.top().second);
      }
      return answer;
    });
  }
}

}  // namespace

int main(int count, char** arguments) try {
  if (count < 5) {
    throw std::invalid_argument("usage: engine_bench BASE.fvecs QUERY.fvecs l2|cosine EFFORT...");
  }
  run({arguments, static_cast<std::size_t>(count)});
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
