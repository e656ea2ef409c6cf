// JSON that is made of C++ values. Include this before anything that brings in postgres.h.
#pragma once

#include <cmath>
#include <cstdint>
#include <string>

#include <nlohmann/json.hpp>

#include "extension/boundary/arguments.h"

namespace ruvector::pg {

using Json = nlohmann::json;

// As PostgreSQL turns a float8 into JSON. The library would write 2.0 for 2, which does not cast to
// an integer, and null for what is not finite.
inline Json json_number(double value) {
  constexpr double kExactIntegers = 0x1p53;
  if (!std::isfinite(value)) {
    return std::isnan(value) ? "NaN" : value > 0 ? "Infinity" : "-Infinity";
  }
  if (value == std::trunc(value) && std::abs(value) < kExactIntegers) {
    return static_cast<std::int64_t>(value);
  }
  return value;
}

// All in ASCII, so that it is valid in any encoding. Bytes that are not UTF-8 are replaced.
inline std::string json_text(const Json& json) {
  return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

inline Datum to_jsonb(const Json& json) {
  return jsonb_datum(json_text(json));
}

}  // namespace ruvector::pg
