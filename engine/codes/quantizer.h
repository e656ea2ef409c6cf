// Compact codes for dense vectors, at 8, 4 or 1 bits a dimension.
//
// A vector is centred, turned by a fixed random rotation, and rounded on a scale of its own (as in
// LVQ and RaBitQ). The rotation spreads every dimension over all, so no range has to be learned,
// and a few large dimensions cannot starve the rest. The scale makes the rounding error orthogonal
// to the vector. So an estimated squared distance is off by at most
//
//   2 * distance * (error_a + error_b) + 2 * error_a * error_b
//
// and typically by that over the root of the dimensions. Each code keeps the norm of its error.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/contract/index_spec.h"
#include "engine/simd/kernels.h"

namespace ruvector::engine {

// For each dimension.
enum class Bits : std::uint8_t { one = 1, four = 4, eight = 8 };

struct CodeFactors {
  float scale;   // the vector is about scale * code
  float square;  // its squared norm, once centred
  // Infinite if the vector is so large or so small that its exact distances may overflow or vanish.
  // The code then says nothing.
  float error;
};

std::int32_t sum_of(std::span<const std::int8_t> values);

class Quantizer {
 public:
  explicit Quantizer(const IndexSpec& spec);

  std::size_t groups() const { return padded_ / kGroup; }
  std::size_t code_size(Bits bits) const { return padded_ / 8 * static_cast<std::size_t>(bits); }

  // The vector as floats, of unit length under cosine distance. False if it can have no code.
  bool to_floats(VectorBytes vector, std::span<float> floats) const;

  // Inner products are not centred. Codes made before this no longer hold.
  void set_centre(std::vector<float> centre);
  const std::vector<float>& centre() const { return centre_; }

  CodeFactors encode(VectorBytes vector, Bits bits, std::uint8_t* code) const;

  // A coarser code from a finer one.
  CodeFactors recode(const CodeFactors& factors, Bits from, const std::uint8_t* code, Bits to,
                     std::uint8_t* new_code) const;

  // The signed values that a code stands for. Returns their sum.
  std::int32_t unpack(Bits bits, const std::uint8_t* code, std::int8_t* values) const;

  // About what to_floats() gave.
  void decode(const CodeFactors& factors, Bits bits, const std::uint8_t* code,
              std::span<float> floats) const;

 private:
  std::span<float> rotated(const CodeFactors& factors, Bits bits, const std::uint8_t* code) const;
  CodeFactors round(std::span<const float> values, Bits bits, std::uint8_t* code) const;
  float* block_of_round(float* values, std::size_t round) const;

  Element element_;
  Metric metric_;
  std::size_t dimensions_;
  std::size_t padded_;
  std::size_t block_;         // the largest power of two that fits
  std::vector<float> signs_;  // block_ for each round, scaled to keep lengths
  std::vector<float> centre_;
  float centre_norm_ = 0;
};

}  // namespace ruvector::engine
