// Keeps the centre of an index's codes near the mean of its vectors, which keeps the codes fine.
#pragma once

#include <span>

#include "engine/index/index_parts.h"

namespace ruvector::engine {

// For the index's one writer at a time. It takes the index's lock itself.
class Centring {
 public:
  explicit Centring(const IndexParts& parts) : parts_(parts) {}

  // Looks at the mean each time the index has doubled.
  void before_storing(std::span<const IncomingRow> incoming);
  void look_now();

 private:
  IndexParts parts_;
  std::size_t rows_at_last_look_ = 0;
};

}  // namespace ruvector::engine
