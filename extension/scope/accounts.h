// In shared memory: what each tenant has used, and how its health stands.
//
// An account lasts until the server stops, and does not move. Nothing is lost with it: its rows are
// counted again, and its health is sampled again.
#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <string_view>

#include "engine/integrity/policy.h"
#include "extension/control/gate_table.h"

#include "extension/boundary/guard.h"

extern "C" {
#include <storage/spin.h>
}

namespace ruvector::scope {

// tenants/row_limit.cpp explains it.
struct RowCount {
  std::uint64_t basis = 0;  // what it was counted under; 0 if it never was
  std::uint64_t recounts = 0;
  std::int64_t committed = 0;
  std::int64_t ever_committed = 0;  // inserts only
  std::int64_t uncommitted = 0;
};

// A tenant's health in one index, while that is anything but normal.
struct Ailment {
  Oid index = InvalidOid;
  Oid table = InvalidOid;
  integrity::Controller controller;
  control::PackedGate gate = 0;
  std::int64_t holds_until = 0;  // a TimestampTz, which each sample puts off
};

struct Account {
  std::atomic<std::uint64_t> searches{0};
  std::atomic<std::uint64_t> refusals{0};
  std::atomic<std::int32_t> searching_sessions{0};
  // When its searches so far would have ended, had they come evenly at the highest rate.
  std::atomic<std::chrono::steady_clock::time_point> searches_paid_until{};

  slock_t mutex{};  // for the rest
  RowCount rows;
  std::array<Ailment, 4> ailments;

  // `use` must be brief, and must not throw.
  template <typename Use>
  auto locked(Use use) {
    struct Held {
      slock_t* lock;
      ~Held() { SpinLockRelease(lock); }
    };
    SpinLockAcquire(&mutex);
    const Held held{&mutex};
    return use();
  }
};

enum class Opening {
  never,
  // Any session can make up tenants, so only so many get an account merely to be counted.
  if_room,
  always,
};

// For a tenant of this database. Null if it has none.
Account* account_of(std::string_view tenant, Opening opening);

}  // namespace ruvector::scope
