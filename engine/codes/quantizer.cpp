#include "engine/codes/quantizer.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>
#include <random>

namespace ruvector::engine {
namespace {

// Rounds of random signs and a Hadamard transform. Three are the usual stand-in for a random
// rotation, and each costs every query and insert a pass.
constexpr std::size_t kRounds = 3;
// Outside these squared lengths, the sums of a distance can vanish or overflow in a float.
constexpr float kSmallestSquare = 1e-24F;
constexpr float kLargestSquare = 1e30F;
// The best range for 16 even levels over a normal distribution, in standard deviations.
constexpr float kFourBitRange = 2.68F;
// What float arithmetic adds to the error, relative to the lengths involved.
constexpr float kRoundingError = 2e-6F;

enum Scratch { kValues, kWidened, kScratches };

std::span<float> scratch(Scratch which, std::size_t size) {
  thread_local std::vector<float> buffers[kScratches];
  buffers[which].resize(std::max(buffers[which].size(), size));
  return {buffers[which].data(), size};
}

std::int8_t* byte_scratch(std::size_t size) {
  thread_local std::vector<std::int8_t> buffer;
  buffer.resize(std::max(buffer.size(), size));
  return buffer.data();
}

float dot(std::span<const float> a, std::span<const float> b) {
  return kernels().floats.products(a.data(), b.data(), a.size());
}

void scale(std::span<float> values, float factor) {
  for (float& value : values) {
    value *= factor;
  }
}

}  // namespace

std::int32_t sum_of(std::span<const std::int8_t> values) {
  return std::accumulate(values.begin(), values.end(), 0);
}

Quantizer::Quantizer(const IndexSpec& spec)
    : element_(spec.element),
      metric_(spec.metric),
      dimensions_(spec.dimensions),
      padded_((dimensions_ + kGroup - 1) / kGroup * kGroup),
      block_(std::bit_floor(padded_)),
      signs_(kRounds * block_),
      centre_(dimensions_) {
  std::mt19937 random(1);
  const float length = 1 / std::sqrt(static_cast<float>(block_));
  std::generate(signs_.begin(), signs_.end(), [&] { return random() % 2 == 0 ? length : -length; });
}

bool Quantizer::to_floats(VectorBytes vector, std::span<float> floats) const {
  if (element_ == Element::float16) {
    kernels().widen_halves(reinterpret_cast<const std::uint16_t*>(vector.data()), dimensions_,
                           floats.data());
  } else {
    std::memcpy(floats.data(), vector.data(), vector.size());
  }
  const float square = dot(floats, floats);
  if (!(square >= kSmallestSquare && square <= kLargestSquare)) {
    return metric_ != Metric::cosine &&
           std::all_of(floats.begin(), floats.end(), [](float value) { return value == 0; });
  }
  if (metric_ == Metric::cosine) {
    scale(floats, 1 / std::sqrt(square));
  }
  return true;
}

void Quantizer::set_centre(std::vector<float> centre) {
  if (metric_ != Metric::inner_product) {
    centre_ = std::move(centre);
    centre_norm_ = std::sqrt(dot(centre_, centre_));
  }
}

// The rounds take turns at the two ends, so that all dimensions mix when their number is not a
// power of two.
float* Quantizer::block_of_round(float* values, std::size_t round) const {
  return round % 2 == 0 ? values : values + padded_ - block_;
}

CodeFactors Quantizer::encode(VectorBytes vector, Bits bits, std::uint8_t* code) const {
  const std::span<float> values = scratch(kValues, padded_);
  if (!to_floats(vector, values.first(dimensions_))) {
    std::memset(code, 0, code_size(bits));
    return {0, 0, INFINITY};
  }
  std::transform(centre_.begin(), centre_.end(), values.begin(), values.begin(),
                 [](float centre, float value) { return value - centre; });
  std::fill(values.data() + dimensions_, values.data() + padded_, 0.0F);
  for (std::size_t round = 0; round < kRounds; ++round) {
    kernels().multiply(block_of_round(values.data(), round), &signs_[round * block_], block_);
    kernels().hadamard(block_of_round(values.data(), round), block_);
  }
  return round(values, bits, code);
}

CodeFactors Quantizer::round(std::span<const float> values, Bits bits, std::uint8_t* code) const {
  const float square = dot(values, values);
  const std::size_t size = padded_;
  std::int8_t* rounded =
      bits == Bits::eight ? reinterpret_cast<std::int8_t*>(code) : byte_scratch(size);
  if (bits == Bits::eight) {
    kernels().round_to_bytes(values.data(), size, INFINITY, rounded);
  } else if (bits == Bits::four) {
    const float deviation = std::sqrt(square / static_cast<float>(size));
    kernels().round_to_bytes(values.data(), size, kFourBitRange * deviation, rounded);
    kernels().pack4(rounded, groups(), code);
  } else {
    for (std::size_t i = 0; i < size; ++i) {
      rounded[i] = values[i] > 0 ? 1 : -1;
    }
    // Eight at a time: the product gathers the sign bits of a word's bytes in its top byte.
    for (std::size_t i = 0; i < size / 8; ++i) {
      std::uint64_t word = 0;
      std::memcpy(&word, rounded + 8 * i, sizeof(word));
      code[i] = (~word & 0x8080808080808080) * 0x0002040810204081 >> 56;
    }
  }

  const std::span<float> widened = scratch(kWidened, size);
  kernels().widen_bytes(rounded, size, widened.data());
  const float alignment = dot(values, widened);
  const float factor = alignment > 0 ? square / alignment : 0;
  scale(widened, factor);
  const float error =
      std::sqrt(kernels().floats.squared_differences(values.data(), widened.data(), size));
  return {factor, square, error + kRoundingError * (std::sqrt(square) + centre_norm_)};
}

std::int32_t Quantizer::unpack(Bits bits, const std::uint8_t* code, std::int8_t* values) const {
  if (bits == Bits::four) {
    return kernels().unpack4(code, groups(), values);
  }
  const std::size_t size = padded_;
  if (bits == Bits::eight) {
    std::memcpy(values, code, size);
  } else {
    // Eight at a time: each byte of the word tests one bit, and becomes 1 or -1.
    constexpr std::uint64_t kOnes = 0x0101010101010101;
    static_assert(std::endian::native == std::endian::little);
    for (std::size_t i = 0; i < size / 8; ++i) {
      const std::uint64_t set =
          ((code[i] * kOnes & 0x8040201008040201) + 0x7F * kOnes) >> 7 & kOnes;
      const std::uint64_t signs = ~(set * 0xFE);
      std::memcpy(values + 8 * i, &signs, sizeof(signs));
    }
  }
  return sum_of({values, size});
}

std::span<float> Quantizer::rotated(const CodeFactors& factors, Bits bits,
                                    const std::uint8_t* code) const {
  const std::span<float> values = scratch(kValues, padded_);
  std::int8_t* bytes = byte_scratch(padded_);
  unpack(bits, code, bytes);
  kernels().widen_bytes(bytes, padded_, values.data());
  scale(values, factors.scale);
  return values;
}

CodeFactors Quantizer::recode(const CodeFactors& factors, Bits from, const std::uint8_t* code,
                              Bits to, std::uint8_t* new_code) const {
  CodeFactors coarser = round(rotated(factors, from, code), to, new_code);
  coarser.square = factors.square;
  coarser.error += factors.error;
  return coarser;
}

void Quantizer::decode(const CodeFactors& factors, Bits bits, const std::uint8_t* code,
                       std::span<float> floats) const {
  const std::span<float> values = rotated(factors, bits, code);
  for (std::size_t round = kRounds; round-- > 0;) {
    kernels().hadamard(block_of_round(values.data(), round), block_);
    kernels().multiply(block_of_round(values.data(), round), &signs_[round * block_], block_);
  }
  std::transform(centre_.begin(), centre_.end(), values.begin(), floats.begin(), std::plus<>());
}

}  // namespace ruvector::engine
