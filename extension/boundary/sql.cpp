#include <algorithm>
#include <exception>
#include <map>

#include "extension/boundary/sql.h"

extern "C" {
#include <access/htup_details.h>
#include <catalog/namespace.h>
#include <catalog/pg_am.h>
#include <catalog/pg_namespace.h>
#include <catalog/pg_type.h>
#include <commands/defrem.h>
#include <utils/builtins.h>
#include <utils/lsyscache.h>
#include <utils/syscache.h>
}

namespace ruvector::pg {
namespace {

// Plans are kept for the session, up to this many, which trades a backend's memory against planning
// again. PostgreSQL revalidates them as needed.
constexpr std::size_t kKeptPlans = 256;

SPIPlanPtr plan_for(const std::string& statement, std::vector<Oid> types) {
  static std::map<std::pair<std::string, std::vector<Oid>>, SPIPlanPtr> kept;
  if (const auto found = kept.find({statement, types}); found != kept.end()) {
    return found->second;
  }
  const bool keep = kept.size() < kKeptPlans;
  SPIPlanPtr plan = call([&] {
    SPIPlanPtr made = SPI_prepare(statement.c_str(), static_cast<int>(types.size()), types.data());
    if (made == nullptr || (keep && SPI_keepplan(made) != 0)) {
      elog(ERROR, "could not prepare a statement: %s", SPI_result_code_string(SPI_result));
    }
    return made;
  });
  if (keep) {
    kept.emplace(std::pair(statement, std::move(types)), plan);
  }
  return plan;
}

std::vector<SqlRow> run(const std::string& statement, const std::vector<SqlValue>& values,
                        bool read_only) {
  std::vector<Oid> types;
  std::vector<Datum> datums;
  std::string nulls;
  for (const SqlValue& value : values) {
    types.push_back(value.type);
    datums.push_back(value.datum);
    nulls.push_back(value.is_null ? 'n' : ' ');
  }
  SPIPlanPtr plan = plan_for(statement, std::move(types));
  call([&] {
    const int status = SPI_execute_plan(plan, datums.data(), nulls.c_str(), read_only, 0);
    if (status < 0) {
      elog(ERROR, "could not run a statement: %s", SPI_result_code_string(status));
    }
  });
  std::vector<SqlRow> rows;
  for (uint64 i = 0; SPI_tuptable != nullptr && i < SPI_tuptable->numvals; ++i) {
    rows.emplace_back(SPI_tuptable->vals[i], SPI_tuptable->tupdesc);
  }
  return rows;
}

Datum varlena_of(const void* data, std::size_t size) {
  return call([&] {
    return PointerGetDatum(cstring_to_text_with_len(size == 0 ? "" : static_cast<const char*>(data),
                                                    static_cast<int>(size)));
  });
}

template <typename Form, typename Read>
Oid read_catalog(int cache, Oid oid, Read read) {
  HeapTuple tuple = SearchSysCache1(cache, ObjectIdGetDatum(oid));
  if (!HeapTupleIsValid(tuple)) {
    elog(ERROR, "cache lookup failed for object %u", oid);
  }
  const Oid result = read(reinterpret_cast<Form>(GETSTRUCT(tuple)));
  ReleaseSysCache(tuple);
  return result;
}

}  // namespace

SessionScope::SessionScope() : level_(NewGUCNestLevel()) {
  GetUserIdAndSecContext(&user_, &security_context_);
}

SessionScope::~SessionScope() {
  SetUserIdAndSecContext(user_, security_context_);
  AtEOXact_GUC(false, level_);
}

void SessionScope::set(const char* name, const char* value) {
  call([&] {
    set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
  });
}

void SessionScope::become(Oid user) const {
  set("search_path", "pg_catalog, pg_temp");
  SetUserIdAndSecContext(
      user, security_context_ | SECURITY_LOCAL_USERID_CHANGE | SECURITY_RESTRICTED_OPERATION);
}

Oid extension_owner() {
  return call([] {
    return read_catalog<Form_pg_namespace>(
        NAMESPACEOID, get_namespace_oid("ruvector", false),
        [](Form_pg_namespace schema) { return schema->nspowner; });
  });
}

// The extension goes by two names, but has one access method called ruhnsw.
std::string extension_schema() {
  return call([] {
    const Oid handler =
        read_catalog<Form_pg_am>(AMOID, get_index_am_oid("ruhnsw", false),
                                 [](Form_pg_am method) { return method->amhandler; });
    return quote_identifier(get_namespace_name(get_func_namespace(handler)));
  });
}

SqlValue::SqlValue(bool value) : SqlValue(BOOLOID, BoolGetDatum(value)) {}
SqlValue::SqlValue(std::int32_t value) : SqlValue(INT4OID, Int32GetDatum(value)) {}
SqlValue::SqlValue(std::int64_t value) : SqlValue(INT8OID, Int64GetDatum(value)) {}
SqlValue::SqlValue(Oid value) : SqlValue(OIDOID, ObjectIdGetDatum(value)) {}
SqlValue::SqlValue(double value) : SqlValue(FLOAT8OID, Float8GetDatum(value)) {}
SqlValue::SqlValue(std::string_view value)
    : SqlValue(TEXTOID, varlena_of(value.data(), value.size())) {}
SqlValue::SqlValue(std::span<const std::byte> value)
    : SqlValue(BYTEAOID, varlena_of(value.data(), value.size())) {}

std::optional<Datum> SqlRow::datum(int column) const {
  bool null = false;
  const Datum value = SPI_getbinval(tuple_, columns_, column + 1, &null);
  return null ? std::nullopt : std::optional(value);
}

Datum SqlRow::required(int column, std::initializer_list<Oid> types) const {
  const auto value = datum(column);
  const Oid type = SPI_gettypeid(columns_, column + 1);
  if (!value || (types.size() > 0 && std::find(types.begin(), types.end(), type) == types.end())) {
    throw Error(ERRCODE_INTERNAL_ERROR,
                format("result column %d is NULL or of another type", column));
  }
  return *value;
}

std::string SqlRow::text(int column) const {
  required(column, {});
  return call([&] { return SPI_getvalue(tuple_, columns_, column + 1); });
}

bool SqlRow::boolean(int column) const {
  return DatumGetBool(required(column, {BOOLOID}));
}

std::int64_t SqlRow::integer(int column) const {
  switch (SPI_gettypeid(columns_, column + 1)) {
    case INT2OID:
      return DatumGetInt16(required(column, {}));
    case INT4OID:
      return DatumGetInt32(required(column, {}));
    case OIDOID:
    case REGCLASSOID:
      return DatumGetObjectId(required(column, {}));
    default:
      return DatumGetInt64(required(column, {INT8OID, TIMESTAMPTZOID}));
  }
}

double SqlRow::real(int column) const {
  return SPI_gettypeid(columns_, column + 1) == FLOAT4OID
             ? DatumGetFloat4(required(column, {}))
             : DatumGetFloat8(required(column, {FLOAT8OID}));
}

std::span<const std::byte> SqlRow::bytes(int column) const {
  const Datum value = required(column, {BYTEAOID});
  const bytea* data = call([&] { return DatumGetByteaPP(value); });
  return {reinterpret_cast<const std::byte*>(VARDATA_ANY(data)), VARSIZE_ANY_EXHDR(data)};
}

Sql::Sql(Rights rights) {
  if (rights == Rights::extension) {
    scope_.emplace().become(extension_owner());
  }
  call([] { SPI_connect(); });
}

Sql::~Sql() {
  if (std::uncaught_exceptions() == 0) {
    SPI_finish();
  }
}

std::vector<SqlRow> Sql::query(const std::string& statement, const std::vector<SqlValue>& values) {
  return run(statement, values, true);
}

std::vector<SqlRow> Sql::execute(const std::string& statement,
                                 const std::vector<SqlValue>& values) {
  return run(statement, values, false);
}

}  // namespace ruvector::pg
