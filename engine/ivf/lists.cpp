#include "engine/ivf/lists.h"

#include <algorithm>

namespace ruvector::engine::ivf {
namespace {

// The rows of one step have so many dimensions together. Searches wait for it.
constexpr std::size_t kDimensionsPerStep = 32'768;
// Before a scan has a limit, it ranks so many of a list's best for each row that it wants, but not
// more than it can between two pauses.
constexpr std::size_t kPromisingPerRow = 3;
constexpr std::size_t kMostPromising = 1024;

}  // namespace

Lists::Lists(const IndexParts& parts)
    : Spare(parts), vectors_(parts.vectors), charge_(parts.budget) {}

void Lists::reset() {
  members_.assign(vectors_.spec().lists, {});
  change([&] { begin(); });
}

void Lists::add(std::uint32_t list, Node node) {
  members_[list].push_back(node);
  if (has_signs() && members_[list].size() == signs_[list].size() + kTileRows) {
    change([&] { behind_.push_back(list); });
  }
}

void Lists::remove(std::uint32_t list, Node node) {
  std::vector<Node>& members = members_[list];
  std::size_t place = std::find(members.begin(), members.end(), node) - members.begin();
  if (has_signs() && place < signs_[list].size()) {
    signs_[list].remove(vectors_, place);
    members[place] = members[signs_[list].size()];
    place = signs_[list].size();
  }
  members[place] = members.back();
  members.pop_back();
}

std::size_t Lists::expected_bytes() const {
  std::size_t rows = 0;
  for (const std::vector<Node>& members : members_) {
    rows += members.size() + kTileRows;
  }
  return rows * (vectors_.code_size(Tier::cold) + sizeof(CodeFactors));
}

bool Lists::is_unfinished() const {
  return !signs_.empty() && (!behind_.empty() || !are_signs_current());
}

// In one group of dimensions or less, a 1-bit code rules out too little.
void Lists::begin() {
  free_all();
  if (vectors_.quantizer() == nullptr || vectors_.quantizer()->groups() == 1) {
    return;
  }
  epoch_ = vectors_.code_epoch();
  signs_.resize(members_.size());
  charge_.set(signs_.size() * sizeof(SignBlock), Overdraft::allowed);
  for (std::uint32_t list = 0; list < members_.size(); ++list) {
    if (is_behind(list)) {
      behind_.push_back(list);
    }
  }
}

void Lists::make_some() {
  if (!are_signs_current()) {
    return begin();
  }
  for (std::size_t work = 0; work < kDimensionsPerStep && !behind_.empty();) {
    const std::vector<Node>& members = members_[behind_.back()];
    SignBlock& signs = signs_[behind_.back()];
    const std::size_t others = charge_.bytes() - signs.bytes();
    signs.reserve(vectors_, members.size());
    charge_.set(others + signs.bytes());
    for (; signs.size() < members.size() && work < kDimensionsPerStep;
         work += vectors_.spec().dimensions) {
      signs.append(vectors_, members[signs.size()]);
    }
    if (signs.size() == members.size()) {
      behind_.pop_back();
    }
  }
}

void Lists::free_all() {
  signs_ = std::vector<SignBlock>();
  behind_.clear();
  charge_.set(0);
}

Lists::Scan::Scan(const Lists& lists, const StructureSearch& search, std::span<const Node> except,
                  bool proves, Ranking& ranking)
    : lists_(lists),
      search_(search),
      except_(except),
      ranking_(ranking),
      epoch_(lists.vectors_.code_epoch()) {
  if (!proves && lists.has_signs()) {
    tables_.emplace(search.slices.scorer());
  }
}

bool Lists::Scan::counts(Node node) const {
  return (search_.matches == nullptr || search_.matches->contains(node)) &&
         !std::binary_search(except_.begin(), except_.end(), node);
}

// A list can change in a pause, so all that is needed of it is taken before the first.
void Lists::Scan::offer(std::uint32_t list) {
  const std::span<const Node> members = lists_.members_[list];
  nodes_.clear();
  std::size_t place = 0;
  if (tables_ && lists_.has_signs() && lists_.are_signs_current() && lists_.epoch_ == epoch_) {
    const SignBlock& signs = lists_.signs_[list];
    signs.estimate(search_.slices.scorer(), *tables_, estimates_);
    if (!ranking_.is_full()) {
      offer_most_promising(members);
    }
    const auto limit = static_cast<float>(ranking_.limit_for(signs.coarsest()));
    for (; place < signs.size(); ++place) {
      const float estimate = estimates_[place];
      if (!(estimate > limit) && estimate != INFINITY &&
          !ranking_.is_too_far(signs.header(place), estimate) && counts(members[place])) {
        nodes_.push_back(members[place]);
      }
    }
  }
  std::ranges::copy_if(members.subspan(place), std::back_inserter(nodes_),
                       [&](Node node) { return counts(node); });
  search_.slices.offer_all(ranking_, nodes_);
}

// Those that it offers get an infinite estimate.
void Lists::Scan::offer_most_promising(std::span<const Node> members) {
  const SearchOptions& options = search_.options;
  const std::size_t most = std::min<std::size_t>(
      kPromisingPerRow * (options.cursor.passed + options.wanted), kMostPromising);
  std::vector<std::pair<float, std::uint32_t>> heap;
  float limit = INFINITY;
  for (std::uint32_t place = 0; place < estimates_.size(); ++place) {
    if (estimates_[place] < limit && counts(members[place])) {
      heap.emplace_back(estimates_[place], place);
      std::ranges::push_heap(heap);
      if (heap.size() > most) {
        std::ranges::pop_heap(heap);
        heap.pop_back();
        limit = heap.front().first;
      }
    }
  }
  std::ranges::sort_heap(heap);
  for (const auto& [estimate, place] : heap) {
    nodes_.push_back(members[place]);
    estimates_[place] = INFINITY;
  }
  ranking_.offer_all(nodes_);
  nodes_.clear();
}

}  // namespace ruvector::engine::ivf
