// An index as its pages hold it, for a search that has no copy in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/distance/distance.h"
#include "engine/rows/slot.h"

namespace ruvector::engine {

// Which rows a save leads to: the live ones up to the stamp `as_of`, except for the loose.
struct Coverage {
  static constexpr std::size_t kMostLoose = 512;

  Stamp as_of = 0;
  std::vector<Slot> loose;
};

// A search of the pages returns more rows than are wanted, which saves a second search if some
// prove invisible. A filtered walk also goes on for them, since it is likeliest to miss rows at its
// edge.
constexpr std::size_t with_spares(std::size_t wanted) {
  return wanted + wanted / 2 + 3;
}

struct StoredRow {
  Tid tid;
  bool matches;  // it is live, and passes the search's filter
};

// The pages change meanwhile, so chunks may be from different saves. Any member may throw.
class StoredIndex {
 public:
  virtual ~StoredIndex() = default;

  virtual std::size_t slots() const = 0;

  // Empty if there is none. It holds until the next call.
  virtual std::span<const std::byte> chunk(std::uint32_t number) = 0;

  // Nothing if the slot has a row that is newer than the save.
  virtual std::optional<StoredRow> row(Node node) = 0;

  // Of what row() last gave. A freed row keeps its body until the slot is used again.
  virtual std::optional<VectorBytes> body() = 0;
};

}  // namespace ruvector::engine
