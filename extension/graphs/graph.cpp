#include <bit>
#include <charconv>

#include "engine/cypher/sql_text.h"
#include "engine/cypher/syntax.h"
#include "extension/gate/gate.h"

#include "extension/boundary/arguments.h"
#include "extension/graphs/graph.h"

extern "C" {
#include <access/relation.h>
#include <catalog/dependency.h>
#include <catalog/namespace.h>
#include <catalog/pg_type.h>
#include <commands/sequence.h>
#include <commands/trigger.h>
#include <mb/pg_wchar.h>
#include <nodes/makefuncs.h>
#include <rewrite/rewriteHandler.h>
#include <storage/bufmgr.h>
#include <utils/array.h>
#include <utils/lsyscache.h>
#include <utils/uuid.h>
}

using namespace ruvector;

namespace ruvector::graphs {
namespace {

Oid lock_table(const char* schema, const char* name) {
  return RangeVarGetRelid(makeRangeVar(const_cast<char*>(schema), const_cast<char*>(name), -1),
                          AccessShareLock, true);
}

template <typename Read>
auto read_relation(Oid oid, Read read) {
  Relation relation = relation_open(oid, AccessShareLock);
  const auto result = read(relation);
  relation_close(relation, NoLock);
  return result;
}

// The trigger that ruvector_graph_create puts on the edges is the mark of a graph.
bool is_marked(Relation edges) {
  for (int i = 0; edges->trigdesc != nullptr && i < edges->trigdesc->numtriggers; ++i) {
    if (strcmp(edges->trigdesc->triggers[i].tgname, "ruvector_graph") == 0) {
      return true;
    }
  }
  return false;
}

struct LinkTypes {
  Oid key = InvalidOid;
  const char* vector = nullptr;
};

LinkTypes link_types(Relation view) {
  if (view->rd_rel->relkind != RELKIND_VIEW || view->rd_att->natts < 2) {
    return {};
  }
  const Oid vector = getBaseType(TupleDescAttr(view->rd_att, 1)->atttypid);
  const char* name = strrchr(format_type_be_qualified(vector), '.');
  return {getBaseType(TupleDescAttr(view->rd_att, 0)->atttypid), name == nullptr ? name : name + 1};
}

Oid linked_table(Relation edges) {
  const Oid view = get_relname_relid("vectors", RelationGetNamespace(edges));
  if (!OidIsValid(view) || get_rel_relkind(view) != RELKIND_VIEW) {
    return InvalidOid;
  }
  return read_relation(view, [](Relation relation) {
    List* tables = get_view_query(relation)->rtable;
    return tables == NIL ? InvalidOid : llast_node(RangeTblEntry, tables)->relid;
  });
}

Oid identity_of(Oid table) {
  ListCell* cell = nullptr;
  foreach (cell, getOwnedSequences(table)) {
    Oid owner = InvalidOid;
    int32 column = 0;
    if (sequenceIsOwned(lfirst_oid(cell), DEPENDENCY_INTERNAL, &owner, &column) &&
        column == get_attnum(table, "id")) {
      return lfirst_oid(cell);
    }
  }
  throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                  "the table's id is not an identity column");
}

}  // namespace

Graph Graph::open(const std::string& name) {
  if (GetDatabaseEncoding() != PG_UTF8) {
    throw pg::Error(ERRCODE_FEATURE_NOT_SUPPORTED, "graphs need a database whose encoding is UTF8");
  }
  Graph graph{{name, pg::extension_schema(), {}}};
  LinkTypes link;
  const bool exists =
      name.size() < NAMEDATALEN && pg::call([&] {
        graph.nodes = lock_table(name.c_str(), "nodes");
        graph.edges = lock_table(name.c_str(), "edges");
        if (!OidIsValid(graph.nodes) || !OidIsValid(graph.edges) ||
            !read_relation(graph.edges, is_marked)) {
          return false;
        }
        graph.description.has_row_security = read_relation(
            graph.nodes, [](Relation nodes) { return nodes->rd_rel->relrowsecurity; });
        graph.description.may_lock_nodes =
            pg_class_aclcheck(graph.nodes, GetUserId(), ACL_UPDATE) == ACLCHECK_OK;
        if (const Oid view = lock_table(name.c_str(), "vectors"); OidIsValid(view)) {
          link = read_relation(view, link_types);
        }
        return true;
      });
  if (!exists) {
    throw pg::Error(ERRCODE_UNDEFINED_OBJECT,
                    "graph " + cypher::in_quotes(name) + " does not exist");
  }
  if (link.vector != nullptr) {
    using Key = cypher::Link::Key;
    const bool is_integer = link.key == INT2OID || link.key == INT4OID || link.key == INT8OID;
    graph.description.link = {is_integer            ? Key::integer
                              : link.key == UUIDOID ? Key::uuid
                                                    : Key::text,
                              strcmp(link.vector, "ruvector") == 0 ? "vector" : link.vector};
  }
  return graph;
}

