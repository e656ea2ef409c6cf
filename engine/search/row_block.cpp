#include "engine/search/row_block.h"

#include <algorithm>
#include <cstring>

#include "engine/search/prefetched.h"

namespace ruvector::engine {
namespace {

// Dropping the lowest bit of a code doubles its steps, and about doubles its error.
constexpr float kErrorOfSevenBits = 2;

std::size_t tiles_for(std::size_t rows) {
  return (rows + kTileRows - 1) / kTileRows;
}

std::size_t groups_of(const VectorStore& store) {
  return store.quantizer() != nullptr ? store.quantizer()->groups() : 0;
}

}  // namespace

RowBlock::RowBlock(const VectorStore& store, std::size_t rows)
    : quantizer_(store.quantizer()),
      groups_(groups_of(store)),
      tiles_(tiles_for(rows) * kTileRows * groups_ * kGroup),
      offsets_(rows),
      scales_(rows, NAN),
      squares_(rows),
      errors_(rows, INFINITY) {}

RowBlock::RowBlock(const VectorStore& store, std::span<const Node> nodes)
    : RowBlock(store, nodes.size()) {
  exact_ = ExactBlock::of(store, nodes);
  constexpr std::size_t kAhead = 8;
  const std::size_t record_bytes = sizeof(VectorHeader) + store.code_size(store.usual_tier());
  for (std::size_t place = 0; place < nodes.size(); ++place) {
    prefetch(&store.header(nodes[std::min(place + kAhead, nodes.size() - 1)]), record_bytes);
    const VectorHeader& row = store.header(nodes[place]);
    set(place, row.factors, store.bits(row.tier()), row.code());
  }
}

std::size_t RowBlock::bytes_for(const VectorStore& store, std::size_t rows) {
  return tiles_for(rows) * kTileRows * groups_of(store) * kGroup + rows * 4 * sizeof(float);
}

void RowBlock::set(std::size_t place, const CodeFactors& factors, Bits bits,
                   const std::uint8_t* code) {
  const bool has_code = factors.error < INFINITY;
  const bool is_wide = bits == Bits::eight;
  scales_[place] = has_code ? factors.scale : NAN;
  squares_[place] = factors.square;
  errors_[place] = factors.error * (is_wide ? kErrorOfSevenBits : 1);
  if (!has_code) {
    return;
  }
  has_wide_codes_ = has_wide_codes_ || is_wide;
  largest_error_ = std::max(largest_error_, factors.error);
  offsets_[place] = is_wide ? 127.5F : 15;
  const std::size_t size = groups_ * kGroup;
  thread_local std::vector<std::int8_t> values;
  values.resize(size);
  quantizer_->unpack(bits, code, values.data());
  // A byte becomes half of its value plus 128 or 15. That is done to four at once, which first adds
  // 128 to each by turning its sign bit. Only odd values from -15 to 15 then lose 113.
  const std::uint32_t excess = is_wide ? 0 : 0x71717171;
  const std::int8_t* from = values.data();
  std::uint8_t* to = &tiles_[place / kTileRows * kTileRows * size + place % kTileRows * 4];
  for (std::size_t i = 0; i < size; i += 4) {
    std::uint32_t word = 0;
    std::memcpy(&word, from + i, 4);
    word = ((word ^ 0x80808080) - excess) >> 1 & 0x7F7F7F7F;
    std::memcpy(to + i * kTileRows, &word, 4);
  }
}

std::span<const float> RowBlock::estimate(const Scorer& target, std::size_t count) const {
  thread_local std::vector<std::int32_t> dots;
  thread_local std::vector<float> estimates;
  dots.resize(std::max(dots.size(), tiles_for(count) * kTileRows));
  estimates.resize(dots.size());
  float* out = estimates.data();
  if (exact_) {
    exact_->score(target.full(), {out, count});
    return {out, count};
  }
  if (!target.can_estimate()) {
    std::fill_n(out, count, NAN);
    return {out, count};
  }
  kernels().tile_dots(target.values(), tiles_.data(), groups_, tiles_for(count), has_wide_codes_,
                      dots.data());
  const std::int32_t* in = dots.data();
  const float squares_share = target.store().spec().metric == Metric::inner_product ? 0 : 1;
  const float square = target.factors().square;
  const float scale = 2 * target.factors().scale;
  const auto sum = static_cast<float>(target.sum());
  for (std::size_t i = 0; i < count; ++i) {
    out[i] = squares_share * (square + squares_[i]) -
             scale * scales_[i] * (2 * static_cast<float>(in[i]) - offsets_[i] * sum);
  }
  return {out, count};
}

}  // namespace ruvector::engine
