#include "engine/types/vector.h"

namespace ruvector::engine {

using Fault = InvalidVector::Fault;

void check_dimensions(Element element, std::int64_t dimensions) {
  if (dimensions < 1) {
    throw InvalidVector(Fault::data,
                        std::string(type_name(element)) + " must have at least 1 dimension");
  }
  if (dimensions > max_dimensions(element)) {
    throw InvalidVector(Fault::limit, std::string(type_name(element)) + " cannot have more than " +
                                          std::to_string(max_dimensions(element)) + " dimensions");
  }
}

void check_expected(std::int64_t expected, std::int64_t dimensions) {
  if (expected != kAnyDimensions && expected != dimensions) {
    throw InvalidVector(Fault::data, "expected " + std::to_string(expected) + " dimensions, not " +
                                         std::to_string(dimensions));
  }
}

void check_non_zeros(std::int64_t count) {
  if (count < 0) {
    throw InvalidVector(Fault::data, "sparsevec cannot have negative number of elements");
  }
  if (count > kMaxElements) {
    throw InvalidVector(Fault::limit, "sparsevec cannot have more than " +
                                          std::to_string(kMaxElements) + " non-zero elements");
  }
}

void check_index(std::int64_t index, std::int64_t previous, std::int64_t dimensions) {
  if (index < 0 || index >= dimensions) {
    throw InvalidVector(Fault::data, "sparsevec index out of bounds");
  }
  if (index <= previous) {
    throw InvalidVector(Fault::data, index == previous
                                         ? "sparsevec indices must not contain duplicates"
                                         : "sparsevec indices must be in ascending order");
  }
}

void refuse_non_finite(Element element, float value) {
  throw InvalidVector(Fault::data, std::string(std::isnan(value) ? "NaN" : "infinite value") +
                                       " not allowed in " + type_name(element));
}

}  // namespace ruvector::engine
