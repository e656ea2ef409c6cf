// Turns the patterns of one MATCH into joins.
//
// The planner reorders the first few. But it keeps to the written order past those, and a recursive
// query runs only one way. So each path is written outwards from its best known node.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {

class Matcher {
 public:
  Matcher(Compiler& compiler, Scope& scope, const Syntax& condition);

  void match(std::span<const Syntax> paths);

 private:
  // How few nodes a pattern is likely to match.
  enum class Certainty : std::uint8_t { none, label, property, id, bound };

  // A relationship pattern that has been joined. All are SQL.
  struct Hop {
    const Syntax* pattern;
    std::string near;
    std::string far;
    std::string edges;  // an id, or for a variable length an array
    std::string nodes;  // for a variable length: an array of all from left to right
  };

  // A key that a pattern or the condition compares with something, by = or IN.
  struct Lookup {
    Key key;
    const Syntax* other;
    bool is_list = false;
    bool must_wait = false;  // for a variable that `other` names
  };

  struct Bounds {
    std::int64_t least = 1;
    std::optional<std::int64_t> most;
  };

  // join_order.cpp
  void note_lookups(const Syntax& condition);
  std::set<std::string> unbound_in(const Syntax& value) const;
  std::vector<Lookup> lookups_of(const Syntax& node) const;
  Certainty certainty(const Syntax& node) const;
  std::size_t first_node(const Syntax& path) const;
  const Syntax* next_path(const std::vector<const Syntax*>& waiting) const;
  void check_walk(const Syntax& pattern) const;

  // patterns.cpp
  void check_variables(std::span<const Syntax> paths);
  void join_path(const Syntax& path);
  Operand bind_node(const Syntax& node, const std::string& id, bool may_start = true);
  std::vector<Lookup> keys_to_probe(const Syntax& node) const;
  std::string probe_for(const Syntax& node);
  void require_properties(const Operand& entity, const Syntax& pattern, Scope& scope);
  void keep_apart(const Hop& hop, Block& block);

  // relationships.cpp
  Hop join_edge(const Syntax& pattern, bool is_forward, Scope& scope, Operand& edge);
  Hop look_up_edge(const Syntax& pattern, bool is_forward, const std::string& from, Operand& edge);
  Hop single_hop(const Syntax& pattern, bool is_forward, const std::string& from, bool may_start);
  Hop repeated_hop(const Syntax& pattern, bool is_forward, const std::string& from, bool is_named);
  void join_shortest_path(const Syntax& path);
  void bind_relationships(const Syntax& pattern, const std::string& ids);
  static Bounds bounds_of(const Syntax& pattern);

  // Without row-level security the foreign keys vouch for a node, and its row need not be read.
  bool may_hide_nodes() const;

  Compiler& compiler_;
  Scope& scope_;
  const Syntax& condition_;
  std::map<std::string, Type> declared_;        // the variables in the patterns
  std::multimap<std::string, Lookup> lookups_;  // by variable
  std::set<const Syntax*> probed_;              // values that need no second test
  std::vector<Hop> hops_;
  // Their properties may name any variable of the clause, and so are tested last.
  std::vector<std::pair<Operand, const Syntax*>> elements_;
};

}  // namespace ruvector::cypher
