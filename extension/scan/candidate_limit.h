// Under pgvector_limits an hnsw scan ends after ef_search candidates, where up to 10 rows with
// equal vectors count as one.
#pragma once

#include <optional>
#include <vector>

#include "extension/scan/nearest_rows.h"

namespace ruvector::scan {

class CandidateLimit {
 public:
  CandidateLimit(Relation index, std::size_t candidates) : index_(index), candidates_(candidates) {}

  std::optional<engine::Hit> next(NearestRows& rows);

 private:
  bool fetch(NearestRows& rows);
  std::size_t count_admitted(NearestRows& rows);

  Relation index_;
  std::size_t candidates_;
  std::vector<engine::Hit> fetched_;
  std::size_t position_ = 0;
  std::optional<std::size_t> admitted_;  // worked out only if the scan wants more than candidates_
};

}  // namespace ruvector::scan
