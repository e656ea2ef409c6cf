#include "extension/integrity/outcomes.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

using Verdict = Outcome::Verdict;

pg::SqlValue time_value(std::int64_t time) {
  return {TIMESTAMPTZOID, TimestampTzGetDatum(time), time == 0};
}

}  // namespace

bool has_open_outcomes(pg::Sql& sql, std::int32_t collection) {
  return !sql.execute(
                 "SELECT FROM ruvector.stored_healing_outcomes"
                 " WHERE collection_id = $1 AND (in_force OR success IS NULL) LIMIT 1",
                 {collection})
              .empty();
}

std::vector<Outcome> read_outcomes(pg::Sql& sql, std::int32_t collection) {
  std::vector<Outcome> outcomes;
  for (const pg::SqlRow& row : sql.execute(
           "SELECT id, problem, remedy, lambda_before, lambda_after, success, in_force, undone,"
           " started_at, finished_at FROM ruvector.stored_healing_outcomes WHERE collection_id = $1"
           " AND (in_force OR success IS NULL OR started_at > now() - interval '30 days')"
           " ORDER BY id",
           {collection})) {
    outcomes.push_back({row.integer(0), parse<Problem>(row.text(1)), parse<Remedy>(row.text(2)),
                        row.real(3), row.is_null(4) ? 0 : row.real(4),
                        row.is_null(5)   ? Verdict::pending
                        : row.boolean(5) ? Verdict::helped
                                         : Verdict::failed,
                        row.boolean(6), row.boolean(7), row.integer(8),
                        row.is_null(9) ? 0 : row.integer(9)});
  }
  return outcomes;
}

std::int64_t add_outcome(pg::Sql& sql, std::int32_t collection, const Outcome& outcome) {
  const pg::SqlRow added =
      sql.execute(
             "INSERT INTO ruvector.stored_healing_outcomes"
             " (collection_id, problem, remedy, lambda_before, in_force, started_at)"
             " VALUES ($1, $2, $3, $4, $5, $6)"
             " RETURNING id, jsonb_build_object('outcome_id', id, 'problem', $2, 'remedy', $3)",
             {collection, name_of(outcome.problem), name_of(outcome.remedy), outcome.lambda_before,
              outcome.in_force, time_value(outcome.started_at)})
          .at(0);
  sql.execute("SELECT ruvector.add_event($1, 'healing', NULL, NULL, $2::jsonb)",
              {collection, added.text(1)});
  return added.integer(0);
}

void update_outcome(pg::Sql& sql, const Outcome& outcome) {
  const auto once_judged = [&](auto value) {
    return outcome.verdict == Verdict::pending ? std::nullopt : std::optional(value);
  };
  sql.execute(
      "UPDATE ruvector.stored_healing_outcomes"
      " SET (lambda_after, success, in_force, undone, finished_at) = ($2, $3, $4, $5, $6)"
      " WHERE id = $1",
      {outcome.id, once_judged(outcome.lambda_after),
       once_judged(outcome.verdict == Verdict::helped), outcome.in_force, outcome.undone,
       time_value(outcome.finished_at)});
}

}  // namespace ruvector::integrity
