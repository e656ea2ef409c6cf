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

// A walk mostly waits for memory, so a hot vector's code is short: its full precision makes up for
// that. With few dimensions there is little to save, and inner products, which are not centred,
// need the finer code.
Bits hot_bits(const IndexSpec& spec) {
  return spec.dimensions > kGroup && spec.metric != Metric::inner_product ? Bits::four
                                                                          : Bits::eight;
}

// A record that nearly fills its last cache line gets all of it, and so never reaches into another.
std::size_t stride_for(std::size_t code_size) {
  const std::size_t stride = 1 + (code_size + sizeof(VectorHeader) - 1) / sizeof(VectorHeader);
  return stride % 4 == 3 ? stride + 1 : stride;
}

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

VectorStore::VectorStore(const IndexSpec& spec, Budget& budget, const VectorStore* viewed)
    : owner_(viewed != nullptr ? *viewed : *this),
      spec_(spec),
      budget_(budget),
      full_size_(fixed_body_size(spec)),
      places_(budget),
      pools_{Pool(budget), Pool(budget), Pool(budget), Pool(budget)},
      dense_(budget),
      sparse_(budget) {
  if (has_codes(spec)) {
    if (!is_view()) {
      quantizer_.emplace(spec);
    }
    const std::array<Bits, kTiers> bits{hot_bits(spec), Bits::eight, Bits::four, Bits::one};
    for (std::size_t tier = 0; tier < kTiers; ++tier) {
      Pool& pool = pools_[tier];
      pool.bits = bits[tier];
      pool.code_size = quantizer()->code_size(pool.bits);
      pool.stride = stride_for(pool.code_size);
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

Tier VectorStore::usual_tier() const {
  const auto* fullest = std::max_element(
      owner_.pools_.begin(), owner_.pools_.end(),
      [](const Pool& a, const Pool& b) { return a.owners.size() < b.owners.size(); });
  return static_cast<Tier>(fullest - owner_.pools_.begin());
}

void VectorStore::to_floats(Node node, std::span<float> floats) const {
  const VectorHeader& held = header(node);
  if (held.tier() != Tier::hot) {
    quantizer()->decode(held.factors, bits(held.tier()), held.code(), floats);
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
  if (quantizer() == nullptr) {
    return {Tier::hot, {0, 0, INFINITY}, code, vector};
  }
  const CodeFactors factors = quantizer()->encode(vector, bits(tier), code);
  if (std::isinf(factors.error)) {
    std::memset(code, 0, code_size(Tier::hot));
    tier = Tier::hot;
  }
  return {tier, factors, code, vector};
}

void VectorStore::put(Node node, const EncodedVector& vector) {
  const VectorHeader& held = header(node);
  if (!held.is_held() || held.tier() != vector.tier || full_size_ == 0) {
    add(node, vector, Overdraft::refused);
  } else {
    pool_of(held.tier()).retired -= held.is_retired() ? 1 : 0;
    write(vector, held.position());
  }
}

void VectorStore::write(const EncodedVector& vector, std::size_t position) {
  const Pool& pool = pool_of(vector.tier);
  VectorHeader& record = pool.record(position);
  record = {vector.factors, place_of(vector.tier, position)};
  std::copy_n(vector.code, pool.code_size, reinterpret_cast<std::uint8_t*>(&record + 1));
  if (vector.tier == Tier::hot) {
    std::copy(vector.full.begin(), vector.full.end(), const_cast<std::byte*>(full(record).data()));
  }
}

void VectorStore::add(Node node, const EncodedVector& vector, Overdraft overdraft) {
  // All that can fail comes first.
  Pool& pool = pool_of(vector.tier);
  pool.owners.reserve(pool.owners.size() + 1, overdraft);
  pool.records.reserve(pool.records.size() + pool.stride, overdraft);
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
  const std::size_t position = pool.owners.size();
  const bool is_first = count(usual_tier()) == 0;
  in_order_ = node == position && (is_first || in_order_ == &pool) ? &pool : nullptr;
  places_[node] = place_of(vector.tier, position);
  *pool.owners.append(1) = node;
  pool.records.append(pool.stride);
  if (allocation) {
    *sparse_.append(1) = {allocation.release(), vector.full.size()};
  } else if (vector.tier == Tier::hot) {
    dense_.append(full_size_);
  }
  write(vector, position);
}

void VectorStore::free_sparse(VectorBytes vector) {
  delete[] vector.data();
  budget_.refund(vector.size() + kAllocationOverhead);
  sparse_bytes_ -= vector.size() + kAllocationOverhead;
}

void VectorStore::retire(Node node) {
  const VectorHeader& held = header(node);
  Pool& pool = pool_of(held.tier());
  pool.record(held.position()).place |= VectorHeader::kRetired;
  ++pool.retired;
}

void VectorStore::remove(Node node) {
  if (is_view()) {
    places_[node] = VectorHeader::kNowhere;
    return;
  }
  const VectorHeader held = header(node);
  if (!held.is_held()) {
    return;
  }
  Pool& pool = pool_of(held.tier());
  const std::size_t last = pool.owners.size() - 1;
  in_order_ = held.position() == last ? in_order_ : nullptr;
  pool.retired -= held.is_retired() ? 1 : 0;
  places_[pool.owners[last]] = places_[node];
  pool.record(last).place = places_[node] | (pool.record(last).place & VectorHeader::kRetired);
  places_[node] = VectorHeader::kNowhere;
  close_gap(pool.owners, held.position(), 1);
  close_gap(pool.records, held.position(), pool.stride);
  if (full_size_ == 0) {
    free_sparse(sparse_[held.position()]);
    close_gap(sparse_, held.position(), 1);
  } else if (held.tier() == Tier::hot) {
    close_gap(dense_, held.position(), full_size_);
  }
}

bool VectorStore::demote(Node node, Tier tier) {
  const VectorHeader& held = header(node);
  if (!held.is_held() || held.tier() >= tier || std::isinf(held.factors.error)) {
    return false;
  }
  thread_local std::vector<std::uint8_t> code;
  code.resize(code_size(tier));
  const CodeFactors factors = held.tier() == Tier::hot
                                  ? quantizer_->encode(full(held), bits(tier), code.data())
                                  : quantizer_->recode(held.factors, bits(held.tier()), held.code(),
                                                       bits(tier), code.data());
  const bool was_retired = held.is_retired();
  add(node, {tier, factors, code.data(), {}}, Overdraft::allowed);
  if (was_retired) {
    retire(node);
  }
  return true;
}

void VectorStore::recentre(std::vector<float> centre) {
  quantizer_->set_centre(std::move(centre));
  Pool& pool = pool_of(Tier::hot);
  for (std::size_t position = 0; position < pool.owners.size(); ++position) {
    VectorHeader& held = pool.record(position);
    held.factors =
        quantizer_->encode(full(held), pool.bits, reinterpret_cast<std::uint8_t*>(&held + 1));
  }
  ++code_epoch_;
}

void VectorStore::trim() {
  for (Pool& pool : pools_) {
    pool.owners.trim();
    pool.records.trim();
  }
  dense_.trim();
  sparse_.trim();
}

std::size_t VectorStore::bytes_per_vector(Tier tier) const {
  return sizeof(Node) + pool_of(tier).stride * sizeof(VectorHeader) +
         (tier == Tier::hot ? full_size_ : 0);
}

std::size_t VectorStore::bytes_in(Tier tier) const {
  return count(tier) * bytes_per_vector(tier) + (tier == Tier::hot ? sparse_bytes_ : 0);
}

std::size_t VectorStore::bytes() const {
  std::size_t total = places_.bytes() + dense_.bytes() + sparse_.bytes() + sparse_bytes_;
  for (const Pool& pool : pools_) {
    total += pool.owners.bytes() + pool.records.bytes();
  }
  return total;
}

}  // namespace ruvector::engine
