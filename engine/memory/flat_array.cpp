#include "engine/memory/flat_array.h"

#include <sys/mman.h>
#include <cstdlib>

namespace ruvector::engine {
namespace {

constexpr std::size_t kAlignment = 64;
// A smaller array comes from the allocator, since a mapping takes whole pages and system calls.
constexpr std::size_t kMappedFrom = std::size_t{64} << 10;
constexpr std::size_t kHugePage = std::size_t{2} << 20;
constexpr std::size_t kHugeFrom = kHugePage;

std::size_t round_up(std::size_t bytes, std::size_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

// Small arrays double. Large ones grow by little, since moving them is cheap and slack is not.
std::size_t capacity_for(std::size_t bytes) {
  if (bytes < kMappedFrom / 2) {
    return round_up(2 * bytes, kAlignment);
  }
  return round_up(bytes, kMappedFrom);
}

// Huge pages need an address that is a multiple of their size.
void* map_aligned(std::size_t bytes) {
  const std::size_t slack = bytes >= kHugeFrom ? kHugePage : 0;
  void* mapped =
      mmap(nullptr, bytes + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) {
    throw std::bad_alloc();
  }
  auto* start = static_cast<std::byte*>(mapped);
  if (slack > 0) {
    const std::size_t lead = -reinterpret_cast<std::uintptr_t>(start) % kHugePage;
    munmap(start, lead);
    munmap(start + lead + bytes, slack - lead);
    start += lead;
  }
  return start;
}

void release(std::byte* data, std::size_t capacity) {
  if (capacity >= kMappedFrom) {
    munmap(data, capacity);
  } else {
    std::free(data);
  }
}

void* remap(std::byte* data, std::size_t from, std::size_t to) {
  if ((from >= kHugeFrom || to < kHugeFrom) && mremap(data, from, to, 0) != MAP_FAILED) {
    return data;
  }
  void* target = map_aligned(to);
  if (mremap(data, from, to, MREMAP_MAYMOVE | MREMAP_FIXED, target) == MAP_FAILED) {
    munmap(target, to);
    throw std::bad_alloc();
  }
  return target;
}

}  // namespace

FlatMemory::~FlatMemory() {
  release(data_, capacity_);
  budget_.refund(capacity_);
}

void FlatMemory::grow(std::size_t bytes, Overdraft overdraft) {
  // A huge page is only given where it fits whole. That slack is for a budget with room to spare.
  const bool is_huge =
      bytes >= kHugeFrom && budget_.used() + 8 * kHugePage < budget_.limit() / 4 * 3;
  const std::size_t capacity = is_huge ? round_up(bytes, kHugePage) : capacity_for(bytes);
  const std::size_t added = capacity - capacity_;
  budget_.charge(added, overdraft);
  try {
    move_to(capacity);
  } catch (const std::bad_alloc&) {
    budget_.refund(added);
    throw;
  }
}

void FlatMemory::trim(std::size_t bytes) {
  const std::size_t before = capacity_;
  if (capacity_for(bytes) < before) {
    move_to(capacity_for(bytes));
    budget_.refund(before - capacity_);
  }
}

void FlatMemory::move_to(std::size_t capacity) {
  void* moved = nullptr;
  if (capacity >= kMappedFrom && capacity_ >= kMappedFrom) {
    moved = remap(data_, capacity_, capacity);
  } else {
    if (capacity > 0) {
      moved = capacity >= kMappedFrom ? map_aligned(capacity)
                                      : std::aligned_alloc(kAlignment, capacity);
      if (moved == nullptr) {
        throw std::bad_alloc();
      }
      std::copy_n(data_, std::min(capacity, capacity_), static_cast<std::byte*>(moved));
    }
    release(data_, capacity_);
  }
  if (capacity >= kHugeFrom) {
    madvise(moved, capacity, MADV_HUGEPAGE);
  }
  data_ = static_cast<std::byte*>(moved);
  capacity_ = capacity;
}

}  // namespace ruvector::engine
