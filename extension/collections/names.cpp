#include <algorithm>

#include "extension/boundary/arguments.h"
#include "extension/collections/names.h"

extern "C" {
#include <catalog/namespace.h>
#include <catalog/pg_namespace.h>
#include <utils/builtins.h>
#include <utils/syscache.h>
#include <utils/varlena.h>
}

namespace ruvector::collections {
namespace {

using pg::owner_of;

// A name, read as a table's. Looking it up takes no lock and needs no right, so that a table which
// only shares a collection's name cannot hold up its searches.
struct TableName {
  const char* relation = nullptr;  // null if it cannot be a table's name
  bool is_qualified = false;
  Oid schema = InvalidOid;  // that it names, if that exists
  Oid table = InvalidOid;
};

TableName read_as_table(const std::string& name) {
  return pg::call([&] {
    TableName read;
    List* parts = NIL;
    if (!SplitIdentifierString(pstrdup(name.c_str()), '.', &parts) || parts == NIL ||
        list_length(parts) > 2) {
      return read;
    }
    read.relation = static_cast<const char*>(llast(parts));
    read.is_qualified = list_length(parts) == 2;
    if (read.is_qualified) {
      read.schema = LookupNamespaceNoError(static_cast<const char*>(linitial(parts)));
      read.table = get_relname_relid(read.relation, read.schema);
    } else {
      read.table = RelnameGetRelid(read.relation);
    }
    return read;
  });
}

Oid schema_of(Oid table) {
  return pg::call([&] { return get_rel_namespace(table); });
}

bool acts_as(Oid role, Oid other) {
  return pg::call([&] { return has_privs_of_role(role, other); });
}

bool owns_schema(Oid role, Oid schema) {
  return acts_as(role, pg::call([&] {
                   return GetSysCacheOid1(NAMESPACEOID, Anum_pg_namespace_nspowner,
                                          ObjectIdGetDatum(schema));
                 }));
}

// The caller trusts itself and superusers. It does not trust a role that it is a member of, since
// it can be made a member without being asked.
bool caller_trusts(Oid role) {
  return role == GetUserId() || pg::call([&] { return superuser_arg(role); });
}

// Putting a schema on the search path is trusting its owner. Writing a dot in a name is not.
bool caller_trusts(const TableName& name) {
  const Oid owner = owner_of(name.table);
  return caller_trusts(owner) || (!name.is_qualified && owns_schema(owner, schema_of(name.table)));
}

bool leads_out_of_schema(const TableName& name, Oid table) {
  return OidIsValid(name.schema) && name.schema != schema_of(table) &&
         !owns_schema(owner_of(table), name.schema);
}

// Whether the table has a vector index or a vector column. The column is enough, since an index can
// be dropped to be built again. A table that is too new for the snapshot is assumed to have one.
bool holds_vectors(Oid table) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto rows = sql.query(
      "SELECT relkind IN ('r', 'm', 'p') AND"
      " (EXISTS (SELECT FROM ruvector.vector_indexes WHERE table_oid = $1) OR"
      " EXISTS (SELECT FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid"
      " WHERE a.attrelid = $1 AND t.typname IN ('vector', 'ruvector', 'halfvec', 'sparsevec')))"
      " FROM pg_class WHERE oid = $1",
      {table});
  return rows.empty() || rows.front().boolean(0);
}

bool is_rival(Oid table, Oid collection_owner) {
  return OidIsValid(table) && owner_of(table) != collection_owner && holds_vectors(table);
}

// Whether the database records who holds each name. One that is still at 0.1.0 does not.
bool records_holders() {
  return OidIsValid(pg::call([] {
    return get_relname_relid("stored_name_holders", get_namespace_oid("ruvector", false));
  }));
}

bool is_held_against(const std::string& name, Oid role) {
  return records_holders() &&
         !pg::Sql(pg::Sql::Rights::extension)
              .query(
                  "SELECT FROM ruvector.stored_name_holders"
                  " WHERE name = $1 AND NOT ruvector.acts_for_holder($2, holder)",
                  {name, role})
              .empty();
}

pg::Error ambiguous(const std::string& name, const char* detail) {
  return {ERRCODE_AMBIGUOUS_ALIAS, "collection name \"" + name + "\" is ambiguous", detail,
          "Give the table's name with its schema, or have one of the two renamed."};
}

pg::Error reserved(const std::string& name, const char* detail) {
  return {ERRCODE_RESERVED_NAME, "collection name \"" + name + "\" is reserved", detail,
          "Choose another name."};
}

// The tables that the name could stand for, to a role with any search path.
std::vector<Oid> namesakes(const TableName& name) {
  if (name.relation == nullptr || name.is_qualified) {
    return {name.table};
  }
  std::vector<Oid> tables;
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row :
       sql.query("SELECT oid FROM pg_class WHERE relname = $1::name AND relpersistence <> 't'",
                 {name.relation})) {
    tables.push_back(static_cast<Oid>(row.integer(0)));
  }
  return tables;
}

}  // namespace

