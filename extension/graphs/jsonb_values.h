// Between Cypher's values and jsonb, in the form that engine/cypher/value.h describes.
#pragma once

#include <string_view>

#include "engine/cypher/value.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <utils/jsonb.h>
}

namespace ruvector::graphs {

// These throw cypher::Error past a limit.
cypher::Value decode(Datum jsonb);
cypher::Value decode_argument(FunctionCallInfo fcinfo, int position);

// The value must not be null.
Datum encode(const cypher::Value& value);
Datum return_value(FunctionCallInfo fcinfo, const cypher::Value& value);

// A caller's value, with its floats rounded as Cypher's are. It must not pose as part of a graph.
Jsonb* checked_parameter(Jsonb* given);

// The rest call PostgreSQL directly.

// A whole jsonb as a part of another.
JsonbValue as_part(Jsonb* whole);
JsonbValue string_part(std::string_view text);

inline std::string_view text_of(const JsonbValue& string) {
  return {string.val.string.val, static_cast<std::size_t>(string.val.string.len)};
}

inline bool is_entity_tag(const JsonbValue& key) {
  const std::string_view name = text_of(key);
  return name == "$node" || name == "$relationship" || name == "$path";
}

// Null equals nothing, and neither does a container.
bool equal_scalars(const JsonbValue& a, const JsonbValue& b);

// Null if the jsonb is no object, or lacks the key.
JsonbValue* member(Jsonb* object, std::string_view key);

}  // namespace ruvector::graphs
