// Looking through the casts that change no bytes, such as from varchar to text.
#pragma once

#include "extension/boundary/postgres.h"

namespace ruvector::pg {

inline Node* without_relabelling(Node* expression) {
  while (IsA(expression, RelabelType)) {
    expression = reinterpret_cast<Node*>(castNode(RelabelType, expression)->arg);
  }
  return expression;
}

}  // namespace ruvector::pg
