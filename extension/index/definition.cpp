#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "extension/compatibility/pgvector_limits.h"
#include "extension/index/definition.h"
#include "extension/index/filter_keys.h"
#include "extension/index/settings.h"

extern "C" {
#include <access/amapi.h>
#include <access/genam.h>
#include <access/reloptions.h>
#include <catalog/pg_type.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
}

namespace ruvector::index {
namespace {

using engine::Element;
using engine::Method;
using engine::Metric;

struct Options {
  int32 varlena_header = 0;
  int m = 16;
  int ef_construction = 64;
  int lists = 100;
  int effort = 0;  // ef_search or probes; 0 if not given
};

relopt_kind hnsw_kind;
relopt_kind ivfflat_kind;

Options options_of(Relation index) {
  return index->rd_options != nullptr ? *reinterpret_cast<Options*>(index->rd_options) : Options{};
}

constexpr relopt_parse_elt integer_option(const char* name, int offset) {
  relopt_parse_elt option{};
  option.optname = name;
  option.opttype = RELOPT_TYPE_INT;
  option.offset = offset;
  return option;
}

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

Element element_of(Relation index, Method method) {
  return pg::call([&] {
    const Oid support = index_getprocid(index, 1, element_support_number(method));
    return OidIsValid(support)
               ? static_cast<Element>(DatumGetUInt8(OidFunctionCall1(support, Datum{0})))
               : Element::float32;
  });
}

void check_columns(Relation index, Method method) {
  for (int column = 0; column < IndexRelationGetNumberOfKeyAttributes(index); ++column) {
    const Oid type = index->rd_opcintype[column];
    const bool fits =
        column == 0 ? metric_of(index->rd_opfamily[0], type).has_value() : is_filter_type(type);
    if (!fits) {
      throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                      pg::format("%s index must have one vector column, and it must come first",
                                 method_name(method)),
                      {}, "Columns after the vector are for filtering.");
    }
  }
}

void check_pgvector_dimensions(const engine::IndexSpec& spec) {
  if (spec.element == Element::sparse) {
    return;
  }
  const std::uint32_t most = spec.element == Element::float32   ? 2000
                             : spec.element == Element::float16 ? 4000
                                                                : 64000;
  if (spec.dimensions > most) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("column cannot have more than %u dimensions for %s index", most,
                               method_name(spec.method)));
  }
  if (spec.method == Method::ivfflat && spec.dimensions == 1 &&
      (spec.metric == Metric::inner_product || spec.metric == Metric::cosine)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    "dimensions must be greater than one for this opclass");
  }
}

}  // namespace

void define_index_options() {
  const Options defaults;
  hnsw_kind = add_reloption_kind();
  add_int_reloption(hnsw_kind, "m", "Links per row and layer", defaults.m, 2, 100,
                    AccessExclusiveLock);
  add_int_reloption(hnsw_kind, "ef_construction", "Candidates considered for a row's links",
                    defaults.ef_construction, 4, 1000, AccessExclusiveLock);
  add_int_reloption(hnsw_kind, "ef_search", "Search effort where the session has set none",
                    defaults.effort, 1, kMaxEfSearch, ShareUpdateExclusiveLock);
  ivfflat_kind = add_reloption_kind();
  add_int_reloption(ivfflat_kind, "lists", "Number of lists", defaults.lists, 1, kMaxLists,
                    AccessExclusiveLock);
  add_int_reloption(ivfflat_kind, "probes", "Search effort where the session has set none",
                    defaults.effort, 1, kMaxLists, ShareUpdateExclusiveLock);
}

bytea* parse_hnsw_options(Datum options, bool validate) {
  static constexpr std::array kTable{
      integer_option("m", offsetof(Options, m)),
      integer_option("ef_construction", offsetof(Options, ef_construction)),
      integer_option("ef_search", offsetof(Options, effort))};
  return static_cast<bytea*>(build_reloptions(options, validate, hnsw_kind, sizeof(Options),
                                              kTable.data(), kTable.size()));
}

bytea* parse_ivfflat_options(Datum options, bool validate) {
  static constexpr std::array kTable{integer_option("lists", offsetof(Options, lists)),
                                     integer_option("probes", offsetof(Options, effort))};
  return static_cast<bytea*>(build_reloptions(options, validate, ivfflat_kind, sizeof(Options),
                                              kTable.data(), kTable.size()));
}

bool is_vector_index(Relation relation) {
  return relation->rd_rel->relkind == RELKIND_INDEX &&
         (relation->rd_indam->amoptions == parse_hnsw_options ||
          relation->rd_indam->amoptions == parse_ivfflat_options);
}

Method method_of(Relation index) {
  return index->rd_indam->amoptions == parse_hnsw_options ? Method::hnsw : Method::ivfflat;
}

Metric metric_of(Relation index) {
  return metric_of(index->rd_opfamily[0], index->rd_opcintype[0]).value_or(Metric{});
}

const char* operator_of(Metric metric) {
  return kOperators.at(static_cast<std::size_t>(metric) - 1).first.data();
}

const char* method_name(Method method) {
  return method == Method::hnsw ? "hnsw" : "ivfflat";
}

int lists_of(Relation index) {
  return options_of(index).lists;
}

int effort_of(Relation index) {
  const int effort = options_of(index).effort;
  return search_effort(method_of(index), effort > 0 ? std::optional(effort) : std::nullopt);
}

engine::IndexSpec spec_of(Relation index) {
  engine::IndexSpec spec{};
  spec.method = method_of(index);
  check_columns(index, spec.method);
  spec.element = element_of(index, spec.method);
  spec.metric = metric_of(index);
  spec.filter_columns = IndexRelationGetNumberOfKeyAttributes(index) - 1;

  const Form_pg_attribute column = TupleDescAttr(RelationGetDescr(index), 0);
  int32 dimensions = column->atttypmod;
  const Oid type = pg::call([&] { return getBaseTypeAndTypmod(column->atttypid, &dimensions); });
  if (type == VARBITOID || engine::distance_function(spec.element, spec.metric) == nullptr) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    pg::format("type not supported for %s index", method_name(spec.method)));
  }
  if (dimensions <= 0) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "column does not have dimensions");
  }
  spec.dimensions = dimensions;
  if (compatibility::pgvector_limits()) {
    check_pgvector_dimensions(spec);
  }

  const Options options = options_of(index);
  if (spec.method == Method::ivfflat) {
    spec.lists = options.lists;
    return spec;
  }
  if (options.ef_construction < 2 * options.m) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    "ef_construction must be greater than or equal to 2 * m");
  }
  spec.m = options.m;
  spec.ef_construction = options.ef_construction;
  return spec;
}

bool validate_operator_class(Oid operator_class) {
  return pg::entry([&] {
    const Oid family = get_opclass_family(operator_class);
    const Oid type = get_opclass_input_type(operator_class);
    if (metric_of(family, type) ||
        (is_filter_type(type) &&
         OidIsValid(get_opfamily_member(family, type, type, BTEqualStrategyNumber)))) {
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
