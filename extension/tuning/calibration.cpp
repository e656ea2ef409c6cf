#include <algorithm>
#include <cmath>

#include "extension/protocol/upkeep_messages.h"

#include "extension/control/shared_state.h"
#include "extension/index/method.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/calibration.h"
#include "extension/tuning/trials.h"

extern "C" {
#include <access/xlog.h>
}

namespace ruvector::tuning {
namespace {

using namespace std::chrono_literals;

// On hard data so many put a recall of 0.9 within about 0.02. Each costs an exact search.
constexpr std::uint32_t kQueries = 400;
// The worker's other jobs wait for a calibration.
constexpr Clock::duration kLongest = 10s;
// A build spends this part of its time on it, or so long if that is more.
constexpr int kPartOfBuild = 11;
constexpr Clock::duration kShortest = 10ms;
// A change of effort can move a row from one page of a result to another, so it is not made for
// less than this ratio unless the rows have changed anyway.
constexpr double kWorthChanging = 1.15;

RecallCurve measure_curve(Trials& trials, const EffortRange& range) {
  std::array<RecallTally, std::tuple_size_v<RecallCurve>> tallies;
  while (trials.next()) {
    // More effort is taken to lose no row.
    double recall = 0;
    for (std::size_t step = 0; step < tallies.size(); ++step) {
      if (recall < 1 && (step == 0 || range.at_step(step) > range.at_step(step - 1))) {
        recall = std::max(recall, trials.recall(index::Effort::of(range.at_step(step)),
                                                engine::Exactness::balanced));
      }
      tallies[step].add(recall);
    }
  }
  RecallCurve curve;
  std::ranges::transform(tallies, curve.begin(), &RecallTally::assured);
  return curve;
}

bool differ(double a, double b) {
  return std::max(a, b) > kWorthChanging * std::min(a, b);
}

void run(feed::CopyHandle& copy, const TrialPlan& plan, bool is_build) {
  const auto start = Clock::now();
  Relation index = copy.index();
  const pages::Metapage meta = pages::read_metapage(index);
  const protocol::IndexSummary summary = copy.summary();
  protocol::NoteCalibration note{copy.key(),
                                 {meta.counter, summary.statistics.mean_tier(), false},
                                 0,
                                 {},
                                 summary.tuning.queries_taken};

  if (index::is_approximate(index, meta)) {
    Trials trials(index, plan);
    const RecallCurve curve =
        measure_curve(trials, index::method_of(index).vectors->effort_range(meta.spec));
    note.basis.is_provisional = is_build && trials.ran_out_of_time();
    pages::Metapage calibrated = meta;
    calibrated.calibration = {meta.counter, meta.live_rows, note.basis.mean_tier,
                              note.basis.is_provisional, curve};
    const index::Effort before = index::tuned_effort(index, meta);
    const index::Effort after = index::tuned_effort(index, calibrated);
    if (RecoveryInProgress()) {
      if (after.value > before.value && differ(after.value, before.value)) {
        note.local = {after.target_recall, after.value};
      }
    } else if (!meta.calibration || meta.calibration->is_provisional ||
               summary.tuning.need == protocol::CalibrationNeed::outdated ||
               differ(after.value, before.value)) {
      pages::write_calibration(index, *calibrated.calibration);
    }
  }
  note.took_us = is_build ? 0 : (Clock::now() - start) / 1us;
  copy.client().call(note);
  if (note.basis.is_provisional && has_own_target(index)) {
    control::shared_state().visits.wants_look = true;
  }
}

}  // namespace

void calibrate_after_build(feed::CopyHandle& copy, std::chrono::microseconds build_time) {
  const Clock::duration part = build_time / kPartOfBuild;
  run(copy, {.queries = kQueries, .allowance = std::max(part, kShortest)}, true);
}

void calibrate(feed::CopyHandle& copy, ipc::Priority priority) {
  run(copy,
      {.queries = kQueries,
       .prefers_real_queries = true,
       .allowance = kLongest,
       .priority = priority},
      false);
}

bool has_own_target(Relation index) {
  const index::VectorTraits* vectors = index::method_of(index).vectors;
  return vectors != nullptr && vectors->target_recall_of(index) > 0;
}

}  // namespace ruvector::tuning
