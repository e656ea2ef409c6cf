// Which path of a MATCH is joined next, and from which of its nodes.
#include <algorithm>
#include <tuple>

#include "engine/cypher/matcher.h"

namespace ruvector::cypher {
namespace {

// What a look at one part of the query counts for, against the compiler's limit on its work.
constexpr std::size_t kBytesPerVisit = 32;

// A walk is a relationship of variable length, or a shortest path. It tests its properties at each
// step, so what they name must be joined before it.
bool is_walk(const Syntax& path, const Syntax& element) {
  return element.kind == Kind::relationship && (element[2] || path.kind != Kind::path);
}

}  // namespace

void Matcher::note_lookups(const Syntax& condition) {
  const auto note = [&](const Syntax& side, const Syntax& other, bool is_list) {
    if (const std::optional<Key> key = Key::read_by(side)) {
      lookups_.emplace(side[0].text, Lookup{*key, &other, is_list});
    }
  };
  if (condition.kind == Kind::conjunction) {
    for (const Syntax& term : condition.parts) {
      note_lookups(term);
    }
  } else if (is_equality(condition)) {
    note(condition[0], condition[2], false);
    note(condition[2], condition[0], false);
  } else if (condition.kind == Kind::binary && condition.text == "in") {
    note(condition[0], condition[1], true);
  }
}

// The variables that the value names, and that a part of the patterns has yet to bind.
std::set<std::string> Matcher::unbound_in(const Syntax& value) const {
  std::set<std::string> names;
  for_each_part(value, [&](const Syntax& part) {
    compiler_.spend(kBytesPerVisit);
    if (names_variable(part) && declared_.contains(part.text) &&
        !scope_.variables.contains(part.text)) {
      names.insert(part.text);
    }
  });
  return names;
}

// What the pattern and the condition say of the keys of a node that is not bound yet.
std::vector<Matcher::Lookup> Matcher::lookups_of(const Syntax& node) const {
  std::vector<Lookup> all;
  compiler_.spend(kBytesPerVisit);
  if (node.kind != Kind::node || scope_.variables.contains(node.text)) {
    return all;
  }
  for (const Syntax& entry : node[1].parts) {
    all.push_back({{Key::Of::property, entry.text}, &entry[0]});
  }
  for (auto [next, end] = lookups_.equal_range(node.text); next != end; ++next) {
    all.push_back(next->second);
  }
  for (Lookup& lookup : all) {
    lookup.must_wait = !unbound_in(*lookup.other).empty();
  }
  return all;
}

Matcher::Certainty Matcher::certainty(const Syntax& node) const {
  if (scope_.variables.contains(node.text)) {
    return Certainty::bound;
  }
  Certainty best = node[0] ? Certainty::label : Certainty::none;
  for (const Lookup& lookup : lookups_of(node)) {
    if (!lookup.must_wait) {
      best = std::max(best, lookup.key.is_unique() ? Certainty::id : Certainty::property);
    }
  }
  return best;
}

// The best known node, unless a walk names a part of its own path.
std::size_t Matcher::first_node(const Syntax& path) const {
  const std::size_t size = path.parts.size();
  for (std::size_t walk = 1; walk < size; walk += 2) {
    const auto named =
        is_walk(path, path[walk]) ? unbound_in(path[walk][1]) : std::set<std::string>{};
    for (std::size_t i = 0; i < size && !named.empty(); ++i) {
      compiler_.spend(kBytesPerVisit);
      if (named.contains(path[i].text)) {
        return i < walk ? i - i % 2 : i + i % 2;
      }
    }
  }
  std::size_t best = 0;
  Certainty highest = Certainty::none;
  for (std::size_t i = 0; i < size; i += 2) {
    if (const Certainty known = certainty(path[i]); known > highest) {
      best = i;
      highest = known;
    }
  }
  return best;
}

const Syntax* Matcher::next_path(const std::vector<const Syntax*>& waiting) const {
  const auto priority = [&](const Syntax& path) {
    std::set<std::string> needed;
    bool has_walk = false;
    bool awaits_key = false;
    for (const Syntax& element : path.parts) {
      awaits_key |= std::ranges::any_of(lookups_of(element), &Lookup::must_wait);
      if (is_walk(path, element)) {
        has_walk = true;
        needed.merge(unbound_in(element[1]));
      }
    }
    for (const Syntax& element : path.parts) {
      needed.erase(element.text);
    }
    // Of two paths that could each be looked up from the other, a walk has more to gain by it.
    return std::tuple(needed.empty(), path.kind == Kind::path, certainty(path[first_node(path)]),
                      !awaits_key, !(awaits_key && has_walk));
  };
  const Syntax* best = waiting.front();
  auto highest = priority(*best);
  for (const Syntax* path : std::span(waiting).subspan(1)) {
    if (const auto own = priority(*path); own > highest) {
      best = path;
      highest = own;
    }
  }
  return best;
}

// Otherwise a pattern within the properties would take such a variable for one of its own.
void Matcher::check_walk(const Syntax& pattern) const {
  if (const std::set<std::string> names = unbound_in(pattern[1]); !names.empty()) {
    throw unsupported(pattern[1],
                      "the properties of this path cannot depend on " + in_quotes(*names.begin()),
                      "Find that in an earlier MATCH.");
  }
}

}  // namespace ruvector::cypher
