#include <algorithm>
#include <array>

#include "extension/index/filter_keys.h"
#include "extension/index/lexemes.h"
#include "extension/index/rubm25.h"
#include "extension/index/tenant_column.h"
#include "extension/index/text_config.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
}

namespace ruvector::index {
namespace {

struct Options {
  CommonOptions common;
  int text_config = 0;  // where its text starts
  double k1 = 1.2;
  double b = 0.75;
};

relopt_kind options_kind;

// The pages hold counts and no scores, so k1 and b can change at any time.
void define_options() {
  constexpr double kHighestK1 = 100;
  const Options defaults;
  options_kind = add_reloption_kind();
  add_string_reloption(options_kind, kTextConfigOption, "The text search configuration", nullptr,
                       nullptr, AccessExclusiveLock);
  add_real_reloption(options_kind, "k1", "How much a term's repeats add to a score", defaults.k1, 0,
                     kHighestK1, ShareUpdateExclusiveLock);
  add_real_reloption(options_kind, "b", "How much a document's length lowers its score", defaults.b,
                     0, 1, ShareUpdateExclusiveLock);
  define_tenant_column(options_kind);
}

bytea* parse_options(Datum options, bool validate) {
  static constexpr std::array kTable{
      option_at(kTextConfigOption, RELOPT_TYPE_STRING, offsetof(Options, text_config)),
      option_at("k1", RELOPT_TYPE_REAL, offsetof(Options, k1)),
      option_at("b", RELOPT_TYPE_REAL, offsetof(Options, b)), tenant_column_option()};
  return build_options<Options>(options, validate, options_kind, kTable);
}

bool validate_class(Oid operator_class) {
  const Oid family = get_opclass_family(operator_class);
  const Oid type = get_opclass_input_type(operator_class);
  const bool is_valid =
      can_filter(family, type) && (type != TEXTOID || OidIsValid(keyword_operator(family)));
  if (!is_valid) {
    ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                   errmsg("operator class for type %s lacks an operator that rubm25 needs",
                          format_type_be(type))));
  }
  return is_valid;
}

engine::IndexSpec spec_of(Relation index) {
  const std::span<const Oid> types(index->rd_opcintype,
                                   IndexRelationGetNumberOfKeyAttributes(index));
  if (types.front() != TEXTOID || !std::ranges::all_of(types, is_filter_type)) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED,
                    "the first column of a rubm25 index must be text or varchar", {},
                    "Columns after the text are for filtering.");
  }
  engine::IndexSpec spec{};
  spec.method = engine::Method::rubm25;
  spec.filter_columns = types.size() - 1;
  spec.tenant_column = tenant_column_of(index);
  return spec;
}

// A NULL is kept too, so that a scan returns every row that a sort would.
std::optional<engine::VectorBytes> body_of(Relation index, const engine::IndexSpec& /*spec*/,
                                           NullableDatum value) {
  return value.isnull ? engine::VectorBytes{}
                      : terms_of(text_config_of(index), text_of(value.value));
}

constexpr std::array kPhases{"inverting documents"};

// A search reads the postings of a few rows in a thousand, as measured on a dictionary's passages.
SearchCost search_cost(Relation /*index*/, double rows, double /*matches*/) {
  constexpr double kShareRead = 0.003;
  return {kShareRead * rows, 2 * kSortedRow};
}

}  // namespace

constinit const MethodDescription kRubm25{
    .id = engine::Method::rubm25,
    .name = "rubm25",
    .support_functions = 0,
    .define_options = define_options,
    .parse_options = parse_options,
    .validate_class = validate_class,
    .spec_of = spec_of,
    .body_of = body_of,
    .engine_phases = kPhases,
    .engine_phase = [](const engine::Backlog& /*backlog*/) { return std::size_t{0}; },
    .given_effort =
        [](Relation /*index*/) {
          return GivenEffort{1, EffortSource::nobody};
        },
    .search_cost = search_cost,
};

bool is_keyword_index(Relation relation) {
  return find_method(relation->rd_indam) == &kRubm25;
}

const char* text_config_option(Relation index) {
  const char* name = string_option(index, options_of<Options>(index).text_config);
  return name != nullptr ? name : kDefaultTextConfig;
}

Oid text_config_of(Relation index) {
  return pg::call([&] {
    if (index->rd_amcache == nullptr) {
      const char* name = pstrdup(text_config_option(index));
      const Oid config = find_text_config(name);
      if (!OidIsValid(config)) {
        ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
                        errmsg("text search configuration \"%s\" of index \"%s\" does not exist",
                               name, RelationGetRelationName(index))));
      }
      index->rd_amcache = new (MemoryContextAlloc(index->rd_indexcxt, sizeof(Oid))) Oid(config);
    }
    return *static_cast<Oid*>(index->rd_amcache);
  });
}

keywords::Parameters bm25_parameters_of(Relation index) {
  const auto options = options_of<Options>(index);
  return {options.k1, options.b};
}

Oid keyword_operator(Oid family) {
  return get_opfamily_member(family, TEXTOID, BYTEAOID, 1);
}

}  // namespace ruvector::index
