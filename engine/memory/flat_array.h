// A growing array of plain data in one piece of memory, aligned to 64 bytes and charged to the
// budget.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <type_traits>

#include "engine/memory/budget.h"

namespace ruvector::engine {

// A large one is a mapping of its own, so that growing copies nothing and shrinking really frees.
class FlatMemory {
 public:
  explicit FlatMemory(Budget& budget) : budget_(budget) {}
  FlatMemory(const FlatMemory&) = delete;
  FlatMemory& operator=(const FlatMemory&) = delete;
  ~FlatMemory();

  // Both keep the first `bytes`, and may move them.
  void reserve(std::size_t bytes, Overdraft overdraft) {
    if (bytes > capacity_) {
      grow(bytes, overdraft);
    }
  }
  void trim(std::size_t bytes);

  std::byte* data() const { return data_; }
  std::size_t capacity() const { return capacity_; }

 private:
  void grow(std::size_t bytes, Overdraft overdraft);
  void move_to(std::size_t capacity);

  Budget& budget_;
  std::byte* data_ = nullptr;
  std::size_t capacity_ = 0;
};

template <typename T>
class FlatArray {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  explicit FlatArray(Budget& budget) : memory_(budget) {}

  void reserve(std::size_t size, Overdraft overdraft = Overdraft::refused) {
    memory_.reserve(size * sizeof(T), overdraft);
  }

  // Never shrinks.
  void extend(std::size_t size, const T& value) {
    if (size > size_) {
      reserve(size);
      std::fill(data() + size_, data() + size, value);
      size_ = size;
    }
  }

  // The new elements are not initialised.
  T* append(std::size_t count, Overdraft overdraft = Overdraft::refused) {
    reserve(size_ + count, overdraft);
    size_ += count;
    return data() + size_ - count;
  }

  void truncate(std::size_t size) { size_ = size; }
  void trim() { memory_.trim(size_ * sizeof(T)); }

  T* data() const { return reinterpret_cast<T*>(memory_.data()); }
  T& operator[](std::size_t i) const { return data()[i]; }
  std::size_t size() const { return size_; }
  std::size_t bytes() const { return memory_.capacity(); }

 private:
  FlatMemory memory_;
  std::size_t size_ = 0;
};

}  // namespace ruvector::engine
