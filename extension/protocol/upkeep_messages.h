// The requests by which maintenance and healing have the engine mend, shrink or restore a copy,
// and those of a calibration.
#pragma once

#include <array>
#include <chrono>

#include "extension/protocol/index_messages.h"

namespace ruvector::protocol {

// The copy's backlog says `repairing` until it is done.
struct RequestRepair {
  static constexpr auto kKind = RequestKind::request_repair;
  using Reply = CopyState;

  IndexKey key;
  engine::Repair repair;
  // As in engine::Regions.
  Pieces centres = {};
  std::uint32_t chosen = 0;

  auto fields() { return std::tie(key, repair, centres.sizes, centres.bytes, chosen); }
};

struct DemoteIdle {
  static constexpr auto kKind = RequestKind::demote_idle;
  using Reply = CopyState;

  IndexKey key;
  std::array<std::chrono::milliseconds, 3> idle_for;  // to become warm, cool and cold

  auto fields() { return std::tie(key, idle_for); }
};

// Demotes the least recently used vectors, to no less than 4 bits a dimension, until only `share`
// of the budget is in use. They are not restored beyond that share either. A share of 1 ends that.
struct ReleaseMemory {
  static constexpr auto kKind = RequestKind::release_memory;
  using Reply = CopyState;

  IndexKey key;
  double share;

  auto fields() { return std::tie(key, share); }
};

struct ListPressedReply {
  std::span<const engine::Unranked> rows;

  auto fields() { return std::tie(rows); }
};

// These two are as in engine::Tiers. The list is empty once there is no more room.
struct ListPressed {
  static constexpr auto kKind = RequestKind::list_pressed;
  using Reply = ListPressedReply;

  IndexKey key;
  engine::Tier tier;
  engine::Slot first;

  auto fields() { return std::tie(key, tier, first); }
};

struct Restore {
  static constexpr auto kKind = RequestKind::restore;
  using Reply = CopyState;

  IndexKey key;
  engine::Tier tier;
  engine::RowBatch rows;

  auto fields() { return std::tie(key, tier, rows.changes, rows.keys, rows.bodies); }
};

// The engine keeps up to so many different queries of an index. With fewer than enough, they are no
// basis for a calibration on their own.
constexpr std::size_t kMostRecentQueries = 256;
constexpr std::size_t kEnoughRecentQueries = 32;

struct ListQueriesReply {
  Pieces queries;

  auto fields() { return std::tie(queries.sizes, queries.bytes); }
};

// Those whose effort no user had set, the newest first.
struct ListQueries {
  static constexpr auto kKind = RequestKind::list_queries;
  using Reply = ListQueriesReply;

  IndexKey key;

  auto fields() { return std::tie(key); }
};

struct NoteCalibration {
  static constexpr auto kKind = RequestKind::note_calibration;
  using Reply = CopyState;

  IndexKey key;
  CalibrationBasis basis;
  std::uint64_t took_us;  // for which the worker is to rest
  LocalEffort local;
  std::uint64_t queries_taken;  // as TuningState had it before the calibration

  auto fields() { return std::tie(key, basis, took_us, local, queries_taken); }
};

}  // namespace ruvector::protocol
