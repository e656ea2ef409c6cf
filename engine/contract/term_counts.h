// What a score needs to know of an index of keywords, as plain data that can cross a process
// boundary.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/contract/index_spec.h"
#include "engine/rows/filter.h"

namespace ruvector::engine {

// The documents whose statistics are counted together: those of one tenant, or all of an index that
// has no tenant column.
struct CorpusKey {
  FilterKey tenant = 0;
  std::uint64_t tenant_is_null = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied `<=> 0` for a pointer
  auto operator<=>(const CorpusKey&) const = default;
};

inline CorpusKey corpus_of(const IndexSpec& spec, std::span<const FilterKey> keys,
                           std::uint32_t null_filters) {
  if (spec.tenant_column == kNoColumn) {
    return {};
  }
  return (null_filters >> spec.tenant_column & 1) != 0 ? CorpusKey{0, 1}
                                                       : CorpusKey{keys[spec.tenant_column], 0};
}

// The corpus to which the condition confines a search, if it does.
inline std::optional<CorpusKey> corpus_of(const IndexSpec& spec, const Condition& condition) {
  if (static_cast<int>(condition.column) != spec.tenant_column) {
    return std::nullopt;
  }
  if (condition.test == Condition::Test::is_null) {
    return CorpusKey{0, 1};
  }
  return condition.test == Condition::Test::between && condition.low == condition.high
             ? std::optional(CorpusKey{condition.low, 0})
             : std::nullopt;
}

inline std::optional<CorpusKey> corpus_of(const IndexSpec& spec, const Filter& filter) {
  for (const Condition& condition : filter.conditions) {
    if (const auto key = corpus_of(spec, condition)) {
      return key;
    }
  }
  return spec.tenant_column == kNoColumn ? std::optional(CorpusKey{}) : std::nullopt;
}

// NULL documents do not count.
struct CorpusSize {
  CorpusKey corpus;
  std::uint64_t documents;
  std::uint64_t words;
};

struct TermFrequency {
  CorpusKey corpus;
  std::uint64_t term;       // its place among those that were asked for
  std::uint64_t documents;  // that have it
};

// What is not listed is 0.
struct TermCounts {
  std::vector<CorpusSize> sizes;
  std::vector<TermFrequency> frequencies;
};

}  // namespace ruvector::engine
