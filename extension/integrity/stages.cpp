#include "extension/boundary/json.h"

#include "extension/integrity/settings.h"
#include "extension/integrity/stages.h"
#include "extension/integrity/standing.h"

extern "C" {
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

using collections::Collection;
using pg::Json;

std::string graph_json(const Sample& sample) {
  Json edges = Json::array();
  for (const Finding& finding : sample.findings) {
    edges.push_back({{"source", finding.edge.source},
                     {"target", finding.edge.target},
                     {"capacity", finding.edge.capacity},
                     {"problem", name_of(finding.problem)},
                     {"explanation", finding.explanation}});
  }
  return pg::json_text(edges);
}

// The columns of ruvector.stored_integrity_state that follow from a graph.
Json cut_json(const std::string& graph_text, const Policy& policy) {
  const Json edges = Json::parse(graph_text);
  ContractedGraph graph;
  for (const Json& edge : edges) {
    graph.push_back({edge.at("source"), edge.at("target"), edge.at("capacity")});
  }
  const Cut cut = minimum_cut(graph);
  Json witnesses = Json::array();
  for (const std::size_t i : cut.witnesses) {
    witnesses.push_back({{"source", graph[i].source},
                         {"target", graph[i].target},
                         {"capacity", graph[i].capacity}});
  }
  const Json& weakest = edges.at(cut.witnesses.at(0));
  const bool is_weak = cut.lambda < std::max(policy.restore_threshold_high, policy.threshold_high);
  return {{"lambda_cut", cut.lambda},
          {"lambda2", settings().compute_lambda2 ? Json(lambda2(graph)) : Json()},
          {"witness_edges", witnesses},
          {"problem", is_weak ? weakest.at("problem") : Json()},
          {"explanation", is_weak ? weakest.at("explanation") : Json("Nothing is weak.")},
          {"graph_dot", to_dot(graph, cut)}};
}

Tally stored_tally(const Collection& collection) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto rows = sql.query(
      "SELECT requests, errors FROM ruvector.stored_integrity_state"
      " WHERE collection_id = $1 AND sampled_at IS NOT NULL",
      {collection.id});
  // With nothing to compare with, no error is counted.
  return rows.empty() ? Tally{0, INT64_MAX} : Tally{rows[0].integer(0), rows[0].integer(1)};
}

}  // namespace

bool state_is_locked(const Collection& collection) {
  return !pg::Sql(pg::Sql::Rights::extension)
              .execute(
                  "SELECT FROM ruvector.stored_integrity_state WHERE collection_id = $1"
                  " AND NOT EXISTS (SELECT FROM ruvector.stored_integrity_state"
                  " WHERE collection_id = $1 FOR UPDATE SKIP LOCKED)",
                  {collection.id})
              .empty();
}

void store_sample(const Collection& collection, Loading loading) {
  const Sample sample = take_sample(collection, stored_tally(collection), loading);
  pg::Sql sql(pg::Sql::Rights::extension);
  sql.execute("SELECT ruvector.lock_state($1)", {collection.id});
  sql.execute(
      "UPDATE ruvector.stored_integrity_state SET graph = $2::jsonb, requests = $3, errors = $4,"
      " sampled_at = clock_timestamp() WHERE collection_id = $1",
      {collection.id, graph_json(sample), sample.tally.requests, sample.tally.errors});
}

void compute(const Collection& collection, int least_interval_secs) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto due = sql.execute(
      "SELECT graph FROM ruvector.stored_integrity_state WHERE collection_id = $1"
      " AND sampled_at > coalesce(computed_at + make_interval(secs => $2), '-infinity')"
      " FOR UPDATE",
      {collection.id, least_interval_secs});
  if (!due.empty()) {
    sql.execute(
        "UPDATE ruvector.stored_integrity_state s SET computed_at = sampled_at,"
        " (lambda_cut, lambda2, witness_edges, problem, explanation, graph_dot) ="
        " (SELECT lambda_cut, lambda2, witness_edges, problem, explanation, graph_dot"
        " FROM jsonb_populate_record(s, $2::jsonb))"
        " WHERE collection_id = $1",
        {collection.id,
         pg::json_text(cut_json(due[0].text(0), standing_of(sql, collection.id).policy))});
  }
}

void control(const Collection& collection) {
  constexpr double kSecond = USECS_PER_SEC;
  pg::Sql sql(pg::Sql::Rights::extension);
  publish_gates_at_commit();
  sql.execute("SELECT ruvector.end_expired_override($1)", {collection.id});
  const auto unseen = sql.execute(
      "SELECT lambda_cut, computed_at, low_samples, high_since, changed_at"
      " FROM ruvector.stored_integrity_state"
      " WHERE collection_id = $1 AND computed_at > coalesce(controlled_at, '-infinity') FOR UPDATE",
      {collection.id});
  if (unseen.empty()) {
    return;
  }
  const pg::SqlRow& row = unseen.front();
  const auto seconds = [&](int column) {
    return row.is_null(column) ? Controller::kNever
                               : static_cast<double>(row.integer(column)) / kSecond;
  };
  const Standing standing = standing_of(sql, collection.id);
  Controller controller{standing.state, static_cast<std::uint32_t>(row.integer(2)), seconds(3),
                        seconds(4)};
  controller.observe(standing.policy, row.real(0), seconds(1));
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

std::string unstored_status(const Collection& collection) {
  const Sample sample = take_sample(collection, {0, INT64_MAX}, Loading::load);
  pg::Sql sql(pg::Sql::Rights::extension);
  Json cut = cut_json(graph_json(sample), standing_of(sql, collection.id).policy);
  cut.erase("graph_dot");
  return sql
      .execute("SELECT $1::jsonb || jsonb_build_object('sampled_at', clock_timestamp())",
               {pg::json_text(cut)})
      .front()
      .text(0);
}

}  // namespace ruvector::integrity
