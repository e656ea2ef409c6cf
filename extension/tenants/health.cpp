#include <set>
#include <sstream>

#include "extension/integrity/table_health.h"

#include "extension/collections/subject.h"
#include "extension/control/notebook.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "extension/feed/copy_handle.h"
#include "extension/integrity/settings.h"
#include "extension/integrity/standing.h"
#include "extension/integrity/vitals.h"
#include "extension/pages/metapage.h"
#include "extension/scope/session.h"
#include "extension/tenants/health.h"
#include "extension/tenants/management.h"
#include "extension/tenants/sample.h"
#include "extension/tenants/tables.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/timestamp.h>
}

namespace ruvector::tenants {
namespace {

using integrity::Controller;
using integrity::Findings;
using integrity::Standing;
using integrity::State;
using scope::Ailment;

// A routine sample has the rows of four regions. A visit takes one of so many tenants that give no
// cause, which bounds its reads of the table.
constexpr std::size_t kRoutineSample = 240;
constexpr std::size_t kTenantsPerVisit = 32;
// With fewer rows, even dead ones slow nothing down.
constexpr std::uint64_t kFewestWatchedRows = 250;

control::Heading heading_of(Relation index) {
  return {control::Topic::tenant_health, RelationGetRelid(index)};
}

// The notes list the tenants whose state is not at rest, each ended by a zero byte.
std::set<std::string> read_unwell(Relation index) {
  const std::vector<std::uint8_t> notes = control::read_notes(heading_of(index));
  std::istringstream list({notes.begin(), notes.end()});
  std::set<std::string> ids;
  for (std::string id; std::getline(list, id, '\0') && !id.empty();) {
    ids.insert(id);
  }
  return ids;
}

void note_unwell(Relation index, const std::string& tenant, bool is_unwell) {
  std::set<std::string> ids = read_unwell(index);
  if (is_unwell ? !ids.insert(tenant).second : ids.erase(tenant) == 0) {
    return;
  }
  std::vector<std::uint8_t> notes;
  for (const std::string& id : ids) {
    notes.insert(notes.end(), id.c_str(), id.c_str() + id.size() + 1);
  }
  notes.push_back(0);
  control::write_notes(heading_of(index), notes);
}

std::optional<Standing> standing_for(Oid table) {
  for (const collections::Collection& collection : collections::all_collections()) {
    if (collection.table == table) {
      pg::Sql sql(pg::Sql::Rights::extension);
      return integrity::standing_of(sql, collection.id);
    }
  }
  return std::nullopt;
}

integrity::Policy policy_of(const std::optional<Standing>& standing) {
  return standing ? standing->policy : integrity::Policy{};
}

Controller controller_of(scope::Account* account, Oid index) {
  if (account != nullptr) {
    for (const Ailment& ailment : account->locked([&] { return account->ailments; })) {
      if (ailment.index == index && GetCurrentTimestamp() < ailment.holds_until) {
        return ailment.controller;
      }
    }
  }
  return {};
}

control::PackedGate gate_for(Standing standing, const Controller& controller,
                             const Findings& findings) {
  standing.state = controller.state;
  standing.changed_at = static_cast<std::int64_t>(std::max(controller.changed_at, 0.0) * 1e6);
  standing.throttles_ingestion = standing.pauses_maintenance = false;
  standing.problems = integrity::problems_in(findings, standing.policy);
  return standing.gate(false).pack();
}

// Shows the tenant's controller a sample, and publishes what follows.
void observe(Relation index, const std::string& tenant, const Findings& findings,
             const std::optional<Standing>& standing) {
  const TimestampTz now = GetCurrentTimestamp();
  Controller controller =
      controller_of(scope::account_of(tenant, scope::Opening::never), index->rd_id);
  const State before = controller.state;
  controller.observe(policy_of(standing), integrity::diagnose(findings).lambda,
                     static_cast<double>(now) / 1e6);
  const bool is_unwell = controller.state != State::normal || controller.low_samples > 0;
  note_unwell(index, tenant, is_unwell);
  scope::Account* account =
      scope::account_of(tenant, is_unwell ? scope::Opening::always : scope::Opening::never);
  if (account == nullptr) {
    return;
  }
  // As long as it takes a collection's sample to become stale, and a minute more.
  const std::int64_t lasts = 3 * std::int64_t{control::settings().integrity_sample_interval_secs};
  const Ailment ailment{index->rd_id, index->rd_index->indrelid, controller,
                        standing && is_unwell ? gate_for(*standing, controller, findings) : 0,
                        is_unwell ? now + (lasts + SECS_PER_MINUTE) * USECS_PER_SEC : 0};
  account->locked([&] {
    auto place = std::ranges::find(account->ailments, ailment.index, &Ailment::index);
    if (place == account->ailments.end() && is_unwell) {
      place = std::ranges::min_element(account->ailments, {}, &Ailment::holds_until);
    }
    if (place != account->ailments.end()) {
      *place = ailment;
    }
  });
  std::atomic<std::int64_t>& until = control::shared_state().tenant_gates_until;
  for (std::int64_t seen = until; ailment.gate != 0 && seen < ailment.holds_until &&
                                  !until.compare_exchange_weak(seen, ailment.holds_until);) {
  }
  if (controller.state != before) {
    pg::call([&] {
      ereport(LOG, (errmsg("tenant \"%s\" is now in the state %s in index \"%s\"", tenant.c_str(),
                           integrity::Names<State>::kAll[static_cast<int>(controller.state)].data(),
                           RelationGetRelationName(index))));
    });
  }
}

void require_sight_of(const collections::Subject& subject, const std::string& tenant) {
  const scope::SharedTenant own = scope::session_tenant();
  if (!(own && own->id == tenant) && !manages_tenants() &&
      !pg::has_right(subject.table, pg::Right::select_all_rows)) {
    throw not_your_tenant(tenant);
  }
}

void load(Relation index, const pages::Metapage& meta) {
  try {
    feed::CopyHandle copy(index, meta, ipc::Priority::normal);
    copy.catch_up(meta.counter, copy.state());
  } catch (const client::EngineUnavailable&) {
    // The rows can be looked at all the same.
  }
}

}  // namespace

State worst_state(scope::Account* account) {
  State worst = State::normal;
  if (account != nullptr) {
    for (const Ailment& ailment : account->locked([&] { return account->ailments; })) {
      if (ailment.holds_until != 0 && GetCurrentTimestamp() < ailment.holds_until) {
        worst = std::max(worst, ailment.controller.state);
      }
    }
  }
  return worst;
}

pg::Error not_your_tenant(const std::string& tenant) {
  return {ERRCODE_INSUFFICIENT_PRIVILEGE, "permission denied for tenant \"" + tenant + "\"",
          "It is not the session's tenant, and you do not own the database."};
}

// The mark has the causes at the start of a turn through all tenants, and how far that has got.
void watch_tenants(Relation table, Relation index, std::uint64_t causes) {
  const control::Mark last = control::read_mark(heading_of(index));
  const std::set<std::string> unwell = read_unwell(index);
  if ((last.causes == causes && last.outcome == 0 && unwell.empty()) ||
      !pages::has_readable_metapage(index)) {
    return;
  }
  const pages::Metapage meta = pages::read_metapage(index);
  const int column = meta.spec.tenant_column;
  if (column == engine::kNoColumn) {
    return;
  }
  const Census census(table, index, meta, std::nullopt, kRoutineSample);
  const std::optional<Standing> standing = standing_for(table->rd_id);
  const double weak_below = policy_of(standing).weak_below();
  std::set<std::optional<engine::FilterKey>> seen;
  for (const std::string& tenant : unwell) {
    const auto key = key_in(index, column, tenant);
    observe(index, tenant, census.findings_of(key), standing);
    seen.insert(key);
  }
  std::uint64_t place = 0;
  for (const auto& [key, member] : census.members()) {
    if (member.rows < kFewestWatchedRows) {
      continue;
    }
    const bool has_turn = place >= last.outcome && place < last.outcome + kTenantsPerVisit;
    ++place;
    if (seen.contains(key) ||
        (!has_turn && integrity::linker_finding(member.status.backlog).health() >= weak_below)) {
      continue;
    }
    const Findings findings = census.findings_of(key);
    if (const auto tenant =
            integrity::diagnose(findings).lambda < weak_below ? census.id_of(key) : std::nullopt) {
      observe(index, *tenant, findings, standing);
    }
  }
  const std::uint64_t next = last.outcome + kTenantsPerVisit;
  control::write_mark(heading_of(index), {last.outcome == 0 ? causes : last.causes,
                                          next < place ? next : 0, GetCurrentTimestamp()});
}

RUVECTOR_FUNCTION(tenant_health) {
  const collections::Subject subject =
      collections::subject_named(pg::text_argument(fcinfo, 0, "collection"), pg::Right::select);
  const std::string tenant = pg::text_argument(fcinfo, 1, "tenant");
  const bool is_thorough = PG_GETARG_BOOL(2);
  require_sight_of(subject, tenant);
  // A sample that counts moves the state, and it depends on the session's settings.
  const bool counts = is_thorough && pg::has_right(subject.table, pg::Right::own);

  State state = State::normal;
  integrity::WeakestIndex weakest;
  subject.visit_indexes([&](Relation table, Relation index) {
    const pages::Metapage meta = pages::read_metapage(index);
    if (meta.spec.tenant_column == engine::kNoColumn) {
      return;
    }
    if (is_thorough) {
      load(index, meta);
    }
    const auto key = key_in(index, meta.spec.tenant_column, tenant);
    const Findings findings =
        Census(table, index, pages::read_metapage(index), key.value_or(0),
               is_thorough ? integrity::settings().integrity_sample_size : kRoutineSample)
            .findings_of(key);
    if (counts) {
      observe(index, tenant, findings, standing_for(table->rd_id));
    }
    state = std::max(
        state, controller_of(scope::account_of(tenant, scope::Opening::never), index->rd_id).state);
    if (const double lambda = integrity::diagnose(findings).lambda; lambda < weakest.lambda) {
      weakest = {index->rd_id, table->rd_id, lambda, {GetCurrentTimestamp(), findings, {}}};
    }
  });
  if (!OidIsValid(weakest.index)) {
    throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    "\"" + subject.name + "\" has no index with a tenant column", {},
                    "Create its index WITH (tenant_column = ...).");
  }

  const std::optional<Standing> standing = standing_for(weakest.table);
  const Findings& findings = weakest.sample.findings;
  const integrity::Report report = integrity::report_on(findings, policy_of(standing).weak_below());
  const State shown = standing && standing->is_overridden() ? standing->effective_state() : state;
  const std::string status = integrity::status_text(subject.name, tenant, state, weakest, report,
                                                    {{"state", name_of(shown)}});
  pg::SetResult(fcinfo).add({{JSONBOID, pg::jsonb_datum(status)},
                             {JSONBOID, pg::to_jsonb(integrity::graph_json(findings))}});
  PG_RETURN_VOID();
}

}  // namespace ruvector::tenants
