#include <algorithm>
#include <tuple>

#include "extension/gate/gate.h"
#include "extension/hybrid/counts.h"
#include "extension/hybrid/search.h"
#include "extension/scope/search_limits.h"
#include "extension/scope/session.h"

namespace ruvector::hybrid {
namespace {

using fusion::Candidate;

void check(const Request& request) {
  if (request.k < 1) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "k must be at least 1");
  }
  if (!(request.alpha >= 0 && request.alpha <= 1)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "alpha must be between 0 and 1");
  }
  if (request.rrf_k < 0) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "rrf_k must not be negative");
  }
}

Branches branches_for(const collections::NamedTable& named, const Request& request) {
  Branches branches{{}, {}, std::max(request.k, settings().prefetch_k), request.filter};
  if (const auto& query = request.query_vector) {
    branches.by_vector = {collections::search_target(named), query->type, query->datum};
    // Now, so that a bad query is an error even if the gate leaves this branch out.
    branches.by_vector->target.column.check_query(query->datum);
  }
  if (request.query_text) {
    branches.by_keywords = {keyword_target(named.table, request.text_column),
                            pg::SqlValue(*request.query_text).datum};
  }
  return branches;
}

// Returns whether the gate has taken a branch away.
bool pass_gate(Oid table, Branches& branches) {
  gate::pass_gate(table, gate::Operation::hybrid_search, gate::kUsualRequest);
  if (!branches.by_vector || !branches.by_keywords ||
      gate::published_gate(table).action_for(gate::Operation::hybrid_search) !=
          gate::Action::degrade) {
    return false;
  }
  // A branch that has not been timed yet gets its turn, the keywords first.
  const Counts counts = counts_of(table);
  if (counts.by_vector.mean_ms() < counts.by_keywords.mean_ms()) {
    branches.by_keywords.reset();
  } else {
    branches.by_vector.reset();
  }
  return true;
}

std::function<double(const Candidate&)> scorer_for(const collections::NamedTable& named,
                                                   const Request& request,
                                                   const Branches& branches) {
  if (request.fusion == Fusion::linear) {
    return [&](const Candidate& row) { return fusion::linear_score(row, request.alpha); };
  }
  // The weights say nothing of one branch alone, or of another column.
  const bool is_as_trained =
      branches.by_vector && branches.by_keywords && branches.by_keywords->target.is_first;
  if (const auto learned = request.fusion == Fusion::learned && is_as_trained
                               ? learned_fusion(named)
                               : std::nullopt) {
    return [model = learned->model, kind = fusion::kind_of(request.query_text.value_or(""))](
               const Candidate& row) { return model.score(fusion::features_of(row, kind)); };
  }
  return [&](const Candidate& row) { return fusion::rrf_score(row, request.rrf_k); };
}

}  // namespace

std::vector<Fused> search(const Request& request) {
  const collections::NamedTable named =
      collections::named_table(request.collection, collections::Children::included);
  check(request);
  Branches branches = branches_for(named, request);
  const std::optional<VectorBranch> by_vector = branches.by_vector;
  const bool is_degraded = pass_gate(named.table, branches);
  const auto score = scorer_for(named, request, branches);
  const scope::OneSearch counted;
  Findings found = run(branches);
  // The keywords may match nothing, where the vectors always find rows.
  if (is_degraded && !branches.by_vector && found.candidates.empty()) {
    const auto by_keywords = found.times.by_keywords;
    found = run({by_vector, std::nullopt, branches.candidates, branches.filter});
    found.times.by_keywords = by_keywords;
  }
  count_search(named.table, found.times, is_degraded);

  std::vector<Fused> fused;
  fused.reserve(found.candidates.size());
  for (const Candidate& candidate : found.candidates) {
    fused.push_back({candidate, score(candidate)});
  }
  // Of two rows that tie, one that a branch has ranked comes before one that it has not. So an
  // alpha of 0 or 1 gives that branch's order to its last row.
  const auto order = [&](const Fused& row) {
    const Candidate& candidate = row.candidate;
    const auto [leading, other] = request.fusion == Fusion::linear && request.alpha < 0.5
                                      ? std::pair(candidate.by_keywords, candidate.by_vector)
                                      : std::pair(candidate.by_vector, candidate.by_keywords);
    return std::tuple(-row.score, leading.rank == 0, leading.rank, other.rank, candidate.row);
  };
  const auto end = fused.begin() + std::min<std::ptrdiff_t>(request.k, std::ssize(fused));
  std::ranges::partial_sort(fused, end, {}, order);
  fused.erase(end, fused.end());
  return fused;
}

std::optional<LearnedFusion> learned_fusion(const collections::NamedTable& table) {
  // It is trained on all tenants' choices.
  if (!table.collection || scope::is_scoped(table.table)) {
    return std::nullopt;
  }
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto rows = sql.query(
      "SELECT id, fusion_weights FROM ruvector.stored_gnn_models"
      " WHERE collection_id = $1 AND fusion_weights IS NOT NULL ORDER BY id DESC LIMIT 1",
      {table.collection->id});
  if (rows.empty()) {
    return std::nullopt;
  }
  const auto id = static_cast<std::int32_t>(rows[0].integer(0));
  try {
    return LearnedFusion{id, fusion::Model::parse(rows[0].text(1))};
  } catch (const std::invalid_argument& damage) {
    throw pg::Error(ERRCODE_DATA_CORRUPTED, pg::format("the fusion of model %d is damaged", id),
                    damage.what(), "Train another model, or choose another fusion.");
  }
}

}  // namespace ruvector::hybrid
