// The loops that are compiled for each instruction set, as a table chosen at run time.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace ruvector::engine {

// Codes are padded to whole groups of dimensions.
constexpr std::size_t kGroup = 64;
// A tile has the codes of so many rows, a byte for each dimension. It holds the first four
// dimensions of each row in turn, then the next four of each, and so on.
constexpr std::size_t kTileRows = 32;

// Sums over the elements of two vectors. Each has the same bits on every instruction set.
template <typename Element>
struct SumKernels {
  float (*squared_differences)(const Element*, const Element*, std::size_t);
  float (*absolute_differences)(const Element*, const Element*, std::size_t);
  float (*products)(const Element*, const Element*, std::size_t);
  // Writes the sums of a*b, a*a and b*b.
  void (*cosine_terms)(const Element*, const Element*, std::size_t, float*);
};

struct Kernels {
  const char* name;
  SumKernels<float> floats;
  SumKernels<std::uint16_t> halves;
  void (*widen_halves)(const std::uint16_t*, std::size_t, float*);
  // Rounds as float_to_half() does. False if a half would not be finite; they are then undefined.
  bool (*narrow_floats)(const float*, std::size_t, std::uint16_t*);
  // `count` rows of `inner` values, times a matrix of `inner` rows of `columns`.
  void (*multiply_by_matrix)(const float* rows, std::size_t count, std::size_t inner,
                             const float* matrix, std::size_t columns, float* product);

  // The number of bits set in a ^ b, and in a & b.
  std::uint64_t (*differing_bits)(const std::uint8_t*, const std::uint8_t*, std::size_t);
  std::uint64_t (*common_bits)(const std::uint8_t*, const std::uint8_t*, std::size_t);
  // The first of those, for one vector and each of `count` that follow each other.
  void (*differing_bits_of_each)(const std::uint64_t*, const std::uint64_t* rows, std::size_t words,
                                 std::size_t count, float*);

  // Dot products of values from -127 to 127 with a code, over so many groups. An 8-bit code holds
  // such values too. A 4-bit code holds a group in the low and then the high halves of 32
  // bytes, from 0 to 15. A 1-bit code has a dimension in each bit, the lowest first.
  std::int32_t (*dot8)(const std::int8_t*, const std::uint8_t*, std::size_t);
  std::int32_t (*dot4)(const std::int8_t*, const std::uint8_t*, std::size_t);
  std::int32_t (*dot1)(const std::int8_t*, const std::uint8_t*, std::size_t);

  // dot4() with each of four codes.
  void (*four_dots4)(const std::int8_t*, const std::uint8_t* const*, std::size_t, std::int32_t*);
  // The dot products with each row of so many tiles. Their bytes are at most 127 if `wide`, and
  // otherwise at most 15.
  void (*tile_dots)(const std::int8_t*, const std::uint8_t* tiles, std::size_t groups,
                    std::size_t count, bool wide, std::int32_t*);

  // For each of kTileRows rows, the sum of an entry for each half of each of its `size` bytes. The
  // rows' first bytes come first. Each half has a table of 16 entries up to 127, the low one first.
  void (*look_up)(const std::uint8_t* tables, const std::uint8_t* rows, std::size_t size,
                  std::int32_t*);

  // Between a 4-bit code and the odd values from -15 to 15 that it stands for. Packing keeps the
  // high half of each byte, and leaves what unpacking would give. Unpacking returns the sum.
  void (*pack4)(std::int8_t*, std::size_t, std::uint8_t*);
  std::int32_t (*unpack4)(const std::uint8_t*, std::size_t, std::int8_t*);

  // The Walsh-Hadamard transform in place, not scaled. The size is a power of two, at least a
  // group.
  void (*hadamard)(float*, std::size_t);
  void (*multiply)(float*, const float*, std::size_t);
  // Scales values so that the largest, or `limit` if that is less, becomes 127, and rounds them.
  // What lies beyond is clipped.
  void (*round_to_bytes)(const float*, std::size_t, float limit, std::int8_t*);
  void (*widen_bytes)(const std::int8_t*, std::size_t, float*);

  // Clears bit i of the words unless low <= keys[i] <= high. There are 64 keys for each word.
  void (*keep_between)(const std::int64_t* keys, std::size_t words, std::int64_t low,
                       std::int64_t high, std::uint64_t* bits);
  // Likewise unless keys[i] - low, which wraps around, is at most `span`.
  void (*keep_within)(const std::uint16_t* keys, std::size_t words, std::uint16_t low,
                      std::uint16_t span, std::uint64_t* bits);
};

// All that this CPU can run, the fastest first and the portable one last.
const std::vector<const Kernels*>& supported_kernels();

namespace detail {
inline std::atomic<const Kernels*> chosen_kernels{nullptr};
}

inline const Kernels& kernels() {
  const Kernels* chosen = detail::chosen_kernels.load(std::memory_order_acquire);
  if (chosen == nullptr) {
    chosen = supported_kernels().front();
    detail::chosen_kernels = chosen;
  }
  return *chosen;
}

}  // namespace ruvector::engine