std::optional<Collection> collection_named(const std::string& name) {
  std::optional<Collection> collection = find_collection(name);
  if (!collection || caller_trusts(owner_of(collection->table))) {
    return collection;
  }
  const TableName as_table = read_as_table(name);
  if (is_rival(as_table.table, owner_of(collection->table))) {
    if (caller_trusts(as_table)) {
      return std::nullopt;
    }
    throw ambiguous(name, "It is the name of one role's collection and of another role's table.");
  }
  return leads_out_of_schema(as_table, collection->table) ? std::nullopt : std::move(collection);
}

Oid table_named(const std::string& name) {
  TableName as_table = read_as_table(name);
  if (as_table.relation == nullptr) {
    return InvalidOid;
  }
  // Look the name up again as a query would: checking the right to the schema, taking a lock, and
  // following any DDL that it had to wait for.
  as_table.table = pg::call([&] {
    return RangeVarGetRelid(
        makeRangeVarFromNameList(textToQualifiedNameList(cstring_to_text(name.c_str()))),
        AccessShareLock, true);
  });
  if (OidIsValid(as_table.table) && !caller_trusts(as_table) &&
      is_held_against(name, owner_of(as_table.table))) {
    throw ambiguous(name, "It is the name of a table, and was that of another role's collection.");
  }
  return as_table.table;
}

pg::Error no_such_collection(const std::string& name, const char* hint) {
  return {ERRCODE_UNDEFINED_OBJECT, "collection \"" + name + "\" does not exist",
          find_collection(name) ? "Another role has registered this name, but to you it is that of "
                                  "a table which is not that role's."
                                : "",
          hint};
}

void claim_name(const std::string& name, Relation table) {
  const Oid caller = GetUserId();
  const TableName as_table = read_as_table(name);
  if (leads_out_of_schema(as_table, table->rd_id) && !owns_schema(caller, as_table.schema)) {
    throw reserved(name, "It is the name of a table in another role's schema.");
  }
  for (const Oid other : namesakes(as_table)) {
    // A table in its owner's own schema needs no protection, and so need not use up the name.
    if (is_rival(other, table->rd_rel->relowner) && !acts_as(caller, owner_of(other)) &&
        (other == as_table.table || !owns_schema(owner_of(other), schema_of(other)))) {
      throw reserved(name, "Another role has a table of vectors with this name.");
    }
  }
  // The registry's trigger refuses a name that is still another role's after this.
  if (records_holders()) {
    pg::Sql(pg::Sql::Rights::extension)
        .execute(
            "DELETE FROM ruvector.stored_name_holders"
            " WHERE name = $1 AND ruvector.acts_for_holder($2, holder)"
            " AND NOT EXISTS (SELECT FROM ruvector.stored_collections WHERE name = $1)",
            {name, caller});
  }
}

void note_owner(Oid table) {
  if (records_holders()) {
    pg::Sql(pg::Sql::Rights::extension).execute("SELECT ruvector.note_owner($1)", {table});
  }
}

// Whether a role may be given a name from a dump, for which there is no table to register.
RUVECTOR_FUNCTION(may_hold_name) {
  const Oid role = PG_GETARG_OID(0);
  const TableName as_table = read_as_table(pg::text_argument(fcinfo, 1, "name"));
  PG_RETURN_BOOL((!OidIsValid(as_table.schema) || owns_schema(role, as_table.schema)) &&
                 std::ranges::none_of(namesakes(as_table), [&](Oid other) {
                   return is_rival(other, role) && !acts_as(role, owner_of(other));
                 }));
}

}  // namespace ruvector::collections
