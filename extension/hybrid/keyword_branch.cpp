#include <algorithm>
#include <map>

#include "extension/collections/search_filter.h"
#include "extension/collections/search_indexes.h"
#include "extension/hybrid/keyword_branch.h"
#include "extension/pages/slot.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/builtins.h>
}

namespace ruvector::hybrid {
namespace {

// Several indexes of one expression, as during a rebuild by hand, are one target. Names decide
// among them, as for the operator, since those outlast a dump and a REINDEX CONCURRENTLY.
template <typename IsWanted>
std::vector<KeywordTarget> targets_where(Relation table, IsWanted is_wanted) {
  // A child's index would lack the statistics of the other children.
  const std::vector<pg::OpenRelation> indexes =
      collections::whole_indexes(table, collections::Indexed::text);
  std::map<std::string, Relation> by_name;
  for (const pg::OpenRelation& index : indexes) {
    by_name.emplace(RelationGetRelationName(index.get()), index.get());
  }
  std::vector<KeywordTarget> targets;
  for (const auto& [name, index] : by_name) {
    const std::string expression = collections::first_column_of(index);
    if (is_wanted(index, expression) &&
        std::ranges::count(targets, expression, &KeywordTarget::expression) == 0) {
      targets.push_back({table->rd_id, index->rd_id, expression, index == by_name.begin()->second});
    }
  }
  return targets;
}

}  // namespace

std::vector<KeywordTarget> keyword_targets(Oid table) {
  return targets_where(pg::OpenRelation(table, AccessShareLock).get(),
                       [](Relation /*index*/, const std::string& /*expression*/) { return true; });
}

KeywordTarget keyword_target(Oid table, const std::optional<std::string>& text_column) {
  const pg::OpenRelation opened(table, AccessShareLock);
  const char* name = RelationGetRelationName(opened.get());
  const char* quoted =
      text_column ? pg::call([&] { return quote_identifier(text_column->c_str()); }) : nullptr;
  std::vector<KeywordTarget> targets =
      targets_where(opened.get(), [&](Relation index, const std::string& expression) {
        return !text_column || expression == quoted ||
               *text_column == RelationGetRelationName(index);
      });
  if (targets.empty()) {
    throw pg::Error(ERRCODE_UNDEFINED_OBJECT,
                    pg::format("table \"%s\" has no rubm25 index", name) +
                        (text_column ? " for text_column \"" + *text_column + "\"" : ""),
                    "Indexes that are partial, not valid or on a partition alone do not count.",
                    "Make one with CREATE INDEX ... USING rubm25.");
  }
  if (targets.size() > 1) {
    throw pg::Error(ERRCODE_AMBIGUOUS_COLUMN,
                    pg::format("table \"%s\" has more than one rubm25 index", name), {},
                    "Give the name of a column, or of its index, as text_column.");
  }
  return std::move(targets.front());
}

std::vector<fusion::Found> search_keywords(const KeywordTarget& target, Datum query,
                                           std::int32_t count, Jsonb* filter) {
  const pg::OpenRelation table(target.table, AccessShareLock);
  std::vector<pg::SqlValue> values{{TEXTOID, query}};
  const std::string conditions = collections::filter_conditions(table.get(), filter, values);
  const std::string statement = pg::format(
      "SELECT tableoid, ctid, %1$s FROM %2$s%3$s (%1$s) OPERATOR(pg_catalog.<) 0::pg_catalog.float8"
      " ORDER BY 3 LIMIT %4$d",
      pg::format("%s.ruvector_bm25((%s)::pg_catalog.text, $1, '%u'::pg_catalog.regclass)",
                 pg::extension_schema().c_str(), target.expression.c_str(), target.index)
          .c_str(),
      pg::qualified_name(table.get()).c_str(),
      (conditions + (conditions.empty() ? " WHERE" : " AND")).c_str(), count);

  const pg::SessionScope settings;
  collections::prefer_indexes();
  pg::Sql sql(pg::Sql::Rights::caller);
  std::vector<fusion::Found> found;
  for (const pg::SqlRow& row : sql.query(statement, values)) {
    const auto* tid = reinterpret_cast<ItemPointer>(DatumGetPointer(row.datum(1).value()));
    found.push_back({{static_cast<Oid>(row.integer(0)), pages::to_tid(*tid)}, -row.real(2)});
  }
  return found;
}

}  // namespace ruvector::hybrid
