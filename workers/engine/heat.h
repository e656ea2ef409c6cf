// How much an index is used: its searches, each of which counts for less as it ages.
#pragma once

#include <chrono>
#include <cmath>

#include "ipc/contract.h"

namespace ruvector::workers {

class Heat {
 public:
  double value() const {
    // An index that is searched as fast as another was takes about twice this long to displace it.
    // Less would have indexes that are searched in bursts keep displacing each other.
    constexpr std::chrono::duration<double> kHalfLife{10};
    return value_ * std::exp2((at_ - ipc::Clock::now()) / kHalfLife);
  }

  void add(double searches) {
    value_ = value() + searches;
    at_ = ipc::Clock::now();
  }

 private:
  double value_ = 0;
  ipc::Clock::time_point at_{};
};

}  // namespace ruvector::workers