std::string Graph::table(const char* name) const {
  return cypher::identifier(description.name) + "." + name;
}

int Graph::size_class() const {
  const auto bits = [](Relation table) {
    return RELKIND_HAS_STORAGE(table->rd_rel->relkind)
               ? static_cast<int>(std::bit_width(RelationGetNumberOfBlocks(table)))
               : 0;
  };
  return pg::call([&] { return read_relation(nodes, bits) * 64 + read_relation(edges, bits); });
}

}  // namespace ruvector::graphs

RUVECTOR_FUNCTION(graph_schema) {
  const auto graph = graphs::Graph::open(pg::text_argument(fcinfo, 0, "graph"));
  return pg::SqlValue(cypher::identifier(graph.description.name)).datum;
}

// Before and after each statement that writes edges. The gate is that of the linked table.
RUVECTOR_FUNCTION(graph_gate) {
  using Clock = std::chrono::steady_clock;
  static Clock::time_point started;
  if (!CALLED_AS_TRIGGER(fcinfo)) {
    throw pg::Error(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED,
                    "graph_gate must be called as a trigger");
  }
  const auto* trigger = reinterpret_cast<TriggerData*>(fcinfo->context);
  const bool is_before = TRIGGER_FIRED_BEFORE(trigger->tg_event);
  const Oid table =
      gate::all_gates_open() ? InvalidOid : graphs::linked_table(trigger->tg_relation);
  constexpr auto kOperation = gate::Operation::bulk_insert;
  if (OidIsValid(table) && is_before) {
    gate::pass_gate(table, kOperation, gate::kUsualRequest);
  } else if (OidIsValid(table) && started != Clock::time_point() &&
             gate::published_gate(table).action_for(kOperation) == gate::Action::throttle) {
    gate::pass_gate(table, kOperation, Clock::now() - started);
  }
  started = is_before ? Clock::now() : Clock::time_point();
  return PointerGetDatum(nullptr);
}

// As with an identity column's default, the right to insert is the right to draw an id.
RUVECTOR_FUNCTION(cypher_new_ids) {
  const Oid table = PG_GETARG_OID(0);
  const int count = PG_GETARG_INT32(1);
  struct Source {
    Oid table;
    Oid sequence;
  };
  auto*& source = reinterpret_cast<Source*&>(fcinfo->flinfo->fn_extra);
  if (source == nullptr || source->table != table) {
    if (pg_class_aclcheck(table, GetUserId(), ACL_INSERT) != ACLCHECK_OK &&
        pg_attribute_aclcheck(table, get_attnum(table, "id"), GetUserId(), ACL_INSERT) !=
            ACLCHECK_OK) {
      aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_TABLE, get_rel_name(table));
    }
    const Oid sequence = graphs::identity_of(table);
    source = static_cast<Source*>(MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(Source)));
    *source = {table, sequence};
  }
  if (count < 1 || count > static_cast<int>(cypher::kMostColumns)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "count is out of range");
  }
  auto* ids = static_cast<Datum*>(palloc(count * sizeof(Datum)));
  for (int i = 0; i < count; ++i) {
    ids[i] = Int64GetDatum(nextval_internal(source->sequence, false));
  }
  PG_RETURN_ARRAYTYPE_P(construct_array(ids, count, INT8OID, 8, FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

// These two give NULL unless the text is just how PostgreSQL prints such a key. So no two nodes
// have the same key, and no text raises an error.
RUVECTOR_FUNCTION(graph_integer_key) {
  const text* id = PG_GETARG_TEXT_PP(0);
  const std::string_view written(VARDATA_ANY(id), VARSIZE_ANY_EXHDR(id));
  std::int64_t key = 0;
  std::from_chars(written.data(), written.data() + written.size(), key);
  fcinfo->isnull = std::to_string(key) != written;
  return Int64GetDatum(key);
}

RUVECTOR_FUNCTION(graph_uuid_key) {
  const char* written = text_to_cstring(PG_GETARG_TEXT_PP(0));
  constexpr std::string_view kForm = "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx";
  const auto fits = [](char form, char c) {
    return form == '-' ? c == '-' : (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f');
  };
  if (!std::equal(kForm.begin(), kForm.end(), written, written + strlen(written), fits)) {
    PG_RETURN_NULL();
  }
  return DirectFunctionCall1(uuid_in, CStringGetDatum(written));
}
