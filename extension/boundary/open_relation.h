// An open relation, and the checks of the caller's rights on a table.
#pragma once

#include <exception>
#include <optional>
#include <string>
#include <utility>

#include "extension/boundary/guard.h"

extern "C" {
#include <access/relation.h>
#include <catalog/objectaddress.h>
#include <storage/lmgr.h>
#include <utils/lsyscache.h>
}

namespace ruvector::pg {

class OpenRelation {
 public:
  OpenRelation(Oid oid, LOCKMODE lock)
      : relation_(call([&] { return relation_open(oid, lock); })), lock_(lock) {}

  // Nothing if the relation is gone, or if the lock would have to be waited for.
  static std::optional<OpenRelation> try_open(Oid oid, LOCKMODE lock) {
    Relation relation = call([&]() -> Relation {
      if (!ConditionalLockRelationOid(oid, lock)) {
        return nullptr;
      }
      Relation opened = try_relation_open(oid, NoLock);
      if (opened == nullptr) {
        UnlockRelationOid(oid, lock);
      }
      return opened;
    });
    return relation != nullptr ? std::optional(OpenRelation(relation, lock)) : std::nullopt;
  }

  OpenRelation(OpenRelation&& other) noexcept
      : relation_(std::exchange(other.relation_, nullptr)), lock_(other.lock_) {}
  OpenRelation& operator=(OpenRelation&&) = delete;
  ~OpenRelation() {
    if (relation_ != nullptr && std::uncaught_exceptions() == 0) {
      relation_close(relation_, lock_);
    }
  }

  Relation get() const { return relation_; }
  Relation operator->() const { return relation_; }

 private:
  OpenRelation(Relation relation, LOCKMODE lock) : relation_(relation), lock_(lock) {}

  Relation relation_;
  LOCKMODE lock_;
};

// Whether this backend can read the relation's pages: it is not another session's temporary one,
// nor an unlogged one on a standby.
bool has_readable_pages(Relation relation);

// For use in SQL: with its schema, and quoted.
std::string qualified_name(Relation relation);

// InvalidOid if the relation is gone.
Oid owner_of(Oid relation);

enum class Right {
  select,
  // SELECT, with no row-level security in the way: for what tells of all rows, such as a count.
  select_all_rows,
  own,
};

bool has_right(Oid table, Right right);
void require_right(Oid table, Right right);

}  // namespace ruvector::pg
