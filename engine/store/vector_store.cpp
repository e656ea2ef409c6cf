#include "engine/store/vector_store.h"

#include <cmath>
#include <cstring>
#include <memory>
#include <stdexcept>

#include "engine/distance/half.h"

namespace ruvector::engine {
namespace {

// What malloc adds to an allocation.
constexpr std::size_t kAllocationOverhead = 16;

std::uint32_t place_of(Tier tier, std::size_t position) {
  return static_cast<std::uint32_t>(tier) << 30 | static_cast<std::uint32_t>(position);
}

// Fills the element at `position` with the last, and drops that.
template <typename T>
void close_gap(FlatArray<T>& array, std::size_t position, std::size_t width) {
  const std::size_t last = array.size() - width;
  if (position * width != last) {
    std::copy_n(&array[last], width, &array[position * width]);
  }
  array.truncate(last);
}

}  // namespace

std::size_t dense_size(const IndexSpec& spec) {
  const std::size_t bits = spec.element == Element::float32   ? 32
                           : spec.element == Element::float16 ? 16
                                                              : 1;
  return (spec.dimensions * bits + 7) / 8;
}

VectorStore::VectorStore(const IndexSpec& spec, Budget& budget)
    : spec_(spec),
      budget_(budget),
      full_size_(spec.element == Element::sparse ? 0 : dense_size(spec)),
      headers_(budget),
      pools_{Pool(budget), Pool(budget), Pool(budget), Pool(budget)},
      dense_(budget),
      sparse_(budget) {
  if (Quantizer::applies_to(spec)) {
    quantizer_.emplace(spec);
    for (std::size_t tier = 0; tier < kTiers; ++tier) {
      pools_[tier].code_size = quantizer_->code_size(static_cast<Tier>(tier));
    }
  }
}

VectorStore::~VectorStore() {
  for (std::size_t i = 0; i < sparse_.size(); ++i) {
    free_sparse(sparse_[i]);
  }
}

void VectorStore::check_size(std::size_t bytes) const {
  if (full_size_ == 0 ? bytes % 8 != 0 : bytes != full_size_) {
    throw std::invalid_argument("a vector does not have the index's size");
  }
}

void VectorStore::to_floats(Node node, std::span<float> floats) const {
  const VectorHeader& held = headers_[node];
  if (held.tier() != Tier::hot) {
    quantizer_->decode(held.factors, held.tier(), code(held), floats);
    return;
  }
  const std::byte* bytes = full(held).data();
  if (spec_.element == Element::float32) {
    std::memcpy(floats.data(), bytes, floats.size_bytes());
  } else if (spec_.element == Element::float16) {
    kernels().widen_halves(reinterpret_cast<const std::uint16_t*>(bytes), floats.size(),
                           floats.data());
  } else {
    for (std::size_t i = 0; i < floats.size(); ++i) {
      floats[i] = static_cast<float>(std::to_integer<int>(bytes[i / 8]) >> (7 - i % 8) & 1);
    }
  }
}

EncodedVector VectorStore::encode(VectorBytes vector, Tier tier, std::uint8_t* code) const {
  if (!quantizer_) {
    return {Tier::hot, {0, 0, INFINITY}, code, vector};
  }
  const CodeFactors factors = quantizer_->encode(vector, tier, code);
  if (std::isinf(factors.error)) {
    std::memset(code, 0, code_size(Tier::hot));
    tier = Tier::hot;
  }
  return {tier, factors, code, vector};
}

void VectorStore::put(Node node, const EncodedVector& vector) {
  VectorHeader& held = headers_[node];
  if (!held.is_held() || held.tier() != vector.tier || full_size_ == 0) {
    add(node, vector, Overdraft::refused);
    return;
  }
  held.factors = vector.factors;
  Pool& pool = pool_of(vector.tier);
  std::copy_n(vector.code, pool.code_size, pool.codes.data() + held.position() * pool.code_size);
  if (vector.tier == Tier::hot) {
    std::copy(vector.full.begin(), vector.full.end(), &dense_[held.position() * full_size_]);
  }
}

void VectorStore::add(Node node, const EncodedVector& vector, Overdraft overdraft) {
  // All that can fail comes first.
  Pool& pool = pool_of(vector.tier);
  pool.owners.reserve(pool.owners.size() + 1, overdraft);
  pool.codes.reserve(pool.codes.size() + pool.code_size, overdraft);
  std::unique_ptr<std::byte[]> allocation;
  if (full_size_ == 0) {
    sparse_.reserve(sparse_.size() + 1);
    allocation = std::make_unique<std::byte[]>(vector.full.size());
    budget_.charge(vector.full.size() + kAllocationOverhead);
    sparse_bytes_ += vector.full.size() + kAllocationOverhead;
  } else if (vector.tier == Tier::hot) {
    dense_.reserve(dense_.size() + full_size_);
  }

  remove(node);
  headers_[node] = {vector.factors, place_of(vector.tier, pool.owners.size())};
  *pool.owners.append(1) = node;
  std::copy_n(vector.code, pool.code_size, pool.codes.append(pool.code_size));
  if (vector.tier == Tier::hot) {
    std::byte* target = allocation ? allocation.get() : dense_.append(full_size_);
    std::copy(vector.full.begin(), vector.full.end(), target);
  }
  if (allocation) {
    *sparse_.append(1) = {allocation.release(), vector.full.size()};
  }
}

void VectorStore::free_sparse(VectorBytes vector) {
  delete[] vector.data();
  budget_.refund(vector.size() + kAllocationOverhead);
  sparse_bytes_ -= vector.size() + kAllocationOverhead;
}

void VectorStore::remove(Node node) {
  const VectorHeader held = headers_[node];
  if (!held.is_held()) {
    return;
  }
  Pool& pool = pool_of(held.tier());
  headers_[pool.owners[pool.owners.size() - 1]].place = held.place;
  headers_[node] = {};
  close_gap(pool.owners, held.position(), 1);
  close_gap(pool.codes, held.position(), pool.code_size);
  if (full_size_ == 0) {
    free_sparse(sparse_[held.position()]);
    close_gap(sparse_, held.position(), 1);
  } else if (held.tier() == Tier::hot) {
    close_gap(dense_, held.position(), full_size_);
  }
}

bool VectorStore::demote(Node node, Tier tier) {
  const VectorHeader held = headers_[node];
  if (!held.is_held() || held.tier() >= tier || std::isinf(held.factors.error)) {
    return false;
  }
  std::vector<std::uint8_t> coarser(code(held), code(held) + code_size(held.tier()));
  const CodeFactors factors =
      tier == Tier::warm
          ? held.factors
          : quantizer_->recode(held.factors, held.tier(), code(held), tier, coarser.data());
  add(node, {tier, factors, coarser.data(), {}}, Overdraft::allowed);
  return true;
}

void VectorStore::recentre(std::vector<float> centre) {
  quantizer_->set_centre(std::move(centre));
  Pool& pool = pool_of(Tier::hot);
  for (std::size_t position = 0; position < pool.owners.size(); ++position) {
    VectorHeader& held = headers_[pool.owners[position]];
    held.factors =
        quantizer_->encode(full(held), Tier::hot, &pool.codes[position * pool.code_size]);
  }
  ++code_epoch_;
}

void VectorStore::trim() {
  for (Pool& pool : pools_) {
    pool.owners.trim();
    pool.codes.trim();
  }
  dense_.trim();
  sparse_.trim();
}

std::size_t VectorStore::bytes_per_vector(Tier tier) const {
  return sizeof(Node) + code_size(tier) + (tier == Tier::hot ? full_size_ : 0);
}

std::size_t VectorStore::bytes_in(Tier tier) const {
  return count(tier) * bytes_per_vector(tier) + (tier == Tier::hot ? sparse_bytes_ : 0);
}

std::size_t VectorStore::bytes() const {
  std::size_t total = headers_.bytes() + dense_.bytes() + sparse_.bytes() + sparse_bytes_;
  for (const Pool& pool : pools_) {
    total += pool.owners.bytes() + pool.codes.bytes();
  }
  return total;
}

}  // namespace ruvector::engine
