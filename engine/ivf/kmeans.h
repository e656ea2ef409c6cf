// Lloyd's k-means over a sample of the stored rows, in steps that threads share. Each step needs
// the index's lock shared; between steps a sampled row may be freed or replaced, which does no
// harm.
#pragma once

#include <memory>
#include <mutex>
#include <random>
#include <vector>

#include "engine/index/tickets.h"
#include "engine/ivf/assigner.h"

namespace ruvector::engine::ivf {

class KMeans {
 public:
  // `rows` are at least as many as the lists.
  KMeans(const VectorStore& vectors, std::vector<Node> rows, Budget& budget);

  static std::size_t bytes_for(const IndexSpec& spec, std::size_t rows);

  // False if there was nothing for this thread to do.
  bool step();

  bool has_finished() const { return has_finished_; }
  std::unique_ptr<Centroids> take_centroids() { return std::move(centroids_); }

 private:
  void assign(std::size_t block);
  void move_centroid(std::size_t list);
  void next_pass();

  const VectorStore& vectors_;
  Budget& budget_;
  std::size_t rows_per_step_;
  Charge charge_;
  std::mt19937_64 random_{1};
  std::vector<Node> sample_;
  std::vector<std::uint32_t> list_of_;
  std::vector<std::vector<std::uint32_t>> members_;  // of each list, by place in the sample
  std::unique_ptr<Centroids> centroids_;
  std::optional<Assigner> assigner_;  // while the sample is being assigned

  // Passes alternate between moving the centroids and assigning the sample. Tickets run on through
  // all of them, and a pass's are only handed out once the pass before is done.
  std::mutex mutex_;
  Tickets tickets_;
  std::uint64_t pass_start_ = 0;
  std::uint64_t pass_end_ = 0;
  std::uint32_t pass_ = 0;
  std::atomic<std::size_t> moved_{0};
  std::atomic<bool> has_finished_{false};
};

}  // namespace ruvector::engine::ivf
