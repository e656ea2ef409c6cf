// The SQL functions on Cypher's values that compiled queries call.
#include <limits>

#include "engine/cypher/operations.h"
#include "engine/cypher/syntax.h"

#include "extension/boundary/arguments.h"
#include "extension/graphs/errors.h"
#include "extension/graphs/jsonb_values.h"

using namespace ruvector;
using namespace ruvector::graphs;

namespace {

Datum return_part(FunctionCallInfo fcinfo, JsonbValue* part) {
  fcinfo->isnull = part == nullptr || part->type == jbvNull;
  return fcinfo->isnull ? 0 : JsonbPGetDatum(JsonbValueToJsonb(part));
}

// A member of a map, or an element of a list, is found without decoding the rest.
std::optional<Datum> quick_subscript(FunctionCallInfo fcinfo) {
  Jsonb* whole = PG_GETARG_JSONB_P(1);
  const JsonbValue index = as_part(PG_GETARG_JSONB_P(2));
  if (JB_ROOT_IS_OBJECT(whole) && index.type == jbvString) {
    JsonbValue* found = member(whole, text_of(index));
    const bool may_be_tagged = JB_ROOT_COUNT(whole) == 1 && found == nullptr;
    return may_be_tagged ? std::nullopt : std::optional(return_part(fcinfo, found));
  }
  if (JB_ROOT_IS_ARRAY(whole) && !JB_ROOT_IS_SCALAR(whole) && index.type == jbvNumeric) {
    char* end = nullptr;
    const std::int64_t at = strtoll(
        DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(index.val.numeric))), &end,
        10);
    if (*end == '\0' && at >= 0 && at < JB_ROOT_COUNT(whole)) {
      return return_part(fcinfo, getIthJsonbValueFromContainer(&whole->root, at));
    }
  }
  return std::nullopt;
}

// A scalar or a node is looked for without decoding the list.
std::optional<Datum> quick_membership(FunctionCallInfo fcinfo) {
  Jsonb* wanted = PG_GETARG_JSONB_P(1);
  Jsonb* list = PG_GETARG_JSONB_P(2);
  const JsonbValue* node = JB_ROOT_COUNT(wanted) == 1 ? member(wanted, "$node") : nullptr;
  const JsonbValue scalar = node != nullptr ? *node : as_part(wanted);
  if (scalar.type == jbvBinary || scalar.type == jbvNull || !JB_ROOT_IS_ARRAY(list) ||
      JB_ROOT_IS_SCALAR(list)) {
    return std::nullopt;
  }
  JsonbIterator* iterator = JsonbIteratorInit(&list->root);
  JsonbValue element;
  bool has_null = false;
  JsonbIteratorNext(&iterator, &element, true);
  while (JsonbIteratorNext(&iterator, &element, true) == WJB_ELEM) {
    has_null = has_null || element.type == jbvNull;
    JsonbValue id;
    const JsonbValue* held = &element;
    if (node != nullptr) {
      held = element.type == jbvBinary && JsonContainerIsObject(element.val.binary.data)
                 ? getKeyJsonValueFromContainer(element.val.binary.data, "$node", 5, &id)
                 : nullptr;
    }
    if (held != nullptr && equal_scalars(*held, scalar)) {
      return encode(true);
    }
  }
  return return_value(fcinfo, has_null ? cypher::Value() : false);
}

Datum keep_one(FunctionCallInfo fcinfo, bool least) {
  return translating_errors([&] {
    const std::string kept = cypher::sort_key(decode_argument(fcinfo, 0));
    const std::string other = cypher::sort_key(decode_argument(fcinfo, 1));
    return PG_GETARG_DATUM((least ? other < kept : kept < other) ? 1 : 0);
  });
}

}  // namespace

RUVECTOR_FUNCTION(cypher_apply) {
  const text* written = DatumGetTextPP(pg::required_argument(fcinfo, 0, "operation"));
  const std::string_view name(VARDATA_ANY(written), VARSIZE_ANY_EXHDR(written));
  if ((name == "[]" || name == "in") && !PG_ARGISNULL(1) && !PG_ARGISNULL(2)) {
    if (const std::optional<Datum> found =
            name == "in" ? quick_membership(fcinfo) : quick_subscript(fcinfo)) {
      return *found;
    }
  } else if ((name == "size" || name == "as list") && !PG_ARGISNULL(1)) {
    Jsonb* list = PG_GETARG_JSONB_P(1);
    if (JB_ROOT_IS_ARRAY(list) && !JB_ROOT_IS_SCALAR(list)) {
      return name == "size" ? encode(std::int64_t{JB_ROOT_COUNT(list)}) : JsonbPGetDatum(list);
    }
  }
  const cypher::Operation* operation = cypher::find_operation(name);
  if (operation == nullptr) {
    throw pg::Error(ERRCODE_UNDEFINED_FUNCTION,
                    "Cypher has no operation " + cypher::in_quotes(name));
  }
  return translating_errors([&] {
    return return_value(fcinfo,
                        operation->apply({decode_argument(fcinfo, 1), decode_argument(fcinfo, 2),
                                          decode_argument(fcinfo, 3)}));
  });
}

// As UNWIND sees a value: anything but a list is its own only element.
RUVECTOR_FUNCTION(cypher_elements) {
  if (SRF_IS_FIRSTCALL()) {
    FuncCallContext* first = SRF_FIRSTCALL_INIT();
    MemoryContext caller = MemoryContextSwitchTo(first->multi_call_memory_ctx);
    first->user_fctx = PG_GETARG_JSONB_P_COPY(0);
    MemoryContextSwitchTo(caller);
  }
  FuncCallContext* calls = SRF_PERCALL_SETUP();
  auto* list = static_cast<Jsonb*>(calls->user_fctx);
  if (calls->call_cntr >= (JB_ROOT_IS_OBJECT(list) ? 1 : JB_ROOT_COUNT(list))) {
    SRF_RETURN_DONE(calls);
  }
  const Datum element =
      JB_ROOT_IS_OBJECT(list)
          ? JsonbPGetDatum(list)
          : return_part(fcinfo, getIthJsonbValueFromContainer(&list->root, calls->call_cntr));
  SRF_RETURN_NEXT(calls, element);
}

RUVECTOR_FUNCTION(cypher_sort_key) {
  const std::string key =
      translating_errors([&] { return cypher::sort_key(decode_argument(fcinfo, 0)); });
  return pg::SqlValue(std::as_bytes(std::span(key))).datum;
}

RUVECTOR_FUNCTION(cypher_least) {
  return keep_one(fcinfo, true);
}

RUVECTOR_FUNCTION(cypher_greatest) {
  return keep_one(fcinfo, false);
}

RUVECTOR_FUNCTION(cypher_number) {
  if (const JsonbValue part = as_part(PG_GETARG_JSONB_P(0)); part.type == jbvNumeric) {
    return NumericGetDatum(part.val.numeric);
  }
  const double special = translating_errors([&] { return decode_argument(fcinfo, 0).real(); });
  return DirectFunctionCall1(float8_numeric, Float8GetDatum(special));
}
