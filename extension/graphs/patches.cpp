// Changing properties. A patch is a map to lay over them, in which a null removes its key. A NULL
// in place of a map removes all. On a node, `_id` is the column external_id and not a property.
#include "extension/graphs/errors.h"
#include "extension/graphs/jsonb_values.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/builtins.h>
}

using namespace ruvector;
using namespace ruvector::graphs;

namespace {

struct Patches {
  explicit Patches(ArrayType* array) {
    deconstruct_array(array, JSONBOID, -1, false, TYPALIGN_INT, &maps, &clears, &count);
  }

  Datum* maps = nullptr;
  bool* clears = nullptr;
  int count = 0;
};

[[noreturn]] void refuse(const char* message, const char* hint = "") {
  throw translated({cypher::ErrorClass::type, "InvalidPropertyType", message, {}, hint});
}

void check_storable(JsonbContainer* value) {
  JsonbIterator* iterator = JsonbIteratorInit(value);
  JsonbValue part;
  int depth = 0;
  bool is_listed_map = false;
  for (JsonbIteratorToken token;
       (token = JsonbIteratorNext(&iterator, &part, false)) != WJB_DONE;) {
    if (token == WJB_KEY && is_entity_tag(part)) {
      refuse("a property cannot hold a node, a relationship or a path");
    }
    if (is_listed_map && (token != WJB_KEY || text_of(part) != "$float")) {
      refuse("a property cannot be a list of maps",
             "Make a node of each, or put the list in a map.");
    }
    is_listed_map = token == WJB_BEGIN_OBJECT && depth == 1 && JsonContainerIsArray(value);
    depth += token == WJB_BEGIN_ARRAY || token == WJB_BEGIN_OBJECT ? 1 : 0;
    depth -= token == WJB_END_ARRAY || token == WJB_END_OBJECT ? 1 : 0;
  }
}

// Of pairs with the same key, jsonb keeps the last.
void push_members(JsonbParseState*& state, Jsonb* map, bool is_patch, bool is_node) {
  if (!JB_ROOT_IS_OBJECT(map) || (is_patch && member(map, "$float") != nullptr)) {
    refuse("properties must be given as a map");
  }
  JsonbIterator* iterator = JsonbIteratorInit(&map->root);
  JsonbValue key;
  JsonbValue value;
  JsonbIteratorNext(&iterator, &key, true);
  while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY) {
    JsonbIteratorNext(&iterator, &value, true);
    if (is_patch && is_node && text_of(key) == "_id") {
      continue;
    }
    if (is_patch && (is_entity_tag(key) || (is_node && text_of(key) == "_vector"))) {
      refuse("_vector, $node, $relationship and $path cannot be set",
             "A node takes its _vector from the linked table.");
    }
    if (is_patch && value.type == jbvBinary) {
      check_storable(value.val.binary.data);
    }
    pushJsonbValue(&state, WJB_KEY, &key);
    pushJsonbValue(&state, WJB_VALUE, &value);
  }
}

}  // namespace

RUVECTOR_FUNCTION(cypher_patch) {
  const Patches patches(PG_GETARG_ARRAYTYPE_P(1));
  const bool is_node = PG_GETARG_BOOL(2);
  JsonbParseState* state = nullptr;
  pushJsonbValue(&state, WJB_BEGIN_OBJECT, nullptr);
  push_members(state, PG_GETARG_JSONB_P(0), false, is_node);
  for (int i = 0; i < patches.count; ++i) {
    CHECK_FOR_INTERRUPTS();
    if (patches.clears[i]) {
      state = nullptr;
      pushJsonbValue(&state, WJB_BEGIN_OBJECT, nullptr);
    } else {
      push_members(state, DatumGetJsonbP(patches.maps[i]), true, is_node);
    }
  }
  JsonbValue* result = pushJsonbValue(&state, WJB_END_OBJECT, nullptr);
  auto& [count, pairs] = result->val.object;
  int kept = 0;
  for (int i = 0; i < count; ++i) {
    if (pairs[i].value.type != jbvNull) {
      pairs[kept++] = pairs[i];
    }
  }
  count = kept;
  return JsonbPGetDatum(JsonbValueToJsonb(result));
}

RUVECTOR_FUNCTION(cypher_patch_id) {
  const JsonbValue* last = nullptr;
  if (!PG_ARGISNULL(1)) {
    const Patches patches(PG_GETARG_ARRAYTYPE_P(1));
    for (int i = patches.count - 1; i >= 0 && last == nullptr; --i) {
      last = patches.clears[i] ? nullptr : member(DatumGetJsonbP(patches.maps[i]), "_id");
    }
  }
  if (last == nullptr) {
    fcinfo->isnull = PG_ARGISNULL(0);
    return PG_GETARG_DATUM(0);
  }
  if (last->type == jbvNull) {
    PG_RETURN_NULL();
  }
  if (last->type != jbvString) {
    refuse("_id must be a string", "Use toString().");
  }
  PG_RETURN_TEXT_P(cstring_to_text_with_len(last->val.string.val, last->val.string.len));
}
