#include <algorithm>
#include <charconv>

#include "extension/boundary/sql.h"
#include "extension/scope/tenant_id.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
}

namespace ruvector::scope {
namespace {

template <typename Integer>
std::optional<Datum> integer_in(const std::string& id) {
  Integer value = 0;
  std::from_chars(id.data(), id.data() + id.size(), value);
  return std::to_string(value) == id ? std::optional(Int64GetDatum(value)) : std::nullopt;
}

bool is_printed_uuid(std::string_view id) {
  constexpr std::string_view kForm = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  return std::ranges::equal(id, kForm, [](char c, char form) {
    return form == '-' ? c == '-' : (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
  });
}

}  // namespace

std::optional<Datum> value_of_id(const std::string& id, Oid type) {
  switch (type) {
    case TEXTOID:
      return pg::SqlValue(id).datum;
    case INT2OID:
      return integer_in<std::int16_t>(id);
    case INT4OID:
      return integer_in<std::int32_t>(id);
    case INT8OID:
      return integer_in<std::int64_t>(id);
    case UUIDOID:
      if (is_printed_uuid(id)) {
        return pg::call([&] { return DirectFunctionCall1(uuid_in, CStringGetDatum(id.c_str())); });
      }
      return std::nullopt;
    default:
      return std::nullopt;
  }
}

pg::Error not_an_id_of(const std::string& id, Oid type) {
  return {ERRCODE_INVALID_TEXT_REPRESENTATION,
          "tenant \"" + id + "\" is not a value of type " +
              pg::call([&] { return format_type_be(type); }) + " as PostgreSQL prints it",
          {},
          "Write a uuid in lower case with hyphens, and an integer with no leading zero or space."};
}

std::string id_of_value(Datum value, Oid type) {
  return pg::call([&] {
    Oid output = InvalidOid;
    bool is_varlena = false;
    getTypeOutputInfo(type, &output, &is_varlena);
    return OidOutputFunctionCall(output, value);
  });
}

}  // namespace ruvector::scope
