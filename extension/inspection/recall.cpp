#include <algorithm>

#include "extension/index/method.h"
#include "extension/index/settings.h"
#include "extension/inspection/named_index.h"
#include "extension/inspection/recall.h"
#include "extension/inspection/sample_slots.h"
#include "extension/pages/metapage.h"
#include "extension/scan/nearest_rows.h"

namespace ruvector::inspection {
namespace {

// More queries give a steadier figure, and each costs an exact search.
constexpr std::uint32_t kQueries = 200;
constexpr int kLargestK = 10000;

std::vector<double> distances_to_others(scan::NearestRows rows, engine::Tid self, std::size_t k) {
  rows.forbid_fallback();
  std::vector<double> distances;
  while (distances.size() < k) {
    const auto hit = rows.next();
    if (!hit) {
      break;
    }
    if (hit->tid != self) {
      distances.push_back(hit->distance);
    }
  }
  return distances;
}

}  // namespace

Recall measure_recall(Relation index, std::uint32_t k, std::uint32_t queries,
                      ipc::Priority priority) {
  const pages::Metapage meta = pages::read_metapage(index);
  pages::SlotReader reader(index, meta);
  Recall recall;
  for (const pages::SlotCopy& slot : sample_slots(reader, meta, queries, Slots::live)) {
    const auto vector = reader.vector_of(slot);
    if (!vector) {
      continue;
    }
    const auto search = [&](engine::Exactness exactness) {
      engine::Query query{*vector, {}, {}};
      query.options.wanted = k + 1;
      query.options.effort = index::method_of(index).effort_of(index);
      query.options.exactness = exactness;
      query.options.is_measurement = true;
      return distances_to_others({index, meta, query, priority}, pages::to_tid(slot.header.tid), k);
    };
    const std::vector<double> found = search(index::search_exactness());
    const std::vector<double> exact = search(engine::Exactness::exact);
    recall.expected += exact.size();
    recall.found += std::count_if(found.begin(), found.end(), [&](double distance) {
      return !exact.empty() && !(distance > exact.back());
    });
  }
  return recall;
}

RUVECTOR_FUNCTION(measure_recall) {
  const int k = PG_GETARG_INT32(1);
  if (k < 1 || k > kLargestK) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("k must be between 1 and %d", kLargestK));
  }
  Recall total;
  visit_named_index(PG_GETARG_OID(0), pg::Right::select, [&](Relation /*table*/, Relation index) {
    const Recall part = measure_recall(index, k, kQueries, ipc::Priority::normal);
    total.found += part.found;
    total.expected += part.expected;
  });
  PG_RETURN_FLOAT8(total.share());
}

}  // namespace ruvector::inspection
