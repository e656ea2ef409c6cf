// The operator `properties @= {"key": value}`, which is Cypher's equality on a property, with its
// GIN operator class and its estimate.
//
// jsonb's own @> would not do. It is not equality on lists, an index for it has an entry for each
// element of an embedding, it is not leakproof and so gets no index under row-level security, and a
// parameter is taken to match one row in a hundred.
//
// The index has one entry for each property: a hash of its key and its value. That is stored, so
// the hash never changes. It is built on the one that PostgreSQL keeps for jsonb_path_ops.
#include <algorithm>

#include "extension/graphs/jsonb_values.h"

extern "C" {
#include <access/gin.h>
#include <access/htup_details.h>
#include <access/stratnum.h>
#include <catalog/pg_statistic.h>
#include <catalog/pg_type.h>
#include <optimizer/optimizer.h>
#include <utils/builtins.h>
#include <utils/fmgroids.h>
#include <utils/lsyscache.h>
#include <utils/selfuncs.h>
}

using namespace ruvector::graphs;

namespace {

constexpr StrategyNumber kEquals = 1;  // the other is @>

// For a property that a sample has no value of twice, and for a table with no statistics. Most such
// properties are keys. A higher share would have a long pattern scan its tables.
constexpr double kShareOfKey = 1e-5;

template <typename Visit>
void for_each_member(Jsonb* object, Visit visit) {
  if (JB_ROOT_IS_OBJECT(object)) {
    JsonbIterator* iterator = JsonbIteratorInit(&object->root);
    JsonbValue key;
    JsonbValue value;
    JsonbIteratorNext(&iterator, &key, true);
    while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY) {
      JsonbIteratorNext(&iterator, &value, true);
      visit(key, value);
    }
  }
}

bool is_scalar(JsonbIteratorToken token) {
  return token == WJB_KEY || token == WJB_VALUE || token == WJB_ELEM;
}

// Nothing equals null or NaN. This neither recurses nor raises an error, so it leaks nothing.
bool equal_values(const JsonbValue& a, const JsonbValue& b) {
  if (a.type != jbvBinary || b.type != jbvBinary) {
    return equal_scalars(a, b);
  }
  JsonbIterator* left = JsonbIteratorInit(a.val.binary.data);
  JsonbIterator* right = JsonbIteratorInit(b.val.binary.data);
  JsonbValue x;
  JsonbValue y;
  for (bool is_float = false;;) {
    const JsonbIteratorToken token = JsonbIteratorNext(&left, &x, false);
    if (token != JsonbIteratorNext(&right, &y, false) ||
        (is_scalar(token) && !equal_scalars(x, y)) ||
        (is_float && x.type == jbvString && text_of(x) == "NaN")) {
      return false;
    }
    if (token == WJB_DONE) {
      return true;
    }
    is_float = token == WJB_KEY && text_of(x) == "$float";
  }
}

uint32 hash_of(const JsonbValue& key, const JsonbValue& value) {
  uint32 hash = 0;
  JsonbHashScalarValue(&key, &hash);
  if (value.type != jbvBinary) {
    JsonbHashScalarValue(&value, &hash);
    return hash;
  }
  JsonbIterator* iterator = JsonbIteratorInit(value.val.binary.data);
  JsonbValue part;
  for (JsonbIteratorToken token;
       (token = JsonbIteratorNext(&iterator, &part, false)) != WJB_DONE;) {
    if (is_scalar(token)) {
      JsonbHashScalarValue(&part, &hash);
    }
  }
  return hash;
}

Datum entries_of(Jsonb* object, bool with_containers, int32* count) {
  auto* entries = static_cast<Datum*>(palloc(sizeof(Datum) * (JB_ROOT_COUNT(object) + 1)));
  *count = 0;
  for_each_member(object, [&](const JsonbValue& key, const JsonbValue& value) {
    if (with_containers || value.type != jbvBinary) {
      entries[(*count)++] = UInt32GetDatum(hash_of(key, value));
    }
  });
  return PointerGetDatum(entries);
}

// What is known of the right side: its key, and perhaps the hash that its value has under that.
struct Wanted {
  JsonbValue key{};
  bool is_constant = false;
  uint32 hash = 0;
};

Wanted wanted_by(Node* probe) {
  Wanted wanted;
  if (IsA(probe, Const) && !castNode(Const, probe)->constisnull) {
    for_each_member(DatumGetJsonbP(castNode(Const, probe)->constvalue),
                    [&](const JsonbValue& key, const JsonbValue& value) {
                      wanted = {key, true, hash_of(key, value)};
                    });
  } else if (IsA(probe, FuncExpr) &&
             castNode(FuncExpr, probe)->funcid == F_JSONB_BUILD_OBJECT_ANY) {
    auto* key = static_cast<Const*>(linitial(castNode(FuncExpr, probe)->args));
    if (IsA(key, Const) && !key->constisnull && key->consttype == UNKNOWNOID) {
      wanted.key = string_part(DatumGetCString(key->constvalue));
    }
  }
  return wanted;
}

