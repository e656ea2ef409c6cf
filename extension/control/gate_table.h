// In shared memory: the integrity gate of each table whose gate is not wide open.
//
// Readers take no lock. While every gate is open, passing one costs a single load. The entries of a
// database have one writer at a time.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <span>

namespace ruvector::control {

// gate::Gate, packed. 0 is wide open.
using PackedGate = std::uint64_t;

struct GateEntry {
  std::atomic<std::uint64_t> key{0};    // database << 32 | table, or 0
  std::atomic<std::uint32_t> owner{0};  // of the table
  std::atomic<PackedGate> gate{0};
  // An override holds in place of `gate` until this TimestampTz.
  std::atomic<PackedGate> override_gate{0};
  std::atomic<std::int64_t> override_until{0};
  // All that is wrong lies in some tenants' rows, so a session with a tenant passes only its own
  // gate.
  std::atomic<bool> spares_tenants{false};

  std::uint32_t database() const { return key >> 32; }
};

class GateTable {
 public:
  bool all_open() const { return used_.load(std::memory_order_relaxed) == 0; }
  std::span<GateEntry> entries() { return {entries_.data(), reach_}; }

  GateEntry* find(std::uint64_t key) {
    const auto all = entries();
    const auto found = std::find_if(all.begin(), all.end(),
                                    [&](const GateEntry& entry) { return entry.key == key; });
    return found == all.end() ? nullptr : &*found;
  }

  // One role gets half the entries, so that it cannot leave none for the others.
  bool has_room_for(std::uint32_t owner) {
    const auto all = entries();
    return std::count_if(all.begin(), all.end(), [&](const GateEntry& entry) {
             return entry.owner == owner;
           }) < std::ssize(entries_) / 2;
  }

  // Null if the table is full.
  GateEntry* find_or_add(std::uint64_t key) {
    if (GateEntry* found = find(key)) {
      return found;
    }
    for (std::uint32_t i = 0; i < entries_.size(); ++i) {
      std::uint64_t empty = 0;
      if (entries_[i].key.compare_exchange_strong(empty, key)) {
        for (std::uint32_t reach = reach_;
             reach <= i && !reach_.compare_exchange_weak(reach, i + 1);) {
        }
        ++used_;
        return &entries_[i];
      }
    }
    return nullptr;
  }

  void remove(GateEntry& entry) {
    entry.gate = entry.override_gate = 0;
    entry.override_until = 0;
    entry.owner = 0;
    if (entry.key.exchange(0) != 0) {
      --used_;
    }
  }

 private:
  std::atomic<std::uint32_t> used_{0};
  std::atomic<std::uint32_t> reach_{0};  // no entry from here on has ever been used
  std::array<GateEntry, 4096> entries_;
};

}  // namespace ruvector::control
