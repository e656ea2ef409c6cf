#include "extension/boundary/json.h"

#include "extension/control/notebook.h"
#include "extension/integrity/record.h"

namespace ruvector::integrity {

// Only this build of the library reads what it writes, so the form is free to change.
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Edge, source, target, capacity)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Finding, edge, problem, explanation, fix, remedies, beside,
                                   is_advisory)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Tally, requests, errors)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(SurveyBasis, incarnation, counter, link_changes, dead_rows,
                                   queries_taken, fragmentation, mean_tier, settings, may_search)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Survey, basis, started_at, ended_at, findings)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Controller, state, low_samples, high_since, changed_at)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Outcome, id, problem, remedy, lambda_before, lambda_after,
                                   verdict, in_force, undone, started_at, finished_at)
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Record, file_number, tally, survey, controller, outcomes)

namespace {

constexpr std::ptrdiff_t kMostOutcomes = 12;

control::Heading heading_of(Relation index) {
  return {control::Topic::index_health, RelationGetRelid(index)};
}

}  // namespace

bool Record::observe(const Findings& findings, std::int64_t taken_at) {
  const State before = controller.state;
  controller.observe({}, diagnose(findings).lambda, static_cast<double>(taken_at) / 1e6);
  return controller.state == before && controller.low_samples == 0 &&
         controller.high_since == Controller::kNever;
}

Record read_record(Relation index) {
  const std::vector<std::uint8_t> notes = control::read_notes(heading_of(index));
  const Record record = notes.empty() ? Record{} : pg::Json::from_cbor(notes).get<Record>();
  return record.file_number == pg::file_node(index).number ? record : Record{};
}

void write_record(Relation index, Record record) {
  record.file_number = pg::file_node(index).number;
  if (std::ssize(record.outcomes) > kMostOutcomes) {
    record.outcomes.erase(record.outcomes.begin(), record.outcomes.end() - kMostOutcomes);
  }
  control::write_notes(heading_of(index), pg::Json::to_cbor(record));
  control::write_mark(heading_of(index), {});
}

}  // namespace ruvector::integrity
