// Whether one more index fits in the budget, and who gives way to it. This only plans: room is made
// as the index grows.
//
// A newcomer may have any index demoted as far as cool, which costs that index little. It displaces
// only one that is used much less. A temporary index has no claim on any but temporary ones, and
// gives way to all others.
#pragma once

#include <span>

#include "engine/contract/index.h"
#include "extension/protocol/index_messages.h"

namespace ruvector::workers {

struct Claim {
  bool is_temporary;
  double heat;
  bool is_being_made = false;
  engine::Footprint footprint{};
  bool is_by_search = false;  // and not by a build, a prewarming or growth

  bool may_demote(const Claim& other) const {
    return heat > 0 && (!is_temporary || other.is_temporary);
  }
  bool displaces(const Claim& other) const;
};

struct Admission {
  protocol::Refusal refusal;
  std::size_t bytes;  // that the newcomer may plan to take
};

// `floor` is the coarsest tier at which the newcomer is of use.
Admission admit(const Claim& newcomer, engine::Tier floor, std::span<const Claim> others,
                std::size_t limit);

}  // namespace ruvector::workers
