// ALTER EXTENSION ... SET SCHEMA.
//
// PostgreSQL moves only an extension whose objects are all in one schema, and ours has the schema
// ruvector too. So an event trigger moves the others first. The command itself then checks the
// caller's rights, finds the extension where it should be, and succeeds.
#include "extension/boundary/event_trigger.h"
#include "extension/boundary/sql.h"

extern "C" {
#include <access/htup_details.h>
#include <access/table.h>
#include <access/xact.h>
#include <catalog/dependency.h>
#include <catalog/indexing.h>
#include <catalog/namespace.h>
#include <catalog/objectaddress.h>
#include <catalog/pg_extension.h>
#include <catalog/pg_namespace.h>
#include <catalog/pg_proc.h>
#include <commands/alter.h>
#include <commands/extension.h>
#include <storage/lmgr.h>
}

namespace ruvector::catalog {
namespace {

// Refuses the move if another extension requires ours, since that one may have our schema's name
// written into its functions.
void refuse_if_required(Oid extension) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto others = sql.execute(
      "SELECT extname FROM pg_depend JOIN pg_extension e ON (classid, objid) = (e.tableoid, e.oid)"
      " WHERE (refclassid, refobjid) = (e.tableoid, $1)",
      {extension});
  if (!others.empty()) {
    throw pg::Error(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST,
                    "cannot move RuVector to another schema while extension \"" +
                        others.front().text(0) + "\" requires it",
                    {}, "Drop that extension, move RuVector, and create that extension again.");
  }
}

std::vector<ObjectAddress> members_in_its_schema(Oid extension) {
  std::vector<ObjectAddress> members;
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.execute(
           "SELECT classid, objid FROM pg_extension e"
           " JOIN pg_depend ON (refclassid, refobjid, deptype) = (e.tableoid, e.oid, 'e')"
           " WHERE e.oid = $1"
           " AND (pg_identify_object(classid, objid, 0)).schema = extnamespace::regnamespace::text",
           {extension})) {
    members.push_back({static_cast<Oid>(row.integer(0)), static_cast<Oid>(row.integer(1)), 0});
  }
  return members;
}

void move_members(const std::vector<ObjectAddress>& members, Oid schema) {
  pg::call([&] {
    ObjectAddresses* moved = new_object_addresses();
    for (const ObjectAddress& member : members) {
      AlterObjectNamespace_oid(member.classId, member.objectId, schema, moved);
    }
  });
}

HeapTuple row_of(Relation extensions, Oid extension) {
  HeapTuple row = get_catalog_object_by_oid(extensions, Anum_pg_extension_oid, extension);
  if (!HeapTupleIsValid(row)) {
    elog(ERROR, "could not find tuple for extension %u", extension);
  }
  return row;
}

void move_extension(Oid extension, Oid schema) {
  Relation extensions = pg::call([&] {
    LockDatabaseObject(ExtensionRelationId, extension, 0, AccessExclusiveLock);
    return table_open(ExtensionRelationId, RowExclusiveLock);
  });
  HeapTuple row = pg::call([&] { return row_of(extensions, extension); });
  auto* form = reinterpret_cast<Form_pg_extension>(GETSTRUCT(row));
  if (form->extnamespace != schema) {
    refuse_if_required(extension);
    move_members(members_in_its_schema(extension), schema);
    pg::call([&] {
      changeDependencyFor(ExtensionRelationId, extension, NamespaceRelationId, form->extnamespace,
                          schema);
      form->extnamespace = schema;
      CatalogTupleUpdate(extensions, &row->t_self, row);
      CommandCounterIncrement();
    });
  }
  pg::call([&] { table_close(extensions, RowExclusiveLock); });
}

}  // namespace

RUVECTOR_FUNCTION(set_schema) {
  Node* command = pg::triggering_command(fcinfo);
  if (!IsA(command, AlterObjectSchemaStmt)) {
    PG_RETURN_VOID();
  }
  const auto* statement = castNode(AlterObjectSchemaStmt, command);
  const Oid ours = getExtensionOfObject(ProcedureRelationId, fcinfo->flinfo->fn_oid);
  // Any other role gets the command's own error, and takes no lock.
  if (get_extension_oid(strVal(statement->object), true) == ours &&
      has_privs_of_role(GetUserId(), pg::extension_owner())) {
    move_extension(ours, LookupCreationNamespace(statement->newschema));
  }
  PG_RETURN_VOID();
}

}  // namespace ruvector::catalog
