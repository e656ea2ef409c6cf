// A random sample of an index's slots.
#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "extension/pages/slot_reader.h"

namespace ruvector::pages {

enum class Slots { live, all };

// In random order. An index that has not changed gets the same sample.
inline std::vector<SlotCopy> sample_slots(const SlotReader& reader, const Metapage& meta,
                                          std::size_t count, Slots which) {
  std::mt19937_64 random(meta.counter);
  std::vector<SlotCopy> sample;
  std::uint64_t seen = 0;
  reader.visit_pages(0, [&](std::span<SlotCopy> slots) {
    for (const SlotCopy& slot : slots) {
      if (slot.header.live == 0 && which == Slots::live) {
        continue;
      }
      if (++seen <= count) {
        sample.push_back(slot);
      } else if (const std::uint64_t place = random() % seen; place < count) {
        sample[place] = slot;
      }
    }
  });
  std::shuffle(sample.begin(), sample.end(), random);
  return sample;
}

}  // namespace ruvector::pages
