// A sample of one tenant in one index. It looks at that tenant's rows and graph and at nothing
// else, so it tells nothing of the others.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/contract/tenants.h"
#include "engine/integrity/finding.h"

#include "extension/pages/slot_reader.h"

namespace ruvector::tenants {

// What one pass over an index's slots, and the engine, say of its tenants.
class Census {
 public:
  // Of one tenant or of all. It keeps up to `sample_size` rows of each.
  Census(Relation table, Relation index, const pages::Metapage& meta,
         std::optional<engine::FilterKey> only, std::size_t sample_size);

  struct Member {
    std::uint64_t rows = 0;  // dead ones too
    std::vector<engine::Unranked> sample;
    engine::TenantStatus status{};  // all 0 unless the engine has the index
  };
  const std::map<engine::FilterKey, Member>& members() const { return members_; }

  // Also for one that has no rows.
  integrity::Findings findings_of(std::optional<engine::FilterKey> tenant) const;

  // Read from the table. Nothing if all the sampled rows are gone from there.
  std::optional<std::string> id_of(engine::FilterKey tenant) const;

 private:
  std::vector<pages::SlotCopy> slots_of(const Member& member) const;

  Relation table_;
  Relation index_;
  pages::Metapage meta_;
  std::map<engine::FilterKey, Member> members_;
};

}  // namespace ruvector::tenants
