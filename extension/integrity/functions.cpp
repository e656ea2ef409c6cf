// The integrity and healing functions that need the library. The others are SQL over the views.
#include "engine/integrity/signing.h"

#include "extension/boundary/json.h"

#include "extension/boundary/arguments.h"
#include "extension/gate/tenant_gate.h"
#include "extension/integrity/healing.h"
#include "extension/integrity/settings.h"
#include "extension/integrity/stages.h"
#include "extension/integrity/standing.h"
#include "extension/integrity/table_health.h"
#include "extension/scope/session.h"

extern "C" {
#include <access/xact.h>
#include <access/xlog.h>
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

using collections::Collection;

Collection collection_argument(FunctionCallInfo fcinfo, pg::Right right) {
  return collections::require_collection(pg::text_argument(fcinfo, 0, "collection"), right);
}

// The one value of a statement run with the extension's rights.
std::string value_of(const std::string& statement, const std::vector<pg::SqlValue>& values) {
  return pg::Sql(pg::Sql::Rights::extension).execute(statement, values).at(0).text(0);
}

std::string status_of(const Collection& collection, const std::string& with = "{}") {
  return value_of("SELECT ruvector.status_of($1) || $2::jsonb", {collection.id, with});
}

collections::Subject subject_argument(FunctionCallInfo fcinfo) {
  return collections::subject_named(pg::text_argument(fcinfo, 0, "collection"),
                                    pg::Right::select_all_rows);
}

Sample sample_now(const Collection& collection) {
  Sample sample = sample_collection(collection, Services(), Standbys(), Sampling::thorough, true);
  store_sample(collection, sample);
  compute(collection, 0);
  control(collection);
  publish_gates_at_commit();
  return sample;
}

pg::Json verdict_of(const gate::Gate& gate, Operation operation, State state,
                    const std::string& why) {
  const Action action = gate.action_for(operation);
  pg::Json verdict{{"action", name_of(action)},
                   {"state", name_of(state)},
                   {"reason", "the state is " + name_of(state) + why}};
  if (action == Action::throttle) {
    verdict["slowdown"] = pg::json_number(gate.slowdown);
  } else if (action == Action::defer) {
    const auto left = static_cast<double>(gate.deferred_until - GetCurrentTimestamp());
    verdict["retry_after_secs"] = pg::json_number(std::ceil(left / USECS_PER_SEC));
  }
  return verdict;
}

pg::Json verdict_of(const Standing& standing, Operation operation) {
  const bool is_overridden = standing.is_overridden();
  const gate::Gate gate = standing.gate(is_overridden);
  const Action action = gate.action_for(operation);
  const auto place = static_cast<std::size_t>(operation);
  const Action by_policy = standing.actions(is_overridden).at(place);
  const Action by_state = standing.policy.actions_in(standing.effective_state()).at(place);
  std::string why = is_overridden ? " by override" : "";
  why += action > by_policy   ? ", and healing throttles ingestion"
         : action < by_policy ? ", and the deferral has run out"
         : action < by_state  ? ", but this would not worsen the problem"
                              : "";
  return verdict_of(gate, operation, standing.effective_state(), why);
}

std::optional<SigningKey>& load_key(std::optional<SigningKey>& key) {
  try {
    if (*settings().signing_key_path != '\0') {
      key.emplace(settings().signing_key_path);
    }
  } catch (const BadKeyFile& bad) {
    throw pg::Error(ERRCODE_CONFIG_FILE_ERROR, bad.what(),
                    "No integrity event is recorded unsigned.",
                    "Mend the file, or clear ruvector.signing_key_path.");
  }
  return key;
}

std::span<const std::byte> bytes_argument(FunctionCallInfo fcinfo, int position) {
  const bytea* bytes = pg::call([&] { return PG_GETARG_BYTEA_PP(position); });
  return {reinterpret_cast<const std::byte*>(VARDATA_ANY(bytes)), VARSIZE_ANY_EXHDR(bytes)};
}

}  // namespace

RUVECTOR_FUNCTION(integrity_sample) {
  const collections::Subject subject = subject_argument(fcinfo);
  // A sample that counts moves the state, and it depends on the session's settings.
  const bool is_owner = pg::has_right(subject.table, pg::Right::own);
  if (!subject.collection) {
    return pg::jsonb_datum(health_of(subject, Sampling::thorough, is_owner).status);
  }
  const Collection& collection = *subject.collection;
  if (XactReadOnly || !is_owner) {
    const Sample sample =
        sample_collection(collection, Services(), Standbys(), Sampling::thorough, false);
    return pg::jsonb_datum(status_of(collection, unstored_status(collection, sample)));
  }
  sample_now(collection);
  return pg::jsonb_datum(status_of(collection));
}

