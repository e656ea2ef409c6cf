#include <algorithm>
#include <map>

#include "extension/scope/search_limits.h"
#include "extension/scope/session.h"

extern "C" {
#include <access/htup_details.h>
#include <access/parallel.h>
#include <catalog/namespace.h>
#include <catalog/pg_am.h>
#include <catalog/pg_operator.h>
#include <catalog/pg_proc.h>
#include <executor/executor.h>
#include <utils/catcache.h>
#include <utils/inval.h>
#include <utils/lsyscache.h>
#include <utils/syscache.h>
}

namespace ruvector::scope {
namespace {

using Clock = std::chrono::steady_clock;

// A tenant that was idle may make so long's worth of searches at once.
constexpr std::chrono::seconds kBurst{1};

constexpr std::array kOperators{"<->", "<=>", "<#>", "<+>", "<~>", "<%>", "<&>"};
constexpr std::array kOtherFunctions{"inner_product", "ruvector_bm25", "keyword_distance"};

ExecutorStart_hook_type next_start_hook = nullptr;
int enclosing_searches = 0;

// A plan lists the functions that it calls, by these hashes, in order to be invalidated with them.
std::vector<uint32> search_functions;
bool are_search_functions_known = false;

void find_search_functions() {
  static const bool is_watching = pg::call([] {
    CacheRegisterSyscacheCallback(
        PROCOID,
        [](Datum /*argument*/, int /*catalog*/, uint32 /*hash*/) {
          are_search_functions_known = false;
        },
        0);
    return true;
  });
  are_search_functions_known = is_watching;
  search_functions.clear();
  const Oid schema = pg::call([] {
    return get_func_namespace(
        GetSysCacheOid1(AMNAME, Anum_pg_am_amhandler, CStringGetDatum("ruhnsw")));
  });
  const auto add = [&](SysCacheIdentifier catalog, const char* name, auto function_of) {
    CatCList* named = pg::call([&] { return SearchSysCacheList1(catalog, CStringGetDatum(name)); });
    for (int i = 0; i < named->n_members; ++i) {
      const Oid function = function_of(GETSTRUCT(&named->members[i]->tuple));
      if (pg::call([&] {
            const Oid own = get_func_namespace(function);
            return own == schema || own == get_namespace_oid("ruvector", true);
          })) {
        search_functions.push_back(GetSysCacheHashValue1(PROCOID, ObjectIdGetDatum(function)));
      }
    }
    ReleaseSysCacheList(named);
  };
  for (const char* name : kOperators) {
    add(OPERNAMENSP, name, [](void* row) { return static_cast<Form_pg_operator>(row)->oprcode; });
  }
  for (const char* name : kOtherFunctions) {
    add(PROCNAMEARGSNSP, name, [](void* row) { return static_cast<Form_pg_proc>(row)->oid; });
  }
}

bool is_search(const PlannedStmt& plan) {
  if (!are_search_functions_known) {
    find_search_functions();
  }
  for (int i = 0; i < list_length(plan.invalItems); ++i) {
    const auto* item = list_nth_node(PlanInvalItem, plan.invalItems, i);
    if (item->cacheId == PROCOID && std::ranges::count(search_functions, item->hashValue) > 0) {
      return true;
    }
  }
  return false;
}

// A session runs one thing at a time, so all its open searches of a tenant count as one.
class OpenSearch {
 public:
  explicit OpenSearch(Account& account) : account_(account) {
    if (open_[&account_]++ == 0) {
      place = ++account_.searching_sessions;
    }
  }
  OpenSearch(const OpenSearch&) = delete;
  OpenSearch& operator=(const OpenSearch&) = delete;
  ~OpenSearch() { close(); }

  void close() {
    if (std::exchange(is_open_, false) && --open_[&account_] == 0) {
      open_.erase(&account_);
      --account_.searching_sessions;
    }
  }

  std::int32_t place = 0;  // among the sessions, unless this one had a place already

 private:
  static inline std::map<Account*, int> open_;

  Account& account_;
  bool is_open_ = true;
};

// The generic cell rate algorithm.
bool take_from_rate(Account& account, double per_second) {
  const auto price = std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double>(per_second > 0 ? 1 / per_second : 0));
  const Clock::time_point now = Clock::now();
  const Clock::duration credit = std::max<Clock::duration>(kBurst, price);
  Clock::time_point paid = account.searches_paid_until;
  Clock::time_point next;
  do {
    // It is further ahead only if the limit has been raised since.
    next = (paid > now + credit ? now : std::max(paid, now)) + price;
    if (per_second == 0 || next > now + credit) {
      return false;
    }
  } while (!account.searches_paid_until.compare_exchange_weak(paid, next));
  return true;
}

// The search lasts as long as the context, which also ends with an error or the session.
void admit(const Tenant& tenant, MemoryContext context) {
  Account* account = tenant.account();
  if (account == nullptr) {
    return;
  }
  OpenSearch* open = tenant.max_concurrent ? pg::make_in<OpenSearch>(context, *account) : nullptr;
  const auto refusal = [&](const char* limit, double value) {
    if (open != nullptr) {
      open->close();
    }
    ++account->refusals;
    return limit_exceeded(tenant.id, limit, value);
  };
  if (tenant.max_concurrent && open->place > *tenant.max_concurrent) {
    throw refusal("max_concurrent", *tenant.max_concurrent);
  }
  if (tenant.max_qps && !take_from_rate(*account, *tenant.max_qps)) {
    throw refusal("max_qps", *tenant.max_qps);
  }
  account->searches.fetch_add(1, std::memory_order_relaxed);
}

void start_plan(QueryDesc* query, int flags) {
  (next_start_hook != nullptr ? next_start_hook : standard_ExecutorStart)(query, flags);
  const PlannedStmt& plan = *query->plannedstmt;
  if (plan.invalItems == NIL || plan.relationOids == NIL || enclosing_searches > 0 ||
      (flags & EXEC_FLAG_EXPLAIN_ONLY) != 0 || IsParallelWorker()) {
    return;
  }
  pg::entry([&] {
    if (const SharedTenant tenant = session_tenant(); tenant && is_search(plan)) {
      admit(*tenant, query->estate->es_query_cxt);
    }
  });
}

}  // namespace

OneSearch::OneSearch()
    : context_(pg::call([] {
        return AllocSetContextCreate(CurrentMemoryContext, "RuVector search", ALLOCSET_SMALL_SIZES);
      })) {
  if (const SharedTenant tenant = session_tenant(); tenant && enclosing_searches == 0) {
    admit(*tenant, context_);
  }
  ++enclosing_searches;
}

OneSearch::~OneSearch() {
  --enclosing_searches;
  MemoryContextDelete(context_);
}

pg::Error limit_exceeded(const std::string& tenant, const char* limit, double value) {
  return {
      ERRCODE_CONFIGURATION_LIMIT_EXCEEDED,
      pg::format("tenant \"%s\" has reached its limit %s = %.15g", tenant.c_str(), limit, value),
      {},
      "The database's owner can change it with ruvector_tenant_configure()."};
}

void install_search_limits() {
  next_start_hook = std::exchange(ExecutorStart_hook, start_plan);
}

}  // namespace ruvector::scope
