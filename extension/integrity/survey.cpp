#include <algorithm>
#include <cmath>

#include <boost/container_hash/hash.hpp>

#include "extension/protocol/upkeep_messages.h"

#include "extension/index/method.h"
#include "extension/integrity/regions.h"
#include "extension/integrity/settings.h"
#include "extension/integrity/survey.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/trials.h"

extern "C" {
#include <utils/fmgrprotos.h>
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

// Each query costs an exact search.
constexpr std::uint32_t kRecallQueries = 100;
constexpr std::chrono::milliseconds kRecallAllowance{150};
// Recall may fall so far below its target at no cost. Beyond that, the capacity passes the default
// threshold of stress after another 0.05.
constexpr double kRecallTolerance = 0.015;
constexpr double kCapacityPerRecall = 4;

// Under this, a finding of a survey is taken seriously. It is the default restore_threshold_high.
constexpr double kSound = 0.9;
// A sound survey holds until one row in so many has changed.
constexpr double kRowsPerChange = 50;
// It is repeated for new queries alone after so long, and never before so many times its own time.
constexpr std::int64_t kQueriesAge = 10 * USECS_PER_MINUTE;
constexpr std::int64_t kRestPerWork = 100;

struct Advice {
  std::string cause;
  std::string fix;
  std::vector<Remedy> remedies = {};
};

Advice advice_on_recall(Relation index, const pages::Metapage& meta, const index::Effort& effort) {
  const index::MethodDescription& method = index::method_of(index);
  const index::VectorTraits& vectors = *method.vectors;
  const std::string set_target =
      pg::format("SET (target_recall = %g);", index::target_recall_of(index));
  if (effort.target_recall > 0 && vectors.target_recall_of(index) > 0) {
    return {"The index needs calibrating again.",
            "SELECT ruvector_compact(%2$L);",
            {Remedy::raise_effort}};
  }
  if (effort.target_recall > 0 && effort.value < vectors.effort_range(meta.spec).quick) {
    return {"The index needs calibrating again.",
            "ALTER INDEX %1$s " + set_target,
            {Remedy::raise_effort}};
  }
  switch (method.given_effort(index).source) {
    case index::EffortSource::session:
      return {"This session has set that.", pg::format("RESET %s;", vectors.pgvector_setting)};
    case index::EffortSource::index:
      return {"The index's options set that.",
              pg::format("ALTER INDEX %%1$s RESET (%s), ", vectors.effort_option) + set_target};
    default:
      return {
          "More effort makes searches slower, so the index takes it only for a target of its own.",
          "ALTER INDEX %1$s " + set_target};
  }
}

Finding measure_recall(Relation index) {
  tuning::Trials trials(
      index,
      {.queries = kRecallQueries, .prefers_real_queries = true, .allowance = kRecallAllowance});
  tuning::RecallTally tally;
  trials.measure(tally);
  const double target = index::target_recall_of(index);
  const double shortfall = target - kRecallTolerance - tally.mean() - tally.uncertainty();
  const index::Effort effort = index::effort_of(index, trials.meta());
  const Advice advice = advice_on_recall(index, trials.meta(), effort);
  return {{"index", "recall", 1 - kCapacityPerRecall * std::max(shortfall, 0.0)},
          Problem::low_recall,
          pg::format("Searches find %.0f%% of the ten nearest rows with %s = %u, and should find "
                     "%.0f%%. %s",
                     100 * tally.mean(), index::method_of(index).vectors->effort_option,
                     effort.value, 100 * target, advice.cause.c_str()),
          advice.fix,
          advice.remedies};
}

template <typename Count>
double difference(Count a, Count b) {
  return static_cast<double>(std::max(a, b) - std::min(a, b));
}

}  // namespace

SurveyBasis survey_basis(Relation table, Relation index, const pages::Metapage& meta,
                         const protocol::IndexSummary& copy, bool may_search) {
  std::size_t hash = index::effort_of(index, meta).value;
  boost::hash_combine(hash, copy.tuning.local.effort);
  boost::hash_combine(hash, index::method_of(index).given_effort(index).source);
  boost::hash_combine(hash, index::target_recall_of(index));
  boost::hash_combine(hash, index::search_exactness());
  boost::hash_combine(hash, settings().integrity_sample_size);
  const std::int64_t dead_rows = pg::call([&] {
    return DatumGetInt64(
        DirectFunctionCall1(pg_stat_get_dead_tuples, ObjectIdGetDatum(table->rd_id)));
  });
  return {static_cast<std::uint64_t>(copy.state.incarnation),
          meta.counter,
          copy.statistics.link_changes,
          dead_rows,
          copy.tuning.queries_taken,
          copy.statistics.fragmentation,
          copy.statistics.mean_tier(),
          hash,
          may_search};
}

Survey::Age Survey::age(const SurveyBasis& now, std::uint64_t rows) const {
  if (ended_at == 0 || now.incarnation != basis.incarnation || now.settings != basis.settings ||
      (now.may_search && !basis.may_search)) {
    return Age::due;
  }
  const double changes = std::max(
      {difference(now.counter, basis.counter), difference(now.link_changes, basis.link_changes),
       difference(now.dead_rows, basis.dead_rows),
       difference(now.fragmentation, basis.fragmentation) * static_cast<double>(rows),
       difference(now.mean_tier, basis.mean_tier) * static_cast<double>(rows)});
  const bool is_sound = std::ranges::all_of(
      findings, [](const Finding& finding) { return finding.health() >= kSound; });
  if (!is_sound && changes > 0) {
    return Age::due;
  }
  const std::int64_t since = GetCurrentTimestamp() - ended_at;
  const bool has_new_queries =
      now.queries_taken >= basis.queries_taken + protocol::kEnoughRecentQueries;
  if (changes * kRowsPerChange > static_cast<double>(rows) ||
      (has_new_queries &&
       (basis.queries_taken < protocol::kEnoughRecentQueries || since > kQueriesAge))) {
    // Changes to a tenth of the rows cost their writer more than a survey costs.
    const bool is_much = changes * kRowsPerChange > 5 * static_cast<double>(rows);
    return is_much || since >= kRestPerWork * (ended_at - started_at) ? Age::due : Age::stale;
  }
  return has_new_queries ? Age::stale : Age::current;
}

Survey take_survey(Relation table, Relation index, const protocol::IndexSummary& copy,
                   const SurveyBasis& basis) {
  Survey survey{basis, GetCurrentTimestamp(), 0,
                survey_regions(table, index, copy.statistics.fragmentation, basis.may_search)};
  // Where searches lose their way, recall would only show the same fault under another name.
  if (basis.may_search && index::is_approximate(index, pages::read_metapage(index)) &&
      health_for(Problem::disconnected_region, survey.findings) >= kSound) {
    survey.findings.push_back(measure_recall(index));
  }
  survey.ended_at = GetCurrentTimestamp();
  return survey;
}

}  // namespace ruvector::integrity
