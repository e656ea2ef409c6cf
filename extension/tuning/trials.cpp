#include <algorithm>

#include "extension/protocol/upkeep_messages.h"

#include "extension/index/settings.h"
#include "extension/pages/metapage.h"
#include "extension/pages/sample_slots.h"
#include "extension/tuning/trials.h"

namespace ruvector::tuning {
namespace {

// Fewer say too little, however short the time.
constexpr std::size_t kFewestQueries = 16;

}  // namespace

Trials::Trials(Relation index, const TrialPlan& plan)
    : index_(index),
      plan_(plan),
      deadline_(Clock::now() + plan.allowance),
      meta_(pages::read_metapage(index)),
      reader_(index, meta_) {
  if (!engine::has_vectors(meta_.spec)) {
    return;  // its searches are exact
  }
  if (plan.prefers_real_queries) {
    feed::CopyHandle copy(index, meta_, plan.priority);
    real_queries_ = copy.client().call(protocol::ListQueries{copy.key()}).queries.copies();
    real_queries_.resize(std::min<std::size_t>(real_queries_.size(), plan.queries));
  }
  if (real_queries_.size() < protocol::kEnoughRecentQueries) {
    rows_ = pages::sample_slots(reader_, meta_, plan.queries - real_queries_.size(),
                                pages::Slots::live);
  }
}

bool Trials::take_query() {
  if (taken_ < real_queries_.size()) {
    query_ = real_queries_[taken_++];
    return true;
  }
  own_row_ = &rows_[taken_++ - real_queries_.size()];
  const auto vector = reader_.vector_of(*own_row_);
  query_ = vector.value_or(engine::VectorBytes{});
  return vector.has_value();
}

bool Trials::next() {
  while (taken_ < real_queries_.size() + rows_.size()) {
    if (taken_ >= kFewestQueries && Clock::now() > deadline_) {
      ran_out_of_time_ = true;
      break;
    }
    if (take_query()) {
      exact_ = distances(index::Effort::of(1), engine::Exactness::exact);
      if (!exact_.empty()) {
        return true;
      }
    }
  }
  return false;
}

std::vector<double> Trials::distances(const index::Effort& effort,
                                      engine::Exactness exactness) const {
  engine::Query query{query_, {}, {}};
  query.options.wanted = plan_.k;
  query.options.effort = effort.value;
  query.options.target_recall = effort.target_recall;
  query.options.untuned_effort = effort.untuned;
  query.options.exactness = exactness;
  query.options.is_measurement = true;
  if (own_row_ != nullptr) {
    query.options.left_out = static_cast<engine::Node>(own_row_->number);
  }
  scan::NearestRows rows(index_, meta_, query, plan_.priority);
  rows.forbid_fallback();
  std::vector<double> found;
  while (found.size() < plan_.k) {
    const auto hit = rows.next();
    if (!hit) {
      break;
    }
    // A scan of the pages leaves no row out.
    if (own_row_ == nullptr || hit->tid != pages::to_tid(own_row_->header.tid)) {
      found.push_back(hit->distance);
    }
  }
  return found;
}

double Trials::recall(const index::Effort& effort, engine::Exactness exactness) {
  const auto found = std::ranges::count_if(
      distances(effort, exactness), [&](double distance) { return !(distance > exact_.back()); });
  return std::min(static_cast<double>(found) / static_cast<double>(exact_.size()), 1.0);
}

void Trials::measure(RecallTally& tally) {
  const index::Effort effort = index::effort_of(index_, meta_);
  while (next()) {
    tally.add(recall(effort, index::search_exactness()));
  }
}

}  // namespace ruvector::tuning
