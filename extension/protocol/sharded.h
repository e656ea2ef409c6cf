// A value that many threads add to. Each writes to a cache line of its own, as far as there are
// enough, and a reader sums them.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>

namespace ruvector::protocol {

template <typename T>
class Sharded {
 public:
  T& own() {
    static std::atomic<std::size_t> threads{0};
    thread_local const std::size_t number = threads++;
    return shards_[number % shards_.size()].value;
  }

  template <typename Part>
  auto sum(Part part) const {
    decltype(part(shards_[0].value)) total{};
    for (const Shard& shard : shards_) {
      total += part(shard.value);
    }
    return total;
  }

 private:
  struct alignas(64) Shard {
    T value{};
  };
  std::array<Shard, 16> shards_{};
};

}  // namespace ruvector::protocol
