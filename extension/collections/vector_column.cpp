#include "extension/collections/vector_column.h"
#include "extension/boundary/sql.h"
#include "extension/types/typed_function.h"

extern "C" {
#include <utils/builtins.h>
#include <utils/lsyscache.h>
}

namespace ruvector::collections {

void VectorColumn::check_query(Datum query) const {
  if (dimensions) {
    pg::call([&] {
      types::check_same_dimensions(engine::Element::float32,
                                   {static_cast<std::uint32_t>(*dimensions), {}},
                                   types::view_of(engine::Element::float32, query));
    });
  }
}

std::span<const float> floats_of(Datum vector) {
  const auto view = pg::call([&] { return types::view_of(engine::Element::float32, vector); });
  return {reinterpret_cast<const float*>(view.bytes.data()), view.dimensions};
}

VectorColumn vector_column(Oid type, std::int32_t typmod, const std::string& what) {
  const std::string name =
      pg::call([&] { return format_type_be_qualified(getBaseTypeAndTypmod(type, &typmod)); });
  const auto dimensions = typmod > 0 ? std::optional(typmod) : std::nullopt;
  const std::string prefix = pg::extension_schema() + ".";
  if (name == prefix + "ruvector") {
    return {"vector", dimensions};
  }
  for (const char* candidate : {"vector", "halfvec", "sparsevec"}) {
    if (name == prefix + candidate) {
      return {candidate, dimensions};
    }
  }
  throw pg::Error(ERRCODE_DATATYPE_MISMATCH, what + " is not of type vector, halfvec or sparsevec");
}

VectorColumn vector_column(Relation table, const std::string& column) {
  const Form_pg_attribute attribute = attribute_named(table, column);
  return vector_column(attribute->atttypid, attribute->atttypmod, "column \"" + column + "\"");
}

Form_pg_attribute attribute_named(Relation table, const std::string& column) {
  for (int i = 0; i < RelationGetNumberOfAttributes(table); ++i) {
    const Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), i);
    if (!attribute->attisdropped && column == NameStr(attribute->attname)) {
      return attribute;
    }
  }
  throw pg::Error(ERRCODE_UNDEFINED_COLUMN,
                  pg::format("column \"%s\" of relation \"%s\" does not exist", column.c_str(),
                             RelationGetRelationName(table)));
}

}  // namespace ruvector::collections
