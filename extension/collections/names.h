// What a name means to the caller.
//
// Reading a table runs its owner's code as the reader. So no role may make a name lead to its own
// table where another role expects another's:
//  - A collection's name stays with its table's owner, also after the collection has gone.
//  - A collection of the caller's or of a superuser's always has its name. Any other gives way to
//    another role's table of vectors if the caller trusts that table anyway: it is the caller's or
//    a superuser's, or belongs to the owner of a schema on the search path.
//  - Where neither is to be trusted more, the name is an error. Nobody can bring that about by
//    registering the name of an existing table.
//  - A name of the form schema.table never leads out of that schema, but by its owner's doing.
#pragma once

#include <optional>
#include <string>

#include "extension/collections/collection.h"

namespace ruvector::collections {

// These two check no rights on the table. Ask for the table only if there is no collection.
std::optional<Collection> collection_named(const std::string& name);
Oid table_named(const std::string& name);  // or InvalidOid

pg::Error no_such_collection(const std::string& name, const char* hint);

// Before `table` is registered as `name`: refuses a name that is another role's.
void claim_name(const std::string& name, Relation table);

// Hands the names of a table's collections to its present owner.
void note_owner(Oid table);

}  // namespace ruvector::collections
