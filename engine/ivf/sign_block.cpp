#include "engine/ivf/sign_block.h"

#include <algorithm>
#include <bit>

namespace ruvector::engine::ivf {
namespace {

constexpr std::size_t kChoices = 16;
// Four values span at most 4 * 127, and an entry at most 127.
constexpr int kStep = 4;
// The standard deviation that the rounding of one entry adds to a dot product. No margin knows of
// it, and for a row very near the target it is most of the error. So all estimates are lowered by
// three.
constexpr float kEntryDeviation = 2.35F;
constexpr float kDeviations = 3;

std::size_t start_of(std::size_t place, std::size_t code_size) {
  return place / kTileRows * kTileRows * code_size + place % kTileRows;
}

std::size_t in_whole_tiles(std::size_t rows) {
  return (rows + kTileRows - 1) / kTileRows * kTileRows;
}

}  // namespace

SignTables::SignTables(const Scorer& target)
    : tables_(2 * target.store().code_size(Tier::cold) * kChoices) {
  const std::int8_t* values = target.values();
  int negatives = 0;
  for (std::size_t first = 0; first < tables_.size(); first += kChoices, values += 4) {
    std::array<int, kChoices> sums{};
    for (std::size_t i = 0; i < 4; ++i) {
      sums[0] -= std::min<int>(values[i], 0);
    }
    negatives -= sums[0];
    for (unsigned choice = 1; choice < kChoices; ++choice) {
      sums[choice] = sums[choice & (choice - 1)] + values[std::countr_zero(choice)];
    }
    // Halves go to even, or all entries would be a little too large.
    std::ranges::transform(sums, &tables_[first],
                           [](int sum) { return (sum + 1 + (sum / kStep & 1)) / kStep; });
  }
  offset_ =
      static_cast<float>(2 * negatives - target.sum()) +
      kDeviations * kEntryDeviation * std::sqrt(static_cast<float>(tables_.size()) / kChoices);
}

void SignBlock::reserve(const VectorStore& store, std::size_t rows) {
  if (rows > factors_.capacity()) {
    rows = in_whole_tiles(std::max(rows, size() + size() / 4));
    tiles_.reserve(rows * store.code_size(Tier::cold));
    factors_.reserve(rows);
  }
}

void SignBlock::append(const VectorStore& store, Node node) {
  const std::size_t code_size = store.code_size(Tier::cold);
  const VectorHeader& row = store.header(node);
  thread_local std::vector<std::uint8_t> code;
  code.assign(row.code(), row.code() + code_size);
  CodeFactors factors = row.factors;
  if (std::isinf(factors.error)) {
    factors.scale = NAN;
  } else {
    if (row.tier() == Tier::hot) {
      factors = store.quantizer()->encode(store.full(row), Bits::one, code.data());
    } else if (row.tier() != Tier::cold) {
      factors = store.quantizer()->recode(factors, store.bits(row.tier()), row.code(), Bits::one,
                                          code.data());
    }
    coarsest_.square = std::max(coarsest_.square, factors.square);
    coarsest_.error = std::max(coarsest_.error, factors.error);
  }
  tiles_.resize(in_whole_tiles(size() + 1) * code_size);
  std::uint8_t* bytes = &tiles_[start_of(size(), code_size)];
  for (std::size_t i = 0; i < code_size; ++i) {
    bytes[i * kTileRows] = code[i];
  }
  factors_.push_back(factors);
}

void SignBlock::remove(const VectorStore& store, std::size_t place) {
  const std::size_t code_size = store.code_size(Tier::cold);
  for (std::size_t i = 0; i < code_size * kTileRows; i += kTileRows) {
    tiles_[start_of(place, code_size) + i] = tiles_[start_of(size() - 1, code_size) + i];
  }
  factors_[place] = factors_.back();
  factors_.pop_back();
}

void SignBlock::estimate(const Scorer& target, const SignTables& tables,
                         std::vector<float>& out) const {
  const std::size_t code_size = target.store().code_size(Tier::cold);
  const float squares_share = target.store().spec().metric == Metric::inner_product ? 0 : 1;
  const float square = target.factors().square;
  const float scale = 2 * target.factors().scale;
  const float offset = tables.offset_;
  out.resize(size());
  for (std::size_t first = 0; first < size(); first += kTileRows) {
    std::array<std::int32_t, kTileRows> sums;
    kernels().look_up(tables.tables_.data(), &tiles_[first * code_size], code_size, sums.data());
    const CodeFactors* rows = &factors_[first];
    float* estimates = &out[first];
    for (std::size_t i = 0, end = std::min(kTileRows, size() - first); i < end; ++i) {
      const float dot = 2 * kStep * static_cast<float>(sums[i]) + offset;
      estimates[i] = squares_share * (square + rows[i].square) - scale * rows[i].scale * dot;
    }
  }
}

}  // namespace ruvector::engine::ivf
