#include "extension/integrity/report.h"

#include "extension/integrity/stages.h"
#include "extension/integrity/standing.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/timestamp.h>
}

namespace ruvector::integrity {

using collections::Collection;

bool state_is_locked(const Collection& collection) {
  return !pg::Sql(pg::Sql::Rights::extension)
              .execute(
                  "SELECT FROM ruvector.stored_integrity_state WHERE collection_id = $1"
                  " AND NOT EXISTS (SELECT FROM ruvector.stored_integrity_state"
                  " WHERE collection_id = $1 FOR UPDATE SKIP LOCKED)",
                  {collection.id})
              .empty();
}

void store_sample(const Collection& collection, const Sample& sample) {
  pg::Sql sql(pg::Sql::Rights::extension);
  sql.execute("SELECT ruvector.lock_state($1)", {collection.id});
  sql.execute(
      "UPDATE ruvector.stored_integrity_state SET graph = $2::jsonb, requests = $3, errors = $4,"
      " sampled_at = $5 WHERE collection_id = $1",
      {collection.id,
       pg::json_text(graph_json(sample.findings)),
       sample.tally.requests,
       sample.tally.errors,
       {TIMESTAMPTZOID, TimestampTzGetDatum(sample.taken_at)}});
}

void compute(const Collection& collection, int least_interval_secs) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto due = sql.execute(
      "SELECT graph FROM ruvector.stored_integrity_state WHERE collection_id = $1"
      " AND sampled_at > coalesce(computed_at + make_interval(secs => $2), '-infinity')"
      " FOR UPDATE",
      {collection.id, least_interval_secs});
  if (due.empty()) {
    return;
  }
  const Report report = report_on(findings_in(pg::Json::parse(due[0].text(0))),
                                  standing_of(sql, collection.id).policy.weak_below());
  // The controller need not see a sound sample of a normal collection.
  sql.execute(
      "UPDATE ruvector.stored_integrity_state s SET computed_at = sampled_at, graph_dot = $3,"
      " (lambda_cut, lambda2, witness_edges, problem, explanation) ="
      " (SELECT lambda_cut, lambda2, witness_edges, problem, explanation"
      " FROM jsonb_populate_record(s, $2::jsonb)),"
      " controlled_at = CASE WHEN state = 'normal' AND low_samples = 0 AND NOT $4"
      " THEN sampled_at ELSE controlled_at END WHERE collection_id = $1",
      {collection.id, pg::json_text(report.cut), report.graph_dot, report.is_weak()});
}

void control(const Collection& collection) {
  constexpr double kSecond = USECS_PER_SEC;
  pg::Sql sql(pg::Sql::Rights::extension);
  sql.execute("SELECT ruvector.end_expired_override($1)", {collection.id});
  const auto unseen = sql.execute(
      "SELECT lambda_cut, computed_at, low_samples, high_since, changed_at, witness_edges -> 0 -> 'advisory' IS NOT NULL"
      " FROM ruvector.stored_integrity_state"
      " WHERE collection_id = $1 AND computed_at > coalesce(controlled_at, '-infinity') FOR UPDATE",
      {collection.id});
  if (unseen.empty()) {
    return;
  }
  publish_gates_at_commit();
  const pg::SqlRow& row = unseen.front();
  const auto seconds = [&](int column) {
    return row.is_null(column) ? Controller::kNever
                               : static_cast<double>(row.integer(column)) / kSecond;
  };
  const Standing standing = standing_of(sql, collection.id);
  Controller controller{standing.state, static_cast<std::uint32_t>(row.integer(2)), seconds(3),
                        seconds(4)};
  // A delayed standby, which puts no collection under stress, must keep none there either.
  const bool is_harmless = row.boolean(5) && row.real(0) >= standing.policy.threshold_high;
  controller.observe(standing.policy, is_harmless ? 1 : row.real(0), seconds(1));
  sql.execute(
      "UPDATE ruvector.stored_integrity_state SET controlled_at = computed_at, low_samples = $2,"
      " high_since = CASE WHEN $3 THEN coalesce(high_since, computed_at) END"
      " WHERE collection_id = $1",
      {collection.id, static_cast<std::int32_t>(controller.low_samples),
       controller.high_since != Controller::kNever});
  if (controller.state != standing.state) {
    sql.execute("SELECT ruvector.change_state($1, $2)", {collection.id, name_of(controller.state)});
  }
}

bool is_at_rest(const Collection& collection) {
  return !pg::Sql(pg::Sql::Rights::extension)
              .execute(
                  "SELECT FROM ruvector.stored_integrity_state WHERE collection_id = $1"
                  " AND controlled_at = sampled_at AND changed_at IS DISTINCT FROM sampled_at"
                  " AND low_samples = 0 AND high_since IS NULL",
                  {collection.id})
              .empty();
}

std::string unstored_status(const Collection& collection, const Sample& sample) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const Report report =
      report_on(sample.findings, standing_of(sql, collection.id).policy.weak_below());
  const auto fix = statement_for(report.fix, collections::index_of(collection).value_or(InvalidOid),
                                 collection.table);
  return sql
      .execute("SELECT $1::jsonb || jsonb_build_object('sampled_at', clock_timestamp(), 'fix', $2)",
               {pg::json_text(report.cut), fix})
      .front()
      .text(0);
}

}  // namespace ruvector::integrity
