#include <algorithm>
#include <map>

#include "extension/scope/search_limits.h"
#include "extension/scope/session.h"

extern "C" {
#include <access/htup_details.h>
#include <access/parallel.h>
#include <catalog/pg_am.h>
#include <catalog/pg_operator.h>
#include <catalog/pg_proc.h>
#include <executor/executor.h>
#include <utils/builtins.h>
#include <utils/catcache.h>
#include <utils/inval.h>
#include <utils/syscache.h>
}

namespace ruvector::scope {
namespace {

using Clock = std::chrono::steady_clock;

// A tenant that was idle may make so long's worth of searches at once.
constexpr std::chrono::seconds kBurst{1};

constexpr std::array kOperators{"<->", "<=>", "<#>", "<+>", "<~>", "<%>", "<&>"};
constexpr std::array kOtherFunctions{"inner_product",
                                     "cosine_similarity",
                                     "vector_l2_distance",
                                     "vector_cosine_distance",
                                     "vector_l2_squared_distance",
                                     "halfvec_l2_squared_distance",
                                     "sparsevec_l2_squared_distance",
                                     "vector_spherical_distance",
                                     "halfvec_spherical_distance",
                                     "ruvector_bm25",
                                     "keyword_distance"};

ExecutorStart_hook_type next_start_hook = nullptr;
ExecutorRun_hook_type next_run_hook = nullptr;
int enclosing_searches = 0;

// A plan lists the functions that it calls, by these hashes, in order to be invalidated with them.
std::vector<uint32> search_functions;
// They are known while these two are equal. An error or an invalidation can come during a lookup.
std::uint64_t functions_version = 1;
std::uint64_t known_functions_version = 0;

// Empty unless the function is written in C.
std::string library_of(Oid function) {
  return pg::call([&]() -> const char* {
    HeapTuple row = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    if (!HeapTupleIsValid(row)) {
      return "";
    }
    bool is_null = true;
    const Datum file = SysCacheGetAttr(PROCOID, row, Anum_pg_proc_probin, &is_null);
    const char* library = is_null ? "" : TextDatumGetCString(file);
    ReleaseSysCache(row);
    return library;
  });
}

void find_search_functions() {
  static const bool is_watching = pg::call([] {
    CacheRegisterSyscacheCallback(
        PROCOID, [](Datum /*argument*/, int /*catalog*/, uint32 /*hash*/) { ++functions_version; },
        0);
    return true;
  });
  static_cast<void>(is_watching);
  const std::uint64_t version = functions_version;
  search_functions.clear();
  // Other extensions have operators of the same names.
  const std::string library = library_of(pg::call(
      [] { return GetSysCacheOid1(AMNAME, Anum_pg_am_amhandler, CStringGetDatum("ruhnsw")); }));
  const auto add = [&](SysCacheIdentifier catalog, const char* name, auto function_of) {
    CatCList* named = pg::call([&] { return SearchSysCacheList1(catalog, CStringGetDatum(name)); });
    for (int i = 0; i < named->n_members; ++i) {
      const Oid function = function_of(GETSTRUCT(&named->members[i]->tuple));
      if (!library.empty() && library_of(function) == library) {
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
  known_functions_version = version;
}

bool is_search(const PlannedStmt& plan) {
  if (known_functions_version != functions_version) {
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

// Among the sessions that search for a tenant. A session runs one thing at a time, so all its open
// searches share one.
class Place {
 public:
  explicit Place(Account& account) : account_(account) {
    if (held_[&account_]++ == 0) {
      number = ++account_.searching_sessions;
    }
  }
  Place(const Place&) = delete;
  Place& operator=(const Place&) = delete;
  ~Place() {
    if (--held_[&account_] == 0) {
      held_.erase(&account_);
      --account_.searching_sessions;
    }
  }

  std::int32_t number = 0;  // unless the session had it already

 private:
  static inline std::map<Account*, int> held_;

  Account& account_;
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

// It lasts as long as its context, which also ends with an error or the session.
class OpenSearch {
 public:
  explicit OpenSearch(MemoryContext context) : context_(context) { all_.push_back(this); }
  OpenSearch(const OpenSearch&) = delete;
  OpenSearch& operator=(const OpenSearch&) = delete;
  ~OpenSearch() { std::erase(all_, this); }

  static OpenSearch* in(MemoryContext context) {
    const auto found = std::ranges::find(all_, context, &OpenSearch::context_);
    return found != all_.end() ? *found : nullptr;
  }

  void count_for(const SharedTenant& tenant) {
    if (!tenant || (counted_ && counted_->id == tenant->id)) {
      return;
    }
    place_.reset();
    if (Account* account = tenant->account()) {
      admit(*tenant, *account);
    }
    counted_ = tenant;
  }
  void end() { place_.reset(); }

 private:
  void admit(const Tenant& tenant, Account& account) {
    const auto refusal = [&](const char* limit, double value) {
      place_.reset();
      ++account.refusals;
      return limit_exceeded(tenant.id, limit, value);
    };
    if (tenant.max_concurrent && place_.emplace(account).number > *tenant.max_concurrent) {
      throw refusal("max_concurrent", *tenant.max_concurrent);
    }
    if (tenant.max_qps && !take_from_rate(account, *tenant.max_qps)) {
      throw refusal("max_qps", *tenant.max_qps);
    }
    account.searches.fetch_add(1, std::memory_order_relaxed);
  }

  static inline std::vector<OpenSearch*> all_;

  MemoryContext context_;
  SharedTenant counted_;
  std::optional<Place> place_;
};

void open_search(MemoryContext context) {
  pg::make_in<OpenSearch>(context, context)->count_for(session_tenant());
}

void start_plan(QueryDesc* query, int flags) {
  (next_start_hook != nullptr ? next_start_hook : standard_ExecutorStart)(query, flags);
  const PlannedStmt& plan = *query->plannedstmt;
  if (plan.invalItems == NIL || plan.relationOids == NIL || enclosing_searches > 0 ||
      (flags & EXEC_FLAG_EXPLAIN_ONLY) != 0 || IsParallelWorker()) {
    return;
  }
  pg::entry([&] {
    if (is_search(plan)) {
      open_search(query->estate->es_query_cxt);
    }
  });
}

// A portal that has given its last row may stay open until the transaction ends. PostgreSQL 18 has
// no further argument.
template <typename... Further>
void run_plan(QueryDesc* query, ScanDirection direction, uint64 count, Further... further) {
  (next_run_hook != nullptr ? next_run_hook : standard_ExecutorRun)(query, direction, count,
                                                                    further...);
  if (OpenSearch* search = OpenSearch::in(query->estate->es_query_cxt);
      search != nullptr && (count == 0 || query->estate->es_processed < count)) {
    search->end();
  }
}

}  // namespace

OneSearch::OneSearch()
    : context_(pg::call([] {
        return AllocSetContextCreate(CurrentMemoryContext, "RuVector search", ALLOCSET_SMALL_SIZES);
      })) {
  if (enclosing_searches == 0) {
    open_search(context_);
  }
  ++enclosing_searches;
}

OneSearch::~OneSearch() {
  --enclosing_searches;
  MemoryContextDelete(context_);
}

void count_open_search(MemoryContext statement, const SharedTenant& tenant) {
  if (OpenSearch* search = OpenSearch::in(statement)) {
    search->count_for(tenant);
  }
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
  next_run_hook = ExecutorRun_hook;
  ExecutorRun_hook = run_plan;
}

}  // namespace ruvector::scope
