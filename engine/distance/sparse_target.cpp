#include "engine/distance/sparse_target.h"

#include <algorithm>
#include <bit>

#include "engine/distance/sums.h"

namespace ruvector::engine {
namespace {

// With so many cells for each dimension, few are shared.
constexpr std::size_t kCellsPerEntry = 32;
constexpr std::size_t kFewestCells = 1024;
constexpr std::size_t kMostCells = 65'536;

}  // namespace

void SparseTarget::aim_at(VectorBytes vector, Metric metric) {
  const SparseView view(vector);
  const std::size_t cells =
      std::clamp(std::bit_ceil(kCellsPerEntry * view.indices.size()), kFewestCells, kMostCells);
  for (const Entry& entry : entries_) {
    table_[cell_of(entry.index)] = 0;
  }
  if (cells > table_.size()) {
    table_.resize(cells);
    shift_ = 32 - std::countr_zero(cells);
  }
  entries_.resize(view.indices.size() + 1);
  entries_[0] = {-1, 0};
  for (std::size_t i = 1; i < entries_.size(); ++i) {
    entries_[i] = {view.indices[i - 1], view.values[i - 1]};
    std::uint16_t& cell = table_[cell_of(entries_[i].index)];
    cell = cell == 0 && i < kShared ? i : kShared;
  }
  is_cosine_ = metric == Metric::cosine;
  square_ = is_cosine_ ? view.square() : 0;
}

double SparseTarget::distance(VectorBytes row) const {
  const SparseView view(row);
  float products = 0;
  for (std::size_t i = 0; i < view.indices.size(); ++i) {
    const std::int32_t index = view.indices[i];
    std::size_t place = table_[cell_of(index)];
    if (place == kShared) [[unlikely]] {
      place =
          std::ranges::lower_bound(entries_.begin(), entries_.end() - 1, index, {}, &Entry::index) -
          entries_.begin();
    }
    // As bits, or the compiler would branch on whether the dimension is there.
    const std::uint32_t keep = -static_cast<std::uint32_t>(entries_[place].index == index);
    products += view.values[i] *
                std::bit_cast<float>(std::bit_cast<std::uint32_t>(entries_[place].value) & keep);
  }
  return is_cosine_ ? 1 - cosine_of(products, view.square(), square_) : -double{products};
}

}  // namespace ruvector::engine
