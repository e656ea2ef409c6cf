// Compares an index of vectors with the rows that the pages hold.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "engine/index/index_parts.h"

namespace ruvector::engine {

// As Index::verify(). Takes the index's lock itself.
std::optional<std::string> first_difference(const IndexParts& parts,
                                            std::span<const IncomingRow> stored);

}  // namespace ruvector::engine
