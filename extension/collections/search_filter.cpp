#include "extension/collections/search_filter.h"
#include "extension/collections/vector_column.h"

extern "C" {
#include <catalog/pg_operator.h>
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
#include <utils/syscache.h>
#include <utils/typcache.h>
}

namespace ruvector::collections {
namespace {

// The functions down to filter_conditions() hold no destructors and call PostgreSQL directly.

Datum parse_as(Oid type, JsonbValue* value, const char* column) {
  if (type == JSONBOID) {
    return JsonbPGetDatum(JsonbValueToJsonb(value));
  }
  char* literal = nullptr;
  if (value->type == jbvString) {
    literal = pnstrdup(value->val.string.val, value->val.string.len);
  } else if (value->type == jbvNumeric || value->type == jbvBool) {
    literal = JsonbToCString(nullptr, &JsonbValueToJsonb(value)->root, 0);
  } else {
    ereport(ERROR,
            (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
             errmsg("filter for column \"%s\" must be a value or an array of values", column)));
  }
  Oid input = InvalidOid;
  Oid parameter = InvalidOid;
  getTypeInputInfo(type, &input, &parameter);
  return OidInputFunctionCall(input, literal, parameter, -1);
}

Datum parse_as_array(Oid type, JsonbContainer* elements, const char* column) {
  ArrayBuildState* array = initArrayResult(type, CurrentMemoryContext, false);
  for (uint32 i = 0; i < JsonContainerSize(elements); ++i) {
    accumArrayResult(array, parse_as(type, getIthJsonbValueFromContainer(elements, i), column),
                     false, type, CurrentMemoryContext);
  }
  return makeArrayResult(array, CurrentMemoryContext);
}

// The type's own equality, named so that no search_path can put another in its place.
const char* equality_of(Oid type) {
  const Oid equality = lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
  HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));
  if (!HeapTupleIsValid(tuple)) {
    ereport(ERROR,
            (errcode(ERRCODE_UNDEFINED_FUNCTION),
             errmsg("could not identify an equality operator for type %s", format_type_be(type))));
  }
  const auto* form = reinterpret_cast<Form_pg_operator>(GETSTRUCT(tuple));
  const char* name =
      psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)),
               NameStr(form->oprname));
  ReleaseSysCache(tuple);
  return name;
}

struct Comparison {
  const char* condition;
  Oid type;
  Datum operand;
};

Comparison compare(Form_pg_attribute attribute, JsonbValue* value, std::size_t parameter) {
  const char* column = NameStr(attribute->attname);
  const Oid type = getBaseType(attribute->atttypid);
  const Oid array_type = get_array_type(type);
  const bool any = type != JSONBOID && OidIsValid(array_type) && value->type == jbvBinary &&
                   JsonContainerIsArray(value->val.binary.data);
  const char* condition = psprintf("%s %s %s($%zu)", quote_identifier(column), equality_of(type),
                                   any ? "ANY " : "", parameter);
  if (any) {
    return {condition, array_type, parse_as_array(type, value->val.binary.data, column)};
  }
  return {condition, type, parse_as(type, value, column)};
}

}  // namespace

std::string filter_conditions(Relation table, Jsonb* filter,
                              std::vector<pg::SqlValue>& parameters) {
  if (filter == nullptr) {
    return {};
  }
  if (!JB_ROOT_IS_OBJECT(filter)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "filter must be a JSON object", {},
                    R"(Write it as {"column": value}.)");
  }
  std::string clause;
  JsonbIterator* iterator = pg::call([&] { return JsonbIteratorInit(&filter->root); });
  JsonbValue value;
  const auto next = [&] {
    return pg::call([&] { return JsonbIteratorNext(&iterator, &value, true); });
  };
  next();
  while (next() == WJB_KEY) {
    const Form_pg_attribute attribute =
        attribute_named(table, std::string(value.val.string.val, value.val.string.len));
    next();
    clause += clause.empty() ? " WHERE " : " AND ";
    if (value.type == jbvNull) {
      clause += pg::call([&] { return quote_identifier(NameStr(attribute->attname)); });
      clause += " IS NULL";
      continue;
    }
    const Comparison comparison =
        pg::call([&] { return compare(attribute, &value, parameters.size() + 1); });
    clause += comparison.condition;
    parameters.emplace_back(comparison.type, comparison.operand);
  }
  return clause;
}

}  // namespace ruvector::collections
