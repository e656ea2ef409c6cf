// The SQL functions that change the workers. EXECUTE on them is the privilege.
#include <array>
#include <csignal>
#include <string>
#include <thread>
#include <vector>

#include "extension/boundary/json.h"

#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"

extern "C" {
#include <catalog/pg_authid.h>
#include <nodes/makefuncs.h>
#include <postmaster/interrupt.h>
#include <utils/builtins.h>
}

namespace ruvector::control {
namespace {

using namespace std::chrono_literals;

// An argument of ruvector_worker_config(), and the setting that it changes.
struct Argument {
  const char* name;
  int Settings::*value;
};

// In the order in which the function declares them.
constexpr std::array kArguments{
    Argument{"engine_memory_mb", &Settings::engine_memory_mb},
    Argument{"maintenance_interval_secs", &Settings::maintenance_interval_secs},
    Argument{"integrity_sample_interval_secs", &Settings::integrity_sample_interval_secs},
};

struct Change {
  std::string setting;
  int value;
};

void set_in_session(const Change& change, bool really) {
  set_config_option(change.setting.c_str(), psprintf("%d", change.value), PGC_SIGHUP, PGC_S_FILE,
                    GUC_ACTION_SET, really, ERROR, false);
}

// After an error, the transaction's abort restores the user.
void alter_system(const Change& change) {
  auto* value = makeNode(A_Const);
  value->val.ival = *makeInteger(change.value);
  auto* statement = makeNode(AlterSystemStmt);
  statement->setstmt = makeNode(VariableSetStmt);
  statement->setstmt->kind = VAR_SET_VALUE;
  statement->setstmt->name = pstrdup(change.setting.c_str());
  statement->setstmt->args = lappend(NIL, value);

  Oid user = InvalidOid;
  int context = 0;
  GetUserIdAndSecContext(&user, &context);
  SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID, context | SECURITY_LOCAL_USERID_CHANGE);
  AlterSystemSetConfigFile(statement);
  SetUserIdAndSecContext(user, context);
}

// Has the server reload its settings and waits for that, so that the caller's next statement, and a
// session that it opens next, meet the new values.
void reload_server() {
  const SharedState& shared = shared_state();
  const auto has_arrived = [&] {
    return ConfigReloadPending != 0 &&
           (!worker_pid(Role::engine) ||
            shared.engine.budget.limit() >> 20 == std::size_t(settings().engine_memory_mb));
  };
  kill(PostmasterPid, SIGHUP);
  for (const auto deadline = ipc::Clock::now() + 2s;
       !has_arrived() && ipc::Clock::now() < deadline;) {
    pg::check_for_interrupts();
    std::this_thread::sleep_for(1ms);
  }
}

void configure(const std::vector<Change>& changes) {
  shared_state();
  pg::call([&] {
    for (const Change& change : changes) {
      set_in_session(change, false);  // so that a bad value changes nothing
    }
    for (const Change& change : changes) {
      alter_system(change);
      set_in_session(change, true);
      if (pg_strtoint32(GetConfigOption(change.setting.c_str(), false, false)) != change.value) {
        ereport(WARNING,
                (errmsg("the server's command line overrides \"%s\"", change.setting.c_str())));
      }
    }
  });
  if (IsUnderPostmaster) {
    reload_server();
  }
}

}  // namespace

RUVECTOR_FUNCTION(worker_start) {
  PG_RETURN_BOOL(start_worker(Role::engine));
}

RUVECTOR_FUNCTION(worker_stop) {
  PG_RETURN_BOOL(stop_worker(Role::engine));
}

RUVECTOR_FUNCTION(worker_config) {
  std::vector<Change> changes;
  for (std::size_t i = 0; i < kArguments.size(); ++i) {
    if (!PG_ARGISNULL(i)) {
      changes.push_back({std::string("ruvector.") + kArguments.at(i).name, PG_GETARG_INT32(i)});
    }
  }
  if (!changes.empty()) {
    configure(changes);
  }
  pg::Json values;
  for (const Argument& argument : kArguments) {
    values[argument.name] = settings().*argument.value;
  }
  return pg::to_jsonb(values);
}

RUVECTOR_FUNCTION(reset_peak_memory) {
  shared_state().engine.budget.reset_peak();
  PG_RETURN_VOID();
}

}  // namespace ruvector::control
