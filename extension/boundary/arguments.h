// The arguments and set results of SQL-callable functions, for frames with destructors.
//
// Until a database is updated, its functions are declared as an older release had them. So a
// function gains arguments and result columns only at the end: an optional argument that is not
// declared reads as NULL, and a column that is not declared is left out.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "extension/boundary/sql.h"

extern "C" {
#include <funcapi.h>
#include <utils/builtins.h>
#include <utils/tuplestore.h>
}

namespace ruvector::pg {

inline Error declaration_mismatch() {
  return {ERRCODE_DATATYPE_MISMATCH,
          "function's SQL definition does not match the library",
          {},
          "Install the newest RuVector, and run ALTER EXTENSION ... UPDATE."};
}

inline Datum required_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  if (position >= PG_NARGS()) {
    throw declaration_mismatch();
  }
  if (PG_ARGISNULL(position)) {
    throw Error(ERRCODE_NULL_VALUE_NOT_ALLOWED, format("%s must not be null", name));
  }
  return PG_GETARG_DATUM(position);
}

inline std::string text_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  const Datum value = required_argument(fcinfo, position, name);
  return call([&] { return TextDatumGetCString(value); });
}

inline std::string json_argument(FunctionCallInfo fcinfo, int position, const char* name) {
  const Datum value = required_argument(fcinfo, position, name);
  return call([&] { return DatumGetCString(DirectFunctionCall1(jsonb_out, value)); });
}

inline std::optional<std::int32_t> optional_int_argument(FunctionCallInfo fcinfo, int position) {
  return position >= PG_NARGS() || PG_ARGISNULL(position)
             ? std::nullopt
             : std::optional(PG_GETARG_INT32(position));
}

inline Datum jsonb_datum(const std::string& json) {
  return call([&] { return DirectFunctionCall1(jsonb_in, CStringGetDatum(json.c_str())); });
}

// The result of a set-returning function, which then returns 0.
class SetResult {
 public:
  explicit SetResult(FunctionCallInfo fcinfo)
      : result_(reinterpret_cast<ReturnSetInfo*>(fcinfo->resultinfo)) {
    call([&] { InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC); });
  }

  void add(const std::vector<SqlValue>& row) {
    std::array<Datum, FUNC_MAX_ARGS> values;
    std::array<bool, FUNC_MAX_ARGS> nulls;
    for (int i = 0; i < result_->setDesc->natts; ++i) {
      if (i >= std::ssize(row) || row[i].type != TupleDescAttr(result_->setDesc, i)->atttypid) {
        throw declaration_mismatch();
      }
      values.at(i) = row[i].datum;
      nulls.at(i) = row[i].is_null;
    }
    call([&] {
      tuplestore_putvalues(result_->setResult, result_->setDesc, values.data(), nulls.data());
    });
  }

 private:
  ReturnSetInfo* result_;
};

}  // namespace ruvector::pg