struct Sampled {
  uint32 hash;
  double share;
  bool is_common;  // it stands for rows that are just like it
};

// The column's common values and the bounds of its histogram are a sample of the rows.
double share_in_sample(HeapTuple statistics, const Wanted& wanted) {
  AttStatsSlot common;
  AttStatsSlot bounds;
  get_attstatsslot(&common, statistics, STATISTIC_KIND_MCV, InvalidOid,
                   ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS);
  get_attstatsslot(&bounds, statistics, STATISTIC_KIND_HISTOGRAM, InvalidOid, ATTSTATSSLOT_VALUES);
  auto* sample =
      static_cast<Sampled*>(palloc(sizeof(Sampled) * (common.nvalues + bounds.nvalues + 1)));
  int size = 0;
  double with_key = 0;
  double uncommon = 1;
  for (int i = 0; i < common.nvalues + bounds.nvalues; ++i) {
    const bool is_common = i < common.nvalues;
    const double share = is_common ? common.numbers[i] : uncommon / bounds.nvalues;
    uncommon -= is_common ? share : 0;
    const Datum row = is_common ? common.values[i] : bounds.values[i - common.nvalues];
    if (const JsonbValue* value = member(DatumGetJsonbP(row), text_of(wanted.key))) {
      sample[size++] = {hash_of(wanted.key, *value), share, is_common};
      with_key += share;
    }
  }
  free_attstatsslot(&common);
  free_attstatsslot(&bounds);

  // A value that is sampled only once says nothing of how common it is.
  std::sort(sample, sample + size,
            [](const Sampled& a, const Sampled& b) { return a.hash < b.hash; });
  double typical = 0;
  for (int first = 0, end = 0; first < size; first = end) {
    double share = 0;
    double by_chance = 0;
    for (; end < size && sample[end].hash == sample[first].hash; ++end) {
      share += sample[end].share;
      by_chance += sample[end].is_common ? 0 : sample[end].share * sample[end].share;
    }
    const double pairs = share * share - by_chance;
    if (wanted.is_constant && wanted.hash == sample[first].hash &&
        (end > first + 1 || by_chance == 0)) {
      return share;
    }
    typical += pairs / with_key;
  }
  return wanted.is_constant ? std::min(typical, 1.0 / (size + 1)) : typical;
}

Datum estimate(FunctionCallInfo fcinfo) {
  auto* root = reinterpret_cast<PlannerInfo*>(PG_GETARG_POINTER(0));
  auto* sides = reinterpret_cast<List*>(PG_GETARG_POINTER(2));
  const Wanted wanted =
      wanted_by(estimate_expression_value(root, static_cast<Node*>(lsecond(sides))));
  VariableStatData column;
  examine_variable(root, static_cast<Node*>(linitial(sides)), 0, &column);
  double share = 0;
  if (wanted.key.type == jbvString && HeapTupleIsValid(column.statsTuple) &&
      column.atttype == JSONBOID &&
      statistic_proc_security_check(&column, get_opcode(PG_GETARG_OID(1)))) {
    share = share_in_sample(column.statsTuple, wanted);
  }
  ReleaseVariableStats(column);
  PG_RETURN_FLOAT8(std::clamp(share, kShareOfKey, 1.0));
}

}  // namespace

RUVECTOR_FUNCTION(has_properties) {
  Jsonb* properties = PG_GETARG_JSONB_P(0);
  Jsonb* wanted = PG_GETARG_JSONB_P(1);
  bool has_all = JB_ROOT_IS_OBJECT(wanted);
  for_each_member(wanted, [&](const JsonbValue& key, const JsonbValue& value) {
    const JsonbValue* held = has_all ? member(properties, text_of(key)) : nullptr;
    has_all = held != nullptr && equal_values(*held, value);
  });
  PG_RETURN_BOOL(has_all);
}

RUVECTOR_FUNCTION(property_share) {
  return estimate(fcinfo);
}

RUVECTOR_FUNCTION(property_entries) {
  return entries_of(PG_GETARG_JSONB_P(0), true, reinterpret_cast<int32*>(PG_GETARG_POINTER(1)));
}

// Under @> a list or a map need only be contained, so its hash says nothing.
RUVECTOR_FUNCTION(property_query_entries) {
  auto* count = reinterpret_cast<int32*>(PG_GETARG_POINTER(1));
  const Datum entries = entries_of(PG_GETARG_JSONB_P(0), PG_GETARG_UINT16(2) == kEquals, count);
  if (*count == 0) {
    *reinterpret_cast<int32*>(PG_GETARG_POINTER(6)) = GIN_SEARCH_MODE_ALL;
  }
  return entries;
}

RUVECTOR_FUNCTION(property_consistent) {
  const auto* found = reinterpret_cast<bool*>(PG_GETARG_POINTER(0));
  *reinterpret_cast<bool*>(PG_GETARG_POINTER(5)) = true;  // hashes can collide
  PG_RETURN_BOOL(std::all_of(found, found + PG_GETARG_INT32(3), [](bool has) { return has; }));
}
