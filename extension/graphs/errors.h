// Cypher's errors as PostgreSQL's.
#pragma once

#include <string_view>

#include "engine/cypher/error.h"

#include "extension/boundary/guard.h"

namespace ruvector::graphs {

// The detail gives the class and the cause as the openCypher TCK names them.
pg::Error translated(const cypher::Error& error, std::string_view query = {});

template <typename Body>
auto translating_errors(Body body, std::string_view query = {}) -> decltype(body()) {
  try {
    return body();
  } catch (const cypher::Error& error) {
    throw translated(error, query);
  }
}

}  // namespace ruvector::graphs
