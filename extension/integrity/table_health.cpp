#include "extension/integrity/table_health.h"

#include "extension/index/method.h"
#include "extension/inspection/named_index.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/datetime.h>
#include <utils/json.h>
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

using pg::Json;

Json time_json(std::int64_t time) {
  const auto text = [&] {
    return JsonEncodeDateTime(nullptr, TimestampTzGetDatum(time), TIMESTAMPTZOID, nullptr);
  };
  return time == 0 ? Json() : Json(pg::call(text));
}

Json outcome_json(const Outcome& outcome) {
  const bool is_judged = outcome.verdict != Outcome::Verdict::pending;
  return {{"id", outcome.id},
          {"problem", name_of(outcome.problem)},
          {"remedy", name_of(outcome.remedy)},
          {"lambda_before", outcome.lambda_before},
          {"lambda_after", is_judged ? Json(outcome.lambda_after) : Json()},
          {"success", is_judged ? Json(outcome.verdict == Outcome::Verdict::helped) : Json()},
          {"in_force", outcome.in_force},
          {"undone", outcome.undone},
          {"started_at", time_json(outcome.started_at)},
          {"finished_at", time_json(outcome.finished_at)}};
}

}  // namespace

// Names are added by SQL, since they may be in any encoding.
std::string status_text(const std::string& name, const std::optional<std::string>& tenant,
                        State state, const WeakestIndex& weakest, const Report& report,
                        const Json& further) {
  Json status = report.cut;
  status.update({{"state", name_of(state)},
                 {"measured_state", name_of(state)},
                 {"sampled_at", time_json(weakest.sample.taken_at)},
                 {"stale", false}});
  status.update(further);
  const auto fix = statement_for(report.fix, weakest.index, weakest.table);
  return pg::Sql(pg::Sql::Rights::extension)
      .query(
          "SELECT $1::jsonb || jsonb_build_object('collection', $2, 'index', $3::regclass, 'fix', $4)"
          " || jsonb_strip_nulls(jsonb_build_object('tenant', $5))",
          {pg::json_text(status), name, weakest.index, fix, tenant})
      .at(0)
      .text(0);
}

TableHealth health_of(const collections::Subject& subject, Sampling sampling, bool is_trusted) {
  const Services services;
  State state = State::normal;
  WeakestIndex weakest;
  Json outcomes = Json::array();
  subject.visit_indexes([&](Relation table, Relation index) {
    Record record = read_record(index);
    Sample sample = sample_index(table, index, services, sampling, record);
    if (is_trusted) {
      record.observe(sample.findings, sample.taken_at);
      write_record(index, record);
    }
    state = std::max(state, record.controller.state);
    std::ranges::transform(record.outcomes, std::back_inserter(outcomes), outcome_json);
    if (const double lambda = diagnose(sample.findings).lambda; lambda < weakest.lambda) {
      weakest = {index->rd_id, table->rd_id, lambda, std::move(sample)};
    }
  });
  if (!OidIsValid(weakest.index)) {
    throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "the indexes of \"" + subject.name + "\" cannot be read",
                    "The table is another session's, or is unlogged and this is a standby.");
  }
  const Report report = report_on(weakest.sample.findings, Policy{}.weak_below());
  return {state,
          status_text(subject.name, std::nullopt, state, weakest, report, {{"override", Json()}}),
          pg::json_text(graph_json(weakest.sample.findings)), pg::json_text(outcomes),
          report.graph_dot};
}

RUVECTOR_FUNCTION(table_health) {
  const collections::Subject subject = collections::subject_named(
      pg::text_argument(fcinfo, 0, "collection"), pg::Right::select_all_rows);
  pg::SetResult result(fcinfo);
  if (!subject.collection) {
    const TableHealth health = health_of(subject, Sampling::routine, false);
    const auto jsonb = [](const std::string& text) {
      return pg::SqlValue(JSONBOID, pg::jsonb_datum(text));
    };
    result.add(
        {jsonb(health.status), jsonb(health.graph), jsonb(health.outcomes), health.graph_dot});
  }
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(index_findings) {
  pg::SetResult result(fcinfo);
  std::optional<Services> services;
  inspection::visit_visible_indexes([&](Relation index) {
    const auto table = pg::OpenRelation::try_open(index->rd_index->indrelid, AccessShareLock);
    if (!table || !index->rd_index->indisvalid) {
      return;
    }
    Record record = read_record(index);
    const Sample sample = sample_index(
        table->get(), index, services ? *services : services.emplace(), Sampling::routine, record);
    const Policy policy;
    const Report report = report_on(sample.findings, policy.threshold_high);
    result.add(
        {RelationGetRelid(index), (*table)->rd_id, report.cut.at("lambda_cut").get<double>(),
         report.is_weak() ? std::optional(report.cut.at("problem").get<std::string>())
                          : std::nullopt,
         sample.is_of_unused_index && !report.is_weak()
             ? "The index is not loaded, so its rows and recall were not examined. Nothing else is weak."
             : report.cut.at("explanation").get<std::string>(),
         statement_for(report.fix, RelationGetRelid(index), (*table)->rd_id)});
  });
  PG_RETURN_VOID();
}

}  // namespace ruvector::integrity
