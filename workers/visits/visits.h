// How the maintenance and integrity workers work in each database.
//
// They are connected to none themselves. For each database that has the extension they start a
// short-lived worker, a visit, and watch it: it is cancelled when DDL waits for its lock, and ended
// when its database is to be dropped or copied. A database without the extension gets one visit,
// and no other until it shows a sign of use.
#pragma once

#include <chrono>
#include <functional>
#include <set>
#include <span>
#include <vector>

#include "extension/control/roles.h"
#include "extension/protocol/index_messages.h"

#include "extension/collections/collection.h"

namespace ruvector::workers {

// Something to be done every so often. The interval is given each time, so a new setting applies at
// once.
class Period {
 public:
  using Clock = std::chrono::steady_clock;

  std::chrono::milliseconds left(int interval_secs) const {
    const auto left = last_ + std::chrono::seconds(interval_secs) - Clock::now();
    return std::max(std::chrono::ceil<std::chrono::milliseconds>(left),
                    std::chrono::milliseconds(0));
  }

  // Whether the interval has run out. If so, the next one starts now.
  bool take(int interval_secs) {
    return left(interval_secs).count() == 0 && (last_ = Clock::now(), true);
  }

 private:
  Clock::time_point last_ = Clock::now();
};

class Visitor {
 public:
  Visitor(control::Role role, const char* main_function)
      : role_(role), main_function_(main_function) {}

  // The databases that may have the extension. One that was found without it is listed again if the
  // engine has one of `copies` there.
  std::vector<Oid> databases(std::span<const protocol::IndexSummary> copies);

  // Returns when the visit has ended. The visit gets `jobs`.
  void visit(Oid database, std::uint32_t jobs);

 private:
  control::Role role_;
  const char* main_function_;
  std::set<Oid> without_extension_;
  std::uint64_t registrations_seen_ = 0;
  bool has_warned_ = false;
};

// The whole of a visit's main function.
[[noreturn]] void run_visit(const std::function<void(std::uint32_t jobs)>& work);

// One piece of a visit's work, in a transaction. A failure is logged, and does not end the visit.
// `subject` is for the log.
void try_step(const std::string& subject, const std::function<void()>& step);

// A step for an index, unless DDL has it locked, it is gone, its pages cannot be read here, or
// Citus has distributed its table.
void try_step(const std::string& subject, Oid table, Oid index,
              const std::function<void(Relation table, Relation index)>& step);

// The database's collections, read in a transaction of its own.
std::vector<collections::Collection> collections_to_visit();

// A step for a collection, unless DDL has its table locked, it is gone, or Citus has distributed
// it.
void try_step(const collections::Collection& collection, const std::function<void()>& step);

}  // namespace ruvector::workers
