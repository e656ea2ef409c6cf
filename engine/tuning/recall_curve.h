// How an index's recall rises with the effort of its searches.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace ruvector::tuning {

// The recalls of single queries.
class RecallTally {
 public:
  void add(double recall) {
    ++count_;
    sum_ += recall;
    squares_ += recall * recall;
  }

  std::uint32_t count() const { return count_; }
  double mean() const { return count_ == 0 ? 1 : sum_ / count_; }
  // How far the mean of all such queries may lie from this one, in either direction.
  double uncertainty() const;
  // The mean, less any uncertainty beyond what a target allows for. So a small sample asks for more
  // effort than a large one.
  double assured() const;

 private:
  std::uint32_t count_ = 0;
  double sum_ = 0;
  double squares_ = 0;
};

// The efforts that make sense for an index.
struct EffortRange {
  std::uint32_t least;
  std::uint32_t quick;  // up to this, a search is faster than pgvector's with its default effort
  std::uint32_t most;
  bool may_jump;  // at some effort the search becomes a scan, and recall leaps to 1

  // Each step has twice the effort of the one before, up to `most`.
  std::uint32_t at_step(std::size_t step) const;
};

// The assured recall at each step.
using RecallCurve = std::array<float, 16>;

// The least effort that reaches the target, or else that comes as near as any does.
std::uint32_t effort_for(double target, const RecallCurve& curve, const EffortRange& range);

}  // namespace ruvector::tuning
