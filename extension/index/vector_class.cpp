#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/filter_keys.h"
#include "extension/index/tenant_column.h"
#include "extension/index/vector_class.h"

extern "C" {
#include <access/genam.h>
#include <catalog/pg_type.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
}

namespace ruvector::index {
namespace {

using engine::Element;
using engine::Metric;

constexpr std::array<std::pair<std::string_view, Metric>, 6> kOperators{
    {{"<->", Metric::l2},
     {"<#>", Metric::inner_product},
     {"<=>", Metric::cosine},
     {"<+>", Metric::l1},
     {"<~>", Metric::hamming},
     {"<%>", Metric::jaccard}}};

// The metric of the ordering operator that the family has for `type`, if it has one.
std::optional<Metric> metric_of(Oid family, Oid type) {
  const char* name =
      pg::call([&] { return get_opname(get_opfamily_member(family, type, type, 1)); });
  for (const auto& [symbol, metric] : kOperators) {
    if (name != nullptr && symbol == name) {
      return metric;
    }
  }
  return std::nullopt;
}

// A class names any element type but float32 by the method's last support function. Its number, and
// the functions before it, are pgvector's.
Element element_of(Relation index, const MethodDescription& method) {
  return pg::call([&] {
    const Oid support = index_getprocid(index, 1, method.support_functions);
    return OidIsValid(support)
               ? static_cast<Element>(DatumGetUInt8(OidFunctionCall1(support, Datum{0})))
               : Element::float32;
  });
}

void check_columns(Relation index, const MethodDescription& method) {
  for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); ++column) {
    const Oid type = index->rd_opcintype[column];
    const bool fits =
        column == 0 ? metric_of(index->rd_opfamily[0], type).has_value() : is_filter_type(type);
    if (!fits) {
      throw pg::Error(
          ERRCODE_FEATURE_NOT_SUPPORTED,
          pg::format("%s index must have one vector column, and it must come first", method.name),
          {}, "Columns after the vector are for filtering.");
    }
  }
}

void check_pgvector_dimensions(const engine::IndexSpec& spec, const MethodDescription& method) {
  if (spec.element == Element::sparse) {
    return;
  }
  const std::uint32_t most = spec.element == Element::float32   ? 2000
                             : spec.element == Element::float16 ? 4000
                                                                : 64000;
  if (spec.dimensions > most) {
    throw pg::Error(
        ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        pg::format("column cannot have more than %u dimensions for %s index", most, method.name));
  }
}

}  // namespace

Metric metric_of(Relation index) {
  return metric_of(index->rd_opfamily[0], index->rd_opcintype[0]).value_or(Metric{});
}

const char* operator_of(Metric metric) {
  return kOperators.at(static_cast<std::size_t>(metric) - 1).first.data();
}

engine::IndexSpec vector_spec_of(Relation index, const MethodDescription& method) {
  engine::IndexSpec spec{};
  spec.method = method.id;
  check_columns(index, method);
  spec.element = element_of(index, method);
  spec.metric = metric_of(index);
  spec.filter_columns = IndexRelationGetNumberOfKeyAttributes(index) - 1;
  spec.tenant_column = tenant_column_of(index);

  const Form_pg_attribute column = TupleDescAttr(RelationGetDescr(index), 0);
  int32 dimensions = column->atttypmod;
  const Oid type = pg::call([&] { return getBaseTypeAndTypmod(column->atttypid, &dimensions); });
  if (type == VARBITOID || engine::distance_function(spec.element, spec.metric) == nullptr) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("type not supported for %s index", method.name));
  }
  if (dimensions <= 0) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "column does not have dimensions");
  }
  spec.dimensions = dimensions;
  if (compatibility::pgvector_limits()) {
    check_pgvector_dimensions(spec, method);
  }
  return spec;
}

bool validate_vector_class(Oid operator_class) {
  return pg::entry([&] {
    const Oid family = get_opclass_family(operator_class);
    const Oid type = get_opclass_input_type(operator_class);
    if (metric_of(family, type) || can_filter(family, type)) {
      return true;
    }
    ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                   errmsg("operator class for type %s has neither a distance operator nor an "
                          "equality that a filter column can use",
                          format_type_be(type))));
    return false;
  });
}

}  // namespace ruvector::index

namespace {
Datum element_datum(ruvector::engine::Element element) {
  return UInt8GetDatum(static_cast<uint8>(element));
}
}  // namespace

RUVECTOR_FUNCTION(halfvec_element) {
  return element_datum(ruvector::engine::Element::float16);
}

RUVECTOR_FUNCTION(bit_element) {
  return element_datum(ruvector::engine::Element::bit);
}

RUVECTOR_FUNCTION(sparsevec_element) {
  return element_datum(ruvector::engine::Element::sparse);
}
