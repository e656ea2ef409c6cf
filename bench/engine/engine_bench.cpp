// The engine with no server, and hnswlib. bench/scenarios/engine.py drives it.
//
//   engine_bench BASE.fvecs QUERY.fvecs l2|cosine
//
// It reads lines of a side, `ruvector` or `hnswlib`, and an effort. The first for a side builds its
// index. For each it searches for all the queries on one thread, and prints a line of JSON.
#include <algorithm>
#include <atomic>
#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <thread>
#include <vector>

#include <hnswlib/hnswlib.h>
#include <nlohmann/json.hpp>

#include "engine/methods/methods.h"

namespace {

using namespace ruvector::engine;
using Answer = std::vector<std::uint64_t>;

constexpr std::uint32_t kWanted = 10;
constexpr std::uint16_t kM = 16;
constexpr std::uint16_t kEfConstruction = 64;

struct Vectors {
  std::uint32_t dimensions = 0;
  std::vector<float> values;

  std::size_t size() const { return values.size() / dimensions; }
  std::span<const float> operator[](std::size_t i) const {
    return {&values[i * dimensions], dimensions};
  }
};

Vectors read_fvecs(const char* path) {
  std::ifstream file(path, std::ios::binary);
  Vectors vectors;
  for (std::size_t i = 0; file.read(reinterpret_cast<char*>(&vectors.dimensions), 4); ++i) {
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

class Engine {
 public:
  Engine(const Vectors& rows, Metric metric)
      : index_(create_index(
            {Method::hnsw, Element::float32, metric, 0, rows.dimensions, kM, kEfConstruction, 0},
            budget_)) {
    std::vector<RowChange> changes;
    for (std::uint32_t i = 0; i < rows.size(); ++i) {
      changes.push_back({1, Tid{i}, Slot{i}, 0, rows.dimensions * 4, 0, 1});
    }
    index_->apply({changes, {}, std::as_bytes(std::span(rows.values))});
    index_->finish_load();
    on_all_cores([&] {
      while (index_->backlog().busy()) {
        index_->work(never);
      }
    });
  }

  std::size_t bytes() const { return budget_.used(); }

  Answer search(std::span<const float> vector, std::uint32_t effort) {
    Query query{std::as_bytes(vector), {}, {}};
    query.options.effort = effort;
    Answer answer;
    answer.reserve(kWanted);
    for (const Hit& hit : index_->search(query, never).hits) {
      answer.push_back(static_cast<std::uint64_t>(hit.tid));
    }
    return answer;
  }

 private:
  Budget budget_{SIZE_MAX / 2};
  std::unique_ptr<Index> index_;
};

// It has no cosine distance. The sets that use that are of unit length, where L2 orders the same.
class Hnswlib {
 public:
  Hnswlib(const Vectors& rows, Metric /*metric*/)
      : space_(rows.dimensions), index_(&space_, rows.size(), kM, kEfConstruction) {
    std::atomic<std::size_t> next{0};
    on_all_cores([&] {
      for (std::size_t i = next++; i < rows.size(); i = next++) {
        index_.addPoint(rows[i].data(), i);
      }
    });
  }

  // Of the vectors and the bottom layer.
  std::size_t bytes() const { return index_.max_elements_ * index_.size_data_per_element_; }

  Answer search(std::span<const float> vector, std::uint32_t effort) {
    index_.setEf(effort);
    Answer answer;
    answer.reserve(kWanted);
    for (auto found = index_.searchKnn(vector.data(), kWanted); !found.empty(); found.pop()) {
      answer.push_back(found.top().second);
    }
    return answer;
  }

 private:
  hnswlib::L2Space space_;
  hnswlib::HierarchicalNSW<float> index_;
};

struct Data {
  Vectors rows;
  Vectors queries;
  Metric metric;
};

template <typename Side>
nlohmann::json serve(std::optional<Side>& side, const Data& data, std::uint32_t effort) {
  nlohmann::json reply;
  if (!side) {
    reply["build_seconds"] = seconds_of([&] { side.emplace(data.rows, data.metric); });
    reply["bytes"] = side->bytes();
  }
  std::vector<Answer> answers(data.queries.size());
  reply["seconds"] = seconds_of([&] {
    for (std::size_t i = 0; i < answers.size(); ++i) {
      answers[i] = side->search(data.queries[i], effort);
    }
  });
  reply["answers"] = answers;
  return reply;
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 4) {
    throw std::invalid_argument("usage: engine_bench BASE.fvecs QUERY.fvecs l2|cosine");
  }
  const Data data{read_fvecs(arguments[1]), read_fvecs(arguments[2]),
                  std::string(arguments[3]) == "cosine" ? Metric::cosine : Metric::l2};
  std::optional<Engine> engine;
  std::optional<Hnswlib> peer;
  std::string side;
  for (std::uint32_t effort = 0; std::cin >> side >> effort;) {
    std::cout << (side == "hnswlib" ? serve(peer, data, effort) : serve(engine, data, effort))
              << std::endl;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