RUVECTOR_FUNCTION(integrity_policy_set) {
  const Collection collection = collection_argument(fcinfo, pg::Right::own);
  const std::string policy = pg::json_argument(fcinfo, 2, "policy");
  Policy::parse(policy);
  pg::Sql(pg::Sql::Rights::extension)
      .execute("SELECT ruvector.set_policy($1, $2, $3::jsonb)",
               {collection.id, pg::text_argument(fcinfo, 1, "name"), policy});
  publish_gates_at_commit();
  PG_RETURN_VOID();
}

RUVECTOR_FUNCTION(check_policy) {
  Policy::parse(pg::json_argument(fcinfo, 0, "policy"));
  PG_RETURN_VOID();
}

// A scoped session learns the collection's state only while that holds it back, or is overridden.
RUVECTOR_FUNCTION(integrity_gate) {
  const collections::Subject subject =
      collections::subject_named(pg::text_argument(fcinfo, 0, "collection"), pg::Right::select);
  const bool is_scoped = scope::is_scoped(subject.table) && scope::session_tenant();
  if (!is_scoped) {
    pg::require_right(subject.table, pg::Right::select_all_rows);
  }
  const auto operation = parse<Operation>(pg::text_argument(fcinfo, 1, "operation"));
  const gate::Gate published = gate::published_gate(subject.table);
  const gate::TenantGate own = gate::tenant_gate(subject.table);
  if (!subject.collection) {
    const State state = is_scoped ? own.state : health_of(subject, Sampling::routine, false).state;
    return pg::to_jsonb(
        verdict_of(published, operation, state, ", and only a collection has a gate"));
  }
  const Standing standing = [&] {
    pg::Sql sql(pg::Sql::Rights::extension);
    return standing_of(sql, subject.collection->id);
  }();
  const Action for_tenant = own.gate.action_for(operation);
  if (!standing.is_overridden() &&
      (is_scoped ? for_tenant >= published.action_for(operation)
                 : for_tenant > standing.gate(false).action_for(operation))) {
    return pg::to_jsonb(verdict_of(own.gate, operation, own.state, " for the session's tenant"));
  }
  return pg::to_jsonb(verdict_of(standing, operation));
}

RUVECTOR_FUNCTION(integrity_override) {
  const Collection collection = collection_argument(fcinfo, pg::Right::own);
  const auto state =
      PG_ARGISNULL(1) ? std::nullopt
                      : std::optional(name_of(parse<State>(pg::text_argument(fcinfo, 1, "state"))));
  const auto duration = pg::optional_int_argument(fcinfo, 3);
  if (duration && *duration < 1) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "duration_secs must be at least 1");
  }
  const char* user = pg::call([] { return GetUserNameFromId(GetUserId(), false); });
  pg::Sql(pg::Sql::Rights::extension)
      .execute("SELECT ruvector.set_override($1, $2, $3, $4, $5)",
               {collection.id, state, pg::text_argument(fcinfo, 2, "reason"), duration, user});
  publish_gates_at_commit();
  return pg::jsonb_datum(status_of(collection));
}

RUVECTOR_FUNCTION(healing_configure) {
  const Collection collection = collection_argument(fcinfo, pg::Right::own);
  const std::string changes = pg::json_argument(fcinfo, 1, "config");
  HealingConfig::parse(changes);
  pg::Sql(pg::Sql::Rights::extension).execute("SELECT ruvector.lock_state($1)", {collection.id});
  return pg::jsonb_datum(
      value_of("UPDATE ruvector.stored_integrity_state SET healing = healing || $2::jsonb"
               " WHERE collection_id = $1 RETURNING healing",
               {collection.id, changes}));
}

RUVECTOR_FUNCTION(healing_trigger) {
  const Collection collection = collection_argument(fcinfo, pg::Right::own);
  const Treatment treatment = heal(collection, sample_now(collection), Healing::on_request);
  if (!treatment.started) {
    return pg::to_jsonb({{"applied", false}, {"reason", treatment.reason}});
  }
  return pg::to_jsonb({{"applied", true},
                       {"outcome_id", treatment.started->id},
                       {"problem", name_of(treatment.started->problem)},
                       {"remedy", name_of(treatment.started->remedy)}});
}

RUVECTOR_FUNCTION(signing_public_key) {
  std::optional<SigningKey> key;
  if (!load_key(key)) {
    PG_RETURN_NULL();
  }
  return pg::SqlValue(key->public_key()).datum;
}

RUVECTOR_FUNCTION(sign) {
  std::optional<SigningKey> key;
  if (!load_key(key)) {
    PG_RETURN_NULL();
  }
  const auto signature = key->sign(bytes_argument(fcinfo, 0));
  return pg::SqlValue(std::span<const std::byte>(signature)).datum;
}

RUVECTOR_FUNCTION(signature_is_valid) {
  PG_RETURN_BOOL(verify_signature(bytes_argument(fcinfo, 0), bytes_argument(fcinfo, 1),
                                  bytes_argument(fcinfo, 2)));
}

}  // namespace ruvector::integrity
