#include <algorithm>
#include <cmath>

#include "extension/control/shared_state.h"
#include "extension/feed/readiness.h"
#include "extension/scan/nearest_rows.h"

namespace ruvector::scan {
namespace {

using client::EngineUnavailable;
using engine::Hit;

// A walk or a search of keywords costs in proportion to its batch, so batches grow gently. An exact
// scan costs about the same for any batch up to one row in so many, so they grow fast until then.
constexpr std::uint64_t kGentleGrowth = 4;
constexpr std::uint64_t kFastGrowth = 64;
constexpr std::uint64_t kRowsPerCheapHit = 16;
// From the depth of one row in so many, the engine scans the codes in place of a walk. Such a scan
// takes about twice as long for one row in kRowsPerScannedHit as for none.
constexpr std::uint64_t kRowsPerWalkedHit = 128;
constexpr std::uint64_t kRowsPerScannedHit = 40;
// Reading every page costs so much that a batch which proves too small would be dear.
constexpr std::uint32_t kSmallestPageBatch = 1024;

void grow(engine::SearchOptions& options, std::uint64_t cheap_up_to) {
  const std::uint64_t wanted =
      std::clamp(cheap_up_to, options.wanted * kGentleGrowth, options.wanted * kFastGrowth);
  options.wanted = std::min<std::uint64_t>(wanted, kLargestBatch);
}

}  // namespace

NearestRows::NearestRows(Relation index, const pages::Metapage& meta, const engine::Query& query,
                         ipc::Priority priority)
    : index_(index),
      meta_(meta),
      query_(query),
      copy_(index, meta, priority),
      distance_(engine::distance_function(meta.spec.element, meta.spec.metric)) {}

void NearestRows::ignore_distances() {
  unordered_ = pages::ChainPlace{meta_.first_slot_page, 0};
}

std::optional<Hit> NearestRows::next() {
  while (position_ == batch_.size()) {
    if (exhausted_) {
      return std::nullopt;
    }
    fetch_batch();
  }
  returned_ = {returned_.passed + 1, batch_[position_]};
  return batch_[position_++];
}

void NearestRows::go_on_exactly_from(const engine::Cursor& position) {
  engine::SearchOptions& options = query_.options;
  options.wanted =
      std::min<std::uint64_t>(options.wanted + (returned_.passed - position.passed), kLargestBatch);
  options.exactness = engine::Exactness::exact;
  options.cursor = position;
  returned_ = position;
  batch_.clear();
  position_ = 0;
  exhausted_ = false;
  approximate_ = false;
}

void NearestRows::restrict_to(std::span<const engine::Tid> rows, std::uint32_t first_batch,
                              HeapReader reader) {
  heap_reader_ = std::move(reader);
  query_.filter.among = rows;
  query_.options.wanted = first_batch;
  query_.options.max_lists = 0;
  exhausted_ = rows.empty();
}

void NearestRows::fetch_batch() {
  batch_.clear();
  position_ = 0;
  if (unordered_) {
    return fetch_next_page();
  }
  if (!reads_pages()) {
    try {
      fetch_from_engine();
    } catch (const EngineUnavailable& failure) {
      // Reading the pages instead would only add to an overload.
      if (!(may_fall_back_ || failure.is_crowded_out) ||
          failure.cause == EngineUnavailable::Cause::overloaded) {
        throw;
      }
      client::report_fallback(RelationGetRelationName(index_), failure);
      source_ = Source::saved_links;
    }
  }
  if (reads_pages()) {
    fetch_from_pages();
  }
  if (!batch_.empty()) {
    query_.options.cursor = {query_.options.cursor.passed + batch_.size(), batch_.back()};
  }
}

// Nothing if the engine is still loading the index.
std::optional<protocol::SearchReply> NearestRows::ask_engine() {
  const protocol::Search request{copy_.key(), meta_.counter, query_};
  return feed::ask_up_to_date(copy_, meta_,
                              may_fall_back_ ? feed::OnLoad::give_up : feed::OnLoad::wait,
                              [&] { return copy_.client().call(request, meanwhile_); });
}

void NearestRows::fetch_from_engine() {
  const std::optional<protocol::SearchReply> answer = ask_engine();
  if (!answer) {
    ++control::shared_state().loading_scans;
    source_ = Source::saved_links;
    return;
  }
  const protocol::SearchReply& reply = *answer;
  if (reply.flags.needs_pages) {
    source_ = Source::all_pages;
    return;
  }

  batch_.assign(reply.hits.begin(), reply.hits.end());
  exhausted_ = reply.flags.exhausted;
  way_in_ = reply.way_in;
  approximate_ = approximate_ || !reply.flags.exact;
  if (!reply.unranked.empty()) {
    rank_from_pages(reply);
  }
  // If even the largest batch brings nothing new, the codes cannot tell the next rows apart.
  if (batch_.empty() && !exhausted_ && query_.options.wanted == kLargestBatch) {
    source_ = Source::all_pages;
  }
  if (!engine::has_vectors(meta_.spec)) {
    return grow(query_.options, 0);
  }
  const bool will_scan =
      query_.options.wanted * kGentleGrowth > meta_.live_rows / kRowsPerWalkedHit;
  grow(query_.options, reply.flags.exact ? meta_.live_rows / kRowsPerCheapHit
                       : will_scan       ? meta_.live_rows / kRowsPerScannedHit
                                         : 0);
}

void NearestRows::rank_from_pages(const protocol::SearchReply& reply) {
  pages::SlotReader reader(index_, meta_);
  std::vector<std::pair<Hit, engine::Unranked>> ranked;
  std::size_t wanted = query_.options.wanted;
  for (const engine::Unranked& row : reply.unranked) {
    pg::check_for_interrupts();
    const pages::SlotCopy slot = reader.slot_at(row.home, row.slot);
    const auto vector = slot.header.stamp == row.stamp ? reader.vector_of(slot) : std::nullopt;
    if (!vector) {
      // The row is gone, and the engine may have counted it among the wanted.
      wanted -= std::min<std::size_t>(wanted, 1);
      continue;
    }
    const Hit hit{distance_(*vector, query_.vector), pages::to_tid(slot.header.tid)};
    if (query_.options.admits(hit)) {
      batch_.push_back(hit);
      ranked.emplace_back(hit, row);
    }
  }
  Batch merged{std::move(batch_), exhausted_};
  merged.finish(wanted);
  batch_ = std::move(merged.hits);
  exhausted_ = merged.exhausted;

  if (!reply.flags.wants_promotion || batch_.empty()) {
    return;
  }
  feed::RowBuffer returned;
  for (const auto& [hit, row] : ranked) {
    if (batch_.back() < hit || returned.full()) {
      continue;
    }
    const pages::SlotCopy slot = reader.slot_at(row.home, row.slot);
    if (const auto vector =
            slot.header.stamp == row.stamp ? reader.vector_of(slot) : std::nullopt) {
      returned.add(slot, *vector);
    }
  }
  try {
    copy_.client().call(protocol::Promote{copy_.key(), returned.batch()});
  } catch (const EngineUnavailable&) {
    // The answer stands, and the rows stay in their tier.
  }
}

void NearestRows::fetch_from_pages() {
  engine::SearchOptions& options = query_.options;
  options.effort = std::min(options.effort, options.untuned_effort);
  std::optional<Batch> found;
  if (source_ == Source::saved_links && query_.filter.among.empty()) {
    found = walk_pages(index_, meta_, query_);
  }
  if (found) {
    approximate_ = approximate_ || !is_exact();
    grow(options, 0);
  } else {
    source_ = Source::all_pages;
    options.wanted = std::max(options.wanted, kSmallestPageBatch);
    found = scan_heap_rows(meta_, query_, heap_reader_);
    if (!found) {
      found = scan_pages(index_, meta_, query_);
    }
    grow(options, kLargestBatch);
  }
  batch_ = std::move(found->hits);
  exhausted_ = found->exhausted;
}

void NearestRows::fetch_next_page() {
  exhausted_ = unordered_->ordinal == meta_.slot_pages;
  if (exhausted_) {
    return;
  }
  std::vector<pages::SlotCopy> slots;
  unordered_ = pages::SlotReader(index_, meta_).read_page(*unordered_, 0, slots);
  for (const pages::SlotCopy& slot : slots) {
    if (is_candidate(slot, meta_, query_.filter)) {
      batch_.push_back({0, pages::to_tid(slot.header.tid)});
    }
  }
}

}  // namespace ruvector::scan
