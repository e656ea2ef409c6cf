// A tenant's limit max_vectors, which a trigger on each scoped table applies.
//
// The tenant's account has its committed rows, and those that running transactions have inserted. A
// new row must fit beside both. So writers never wait for each other, and cannot pass the limit
// together. The tables remain the truth: `committed` may be too high but never too low, and the
// rows are counted again before one is refused, and whenever the count's basis has changed.
//
// A recount runs beside commits. It adds the inserts that were committed meanwhile. It may have
// seen a transaction's deletes already, so those are then not taken off again. It also sees its
// own transaction's TRUNCATE or DROP, so it stands only if that commits.
//
// All this holds for each pool of tables by itself.
#include <algorithm>
#include <map>

#include "extension/boundary/open_relation.h"
#include "extension/control/shared_state.h"
#include "extension/scope/registry.h"
#include "extension/scope/search_limits.h"
#include "extension/scope/tenant_id.h"
#include "extension/tenants/tables.h"

extern "C" {
#include <access/htup_details.h>
#include <access/xact.h>
#include <commands/trigger.h>
#include <utils/snapmgr.h>
}

namespace ruvector::tenants {
namespace {

using scope::Account;
using scope::RowCount;

// What this transaction has done to a tenant's rows.
struct Changes {
  std::int64_t inserted = 0;
  std::int64_t deleted = 0;
  std::uint64_t recounts = 0;  // the account's, at its first change
  bool has_recounted = false;
};

// A part of that, for a subtransaction's abort to take back.
struct Undo {
  SubTransactionId level;
  Account* account;
  std::int64_t inserted = 0;
  std::int64_t deleted = 0;
  bool has_recounted = false;
};

std::map<Account*, Changes> changes;
std::vector<Undo> undo_log;
bool has_changed_tables = false;

// A prepared transaction is taken to keep its inserts, and to undo its deletes.
void settle(Account& account, const Changes& own, XactEvent event) {
  account.locked([&] {
    RowCount& rows = account.rows;
    rows.uncommitted -= own.inserted;
    if (event != XACT_EVENT_ABORT) {
      rows.committed += own.inserted;
      rows.ever_committed += own.inserted;
    }
    if (event == XACT_EVENT_COMMIT && rows.recounts == own.recounts) {
      rows.committed -= own.deleted;
    }
    if (event == XACT_EVENT_ABORT && own.has_recounted) {
      rows.basis = 0;
    }
  });
}

void at_transaction_end(XactEvent event, void* /*argument*/) {
  if (event != XACT_EVENT_COMMIT && event != XACT_EVENT_ABORT && event != XACT_EVENT_PREPARE) {
    return;
  }
  for (const auto& [account, own] : changes) {
    settle(*account, own, event);
  }
  changes.clear();
  undo_log.clear();
  if (std::exchange(has_changed_tables, false)) {
    ++control::shared_state().tenant_tables_version;
  }
}

void at_subtransaction_end(SubXactEvent event, SubTransactionId level, SubTransactionId /*parent*/,
                           void* /*argument*/) {
  for (; event == SUBXACT_EVENT_ABORT_SUB && !undo_log.empty() && undo_log.back().level >= level;
       undo_log.pop_back()) {
    const Undo& undo = undo_log.back();
    Changes& own = changes.at(undo.account);
    own.inserted -= undo.inserted;
    own.deleted -= undo.deleted;
    undo.account->locked([&] {
      RowCount& rows = undo.account->rows;
      rows.uncommitted -= undo.inserted;
      rows.basis = undo.has_recounted ? 0 : rows.basis;
    });
  }
}

void watch_transactions() {
  static bool is_watching = false;
  if (!is_watching) {
    pg::call([] {
      RegisterXactCallback(at_transaction_end, nullptr);
      RegisterSubXactCallback(at_subtransaction_end, nullptr);
    });
    is_watching = true;
  }
}

const Changes& note(Account& account, int inserted, int deleted) {
  watch_transactions();
  const auto [entry, is_first] = changes.try_emplace(&account);
  if (IsSubTransaction()) {
    const SubTransactionId level = GetCurrentSubTransactionId();
    if (undo_log.empty() || undo_log.back().level != level || undo_log.back().account != &account) {
      undo_log.push_back({level, &account});
    }
    undo_log.back().inserted += inserted;
    undo_log.back().deleted += deleted;
  }
  Changes& own = entry->second;
  own.inserted += inserted;
  own.deleted += deleted;
  const std::uint64_t recounts = account.locked([&] {
    account.rows.uncommitted += inserted;
    return account.rows.recounts;
  });
  own.recounts = is_first ? recounts : own.recounts;
  return own;
}

// For the account that note() was last given.
void note_recount(Account& account) {
  changes.at(&account).has_recounted = true;
  if (IsSubTransaction()) {
    undo_log.back().has_recounted = true;
  }
}

// No tenant's id has a zero byte.
Account& account_in(Pool pool, const scope::Tenant& tenant) {
  return pool == kCommonPool
             ? *tenant.account()
             : *scope::account_of(tenant.id + '\0' + std::to_string(pool), scope::Opening::always);
}

// As of now, and with none of this transaction's own changes.
std::int64_t count_committed(Pool pool, const std::string& tenant) {
  pg::call([] { PushActiveSnapshot(GetLatestSnapshot()); });
  const std::vector<TenantTable> tables = tenant_tables();
  pg::call([] {
    PushCopiedSnapshot(GetActiveSnapshot());
    GetActiveSnapshot()->curcid = FirstCommandId;
  });
  std::int64_t rows = 0;
  for (const TenantTable& table : tables) {
    if (table.is_scoped && pool_of_owner(table.owner) == pool) {
      rows += count_rows(table, tenant);
    }
  }
  PopActiveSnapshot();
  PopActiveSnapshot();
  return rows;
}

bool has_prepared_transactions() {
  return !pg::Sql(pg::Sql::Rights::extension)
              .query("SELECT FROM pg_prepared_xacts WHERE database = current_database() LIMIT 1")
              .empty();
}

void admit_row(Pool pool, const scope::Tenant& tenant, std::int64_t limit) {
  Account& account = account_in(pool, tenant);
  RowCount& rows = account.rows;
  const std::int64_t deleted = note(account, 1, 0).deleted;
  const std::uint64_t basis =
      tenant.version + (control::shared_state().tenant_tables_version << 17);
  const auto fits = [&] {
    return rows.basis == basis && rows.committed + rows.uncommitted - deleted <= limit;
  };
  std::int64_t committed_before = 0;
  if (account.locked([&] {
        committed_before = rows.ever_committed;
        return fits();
      })) {
    return;
  }
  note_recount(account);
  // No count sees a prepared transaction's rows, so it cannot lower what the account has.
  const bool may_lower = !has_prepared_transactions();
  const std::int64_t counted = count_committed(pool, tenant.id);
  if (!account.locked([&] {
        const std::int64_t now = counted + rows.ever_committed - committed_before;
        rows.committed = may_lower ? now : std::max(now, rows.committed);
        rows.basis = basis;
        ++rows.recounts;
        return fits();
      })) {
    ++tenant.account()->refusals;
    throw scope::limit_exceeded(tenant.id, "max_vectors", static_cast<double>(limit));
  }
}

// Null unless the row has a tenant, and that has a limit.
scope::SharedTenant limited_tenant(const TriggerData& trigger, HeapTuple row) {
  TupleDesc columns = RelationGetDescr(trigger.tg_relation);
  const AttrNumber column = trigger.tg_trigger->tgattr[0];
  bool is_null = row == nullptr;
  const Datum value = is_null ? 0 : heap_getattr(row, column, columns, &is_null);
  const scope::SharedTenant tenant =
      is_null ? nullptr
              : scope::tenant_named(
                    scope::id_of_value(value, TupleDescAttr(columns, column - 1)->atttypid));
  return tenant && tenant->max_vectors ? tenant : nullptr;
}

// It is looked up once in each statement.
std::optional<Pool> pool_for(FmgrInfo* function, Relation table) {
  if (function->fn_extra == nullptr) {
    function->fn_extra = pg::make_in<std::optional<Pool>>(function->fn_mcxt, pool_of_table(table));
  }
  return *static_cast<std::optional<Pool>*>(function->fn_extra);
}

}  // namespace

// The trigger names the tenant column in its UPDATE OF, where it follows renames and partitions.
RUVECTOR_FUNCTION(limit_tenant_rows) {
  const auto* trigger = reinterpret_cast<TriggerData*>(fcinfo->context);
  if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(trigger->tg_event) ||
      !TRIGGER_FIRED_FOR_ROW(trigger->tg_event) || trigger->tg_trigger->tgnattr != 1) {
    throw pg::Error(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED,
                    "this trigger can only be made by ruvector_enable_tenant_rls()");
  }
  const bool is_insert = TRIGGER_FIRED_BY_INSERT(trigger->tg_event);
  const auto from = limited_tenant(*trigger, is_insert ? nullptr : trigger->tg_trigtuple);
  const auto to =
      limited_tenant(*trigger, is_insert ? trigger->tg_trigtuple : trigger->tg_newtuple);
  const bool changes_counts = from && to ? from->id != to->id : from || to;
  if (const auto pool =
          changes_counts ? pool_for(fcinfo->flinfo, trigger->tg_relation) : std::nullopt) {
    if (from) {
      note(account_in(*pool, *from), 0, 1);
    }
    if (to) {
      admit_row(*pool, *to, to->max_vectors.value_or(0));
    }
  }
  return PointerGetDatum(nullptr);
}

RUVECTOR_FUNCTION(recount_tenants) {
  pg::require_right(PG_GETARG_OID(0), pg::Right::own);
  ++control::shared_state().tenant_tables_version;
  watch_transactions();
  has_changed_tables = true;
  PG_RETURN_VOID();
}

}  // namespace ruvector::tenants
