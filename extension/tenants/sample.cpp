#include <algorithm>
#include <random>

#include "extension/protocol/tenant_messages.h"

#include "extension/feed/copy_handle.h"
#include "extension/integrity/regions.h"
#include "extension/integrity/sample.h"
#include "extension/integrity/vitals.h"
#include "extension/scope/tenant_id.h"
#include "extension/tenants/sample.h"
#include "extension/tenants/tables.h"

extern "C" {
#include <access/tableam.h>
#include <executor/tuptable.h>
#include <utils/snapmgr.h>
}

namespace ruvector::tenants {

using engine::FilterKey;

Census::Census(Relation table, Relation index, const pages::Metapage& meta,
               std::optional<FilterKey> only, std::size_t sample_size)
    : table_(table), index_(index), meta_(meta) {
  const int column = meta_.spec.tenant_column;
  std::mt19937_64 random(meta_.counter);
  pages::SlotReader(index, meta_).visit_pages(0, [&](std::span<pages::SlotCopy> slots) {
    for (const pages::SlotCopy& slot : slots) {
      if (slot.header.live == 0 || (slot.header.null_filters >> column & 1) != 0 ||
          slot.keys()[column] != only.value_or(slot.keys()[column])) {
        continue;
      }
      Member& member = members_[slot.keys()[column]];
      const engine::Unranked row{slot.header.stamp, slot.number, slot.address.block};
      if (++member.rows <= sample_size) {
        member.sample.push_back(row);
      } else if (const std::uint64_t place = random() % member.rows; place < sample_size) {
        member.sample[place] = row;
      }
    }
  });
  for (auto& [key, member] : members_) {
    std::shuffle(member.sample.begin(), member.sample.end(), random);
  }
  if (!client::engine_running()) {
    return;
  }
  try {
    feed::CopyHandle copy(index, meta_, ipc::Priority::normal);
    copy.try_catch_up(meta_.counter, copy.state());
    for (const engine::TenantStatus& status :
         copy.client().call(protocol::ListTenants{copy.key(), only}).tenants) {
      if (const auto member = members_.find(status.tenant); member != members_.end()) {
        member->second.status = status;
      }
    }
  } catch (const client::EngineUnavailable&) {
    // That is the collection's trouble, and no tenant's.
  }
}

std::vector<pages::SlotCopy> Census::slots_of(const Member& member) const {
  const pages::SlotReader reader(index_, meta_);
  std::vector<pages::SlotCopy> slots;
  for (const engine::Unranked& row : member.sample) {
    if (const pages::SlotCopy slot = reader.slot_at(row.home, row.slot);
        slot.header.stamp == row.stamp) {
      slots.push_back(slot);
    }
  }
  return slots;
}

integrity::Findings Census::findings_of(std::optional<FilterKey> tenant) const {
  const auto found = tenant ? members_.find(*tenant) : members_.end();
  const Member& member = found != members_.end() ? found->second : Member{};
  const auto sound = [](const char* source, const char* target) {
    return integrity::Finding{{source, target, 1},
                              integrity::Problem::not_resident,
                              "All tenants share this. The collection's status judges it."};
  };
  integrity::Findings findings{sound("gateway", "engine"), sound("engine", "index"),
                               integrity::linker_finding(member.status.backlog)};
  // A scan of a list misses no row, and one of a backlog takes long.
  const bool may_search =
      member.status.level > engine::Isolation::shared && findings.back().edge.capacity >= 1;
  const auto column = static_cast<std::uint32_t>(meta_.spec.tenant_column);
  const FilterKey key = tenant.value_or(0);
  const integrity::Findings regions = integrity::survey_part(
      table_, index_,
      {slots_of(member), member.rows, {engine::Condition::Test::between, column, key, key}},
      member.status.fragmentation, may_search);
  findings.insert(findings.end(), regions.begin(), regions.end());
  integrity::clamp_capacities(findings);
  return findings;
}

std::optional<std::string> Census::id_of(FilterKey tenant) const {
  const int column = meta_.spec.tenant_column;
  const AttrNumber attribute = index_->rd_index->indkey.values[column + 1];
  IndexFetchTableData* fetch = pg::call([&] { return table_index_fetch_begin(table_); });
  TupleTableSlot* row = pg::call([&] { return table_slot_create(table_, nullptr); });
  std::optional<std::string> id;
  for (pages::SlotCopy& slot : slots_of(members_.at(tenant))) {
    bool is_null = true;
    const Datum value = pg::call([&]() -> Datum {
      SnapshotData uncommitted_too;
      InitDirtySnapshot(uncommitted_too);
      bool has_more = false;
      return attribute > 0 && table_index_fetch_tuple(fetch, &slot.header.tid, &uncommitted_too,
                                                      row, &has_more, nullptr)
                 ? slot_getattr(row, attribute, &is_null)
                 : 0;
    });
    if (!is_null) {
      id = scope::id_of_value(value, index_->rd_opcintype[column + 1]);
      break;
    }
  }
  pg::call([&] {
    ExecDropSingleTupleTableSlot(row);
    table_index_fetch_end(fetch);
  });
  return id && key_in(index_, column, *id) == tenant ? id : std::nullopt;
}

}  // namespace ruvector::tenants
