// The part of a sample that looks at rows and searches for them. It takes far longer than the rest,
// so its findings are used again until the index has changed enough to matter.
#pragma once

#include "engine/integrity/finding.h"
#include "extension/protocol/index_messages.h"

#include "extension/pages/format.h"

namespace ruvector::integrity {

// What a survey's findings depend on.
struct SurveyBasis {
  std::uint64_t incarnation = 0;
  engine::Stamp counter = 0;
  std::uint64_t link_changes = 0;
  std::int64_t dead_rows = 0;
  std::uint64_t queries_taken = 0;
  // The engine's, which lags behind `counter` while another process feeds it.
  double fragmentation = 0;
  double mean_tier = 0;
  std::uint64_t settings = 0;  // a hash of the effort, the target and the like
  bool may_search = false;
};

SurveyBasis survey_basis(Relation table, Relation index, const pages::Metapage& meta,
                         const protocol::IndexSummary& copy, bool may_search);

struct Survey {
  SurveyBasis basis;
  // TimestampTzs, which are 0 if there has been none.
  std::int64_t started_at = 0;
  std::int64_t ended_at = 0;
  Findings findings;

  enum class Age {
    current,
    stale,  // but another must wait, lest surveys take too much of the time
    due,
  };
  Age age(const SurveyBasis& now, std::uint64_t rows) const;
};

// Throws client::EngineUnavailable.
Survey take_survey(Relation table, Relation index, const protocol::IndexSummary& copy,
                   const SurveyBasis& basis);

}  // namespace ruvector::integrity
