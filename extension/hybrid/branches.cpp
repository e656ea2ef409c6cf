#include <cmath>

#include "extension/client/engine_client.h"
#include "extension/hybrid/branches.h"
#include "extension/hybrid/settings.h"
#include "extension/pages/slot.h"

namespace ruvector::hybrid {

Findings run(const Branches& branches) {
  using Clock = std::chrono::steady_clock;
  BranchTimes times;
  std::vector<fusion::Found> by_vector;
  std::vector<fusion::Found> by_keywords;

  client::Meanwhile keywords;
  if (const auto& branch = branches.by_keywords) {
    keywords.work = [&] {
      const auto start = Clock::now();
      by_keywords =
          search_keywords(branch->target, branch->query, branches.candidates, branches.filter);
      times.by_keywords = Clock::now() - start;
    };
  }
  if (const auto& branch = branches.by_vector) {
    const auto start = Clock::now();
    for (const collections::Match& match : collections::search(
             branch->target, {branch->query_type, branch->query, branches.candidates, std::nullopt,
                              branches.filter, settings().parallel ? &keywords : nullptr})) {
      // A sort puts a zero vector last under cosine distance, and an index leaves it out.
      if (!std::isnan(match.score)) {
        by_vector.push_back({{match.table, pages::to_tid(match.tid)}, match.score});
      }
    }
    times.by_vector = Clock::now() - start - keywords.delay;
    times.have_overlapped = times.by_keywords.has_value();
  }
  if (keywords.work) {
    keywords.work();
  }
  return {fusion::join(std::move(by_vector), std::move(by_keywords)), times};
}

}  // namespace ruvector::hybrid
