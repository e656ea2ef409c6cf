#include <algorithm>
#include <unordered_map>

#include "extension/pages/metapage.h"
#include "extension/pages/slot_reader.h"
#include "extension/scan/candidate_limit.h"

namespace ruvector::scan {
namespace {

constexpr std::size_t kRowsPerCandidate = 10;

// The checksums of the rows' vectors, which tell equal vectors from others at the same distance.
std::unordered_map<engine::Tid, std::uint32_t> checksums_of(Relation index,
                                                            std::span<const engine::Hit> hits) {
  std::unordered_map<engine::Tid, std::uint32_t> checksums;
  for (const engine::Hit& hit : hits) {
    checksums[hit.tid] = 0;
  }
  const pages::Metapage meta = pages::read_metapage(index);
  pages::SlotReader(index, meta).visit_pages(0, [&](std::span<pages::SlotCopy> slots) {
    for (const pages::SlotCopy& slot : slots) {
      const auto found = checksums.find(pages::to_tid(slot.header.tid));
      if (slot.header.live != 0 && found != checksums.end()) {
        found->second = slot.header.vector_checksum;
      }
    }
  });
  return checksums;
}

}  // namespace

std::optional<engine::Hit> CandidateLimit::next(NearestRows& rows) {
  if (position_ == candidates_ && !admitted_) {
    admitted_ = count_admitted(rows);
  }
  if (position_ == admitted_ || (position_ == fetched_.size() && !fetch(rows))) {
    return std::nullopt;
  }
  return fetched_[position_++];
}

bool CandidateLimit::fetch(NearestRows& rows) {
  const auto hit = rows.next();
  if (hit) {
    fetched_.push_back(*hit);
  }
  return hit.has_value();
}

std::size_t CandidateLimit::count_admitted(NearestRows& rows) {
  const auto ties = [](const engine::Hit& a, const engine::Hit& b) {
    return a.distance == b.distance;
  };
  if (!fetch(rows) ||
      std::adjacent_find(fetched_.begin(), fetched_.end(), ties) == fetched_.end()) {
    return candidates_;
  }
  while (fetched_.size() < candidates_ * kRowsPerCandidate && fetch(rows)) {
  }

  auto checksums = checksums_of(index_, fetched_);
  std::unordered_map<std::uint32_t, std::size_t> copies;
  std::size_t used = 0;
  for (std::size_t i = 0; i < fetched_.size(); ++i) {
    if (copies[checksums[fetched_[i].tid]]++ % kRowsPerCandidate == 0 && ++used > candidates_) {
      return i;
    }
  }
  return fetched_.size();
}

}  // namespace ruvector::scan
