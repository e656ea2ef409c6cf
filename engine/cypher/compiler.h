// Checks a query and turns it into SQL, in one pass. Each group of members has a file of its own.
//
// Reading clauses add tables and conditions to one SELECT, so that the planner is free to order
// them. A projection makes that a subquery of the next. A write ends the statement.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "engine/cypher/operand.h"
#include "engine/cypher/program.h"
#include "engine/cypher/syntax.h"

namespace ruvector::cypher {

// What an expression can see.
struct Scope {
  std::shared_ptr<Block> block = std::make_shared<Block>();
  Variables variables{};
  // Those of the query around a subquery, which no WITH hides.
  Variables outer{};
  // After a grouping: the expressions that it computed, and the variables that it lost.
  std::vector<std::pair<const Syntax*, Operand>> computed{};
  std::set<std::string> ungrouped{};
  bool is_grouped = false;

  // Hides whatever had that name.
  void bind(const std::string& name, Operand value);
};

struct Column {
  std::string name;
  const Syntax* expression;  // null for one that a star stands for
  Operand value{};
};

// What some expressions read of the graph.
struct Reads {
  bool is_empty() const { return keys.empty() && !reads_any_key; }

  std::set<std::string> keys;
  bool reads_any_key = false;
  std::set<std::string> owners;  // variables, or "" for what no variable stands for
};

// What a node or a relationship can be looked up by.
struct Key {
  enum class Of : std::uint8_t { id, element_id, property };

  // For `id(v)`, `elementId(v)` and `v.name`, where the variable is the expression's only part.
  static std::optional<Key> read_by(const Syntax& expression);
  bool is_unique() const { return of != Of::property || name == "_id"; }

  Of of = Of::property;
  std::string name{};
};

// The rows that a change is for: all, or those where a boolean variable has this value.
struct Only {
  std::string test(const Scope& scope) const {
    return variable.empty() ? "true" : (value ? "" : "NOT ") + scope.variables.at(variable).sql;
  }

  std::string variable{};
  bool value = true;
};

struct NewElement {
  const Syntax* pattern;  // a node or a relationship that has a variable
  Operand patches;        // as patch_array() makes them
  std::string source{};   // variables
  std::string target{};
};

// Not those in the loop of a comprehension, or in a subquery.
std::vector<const Syntax*> aggregates_in(const Syntax& expression);
bool is_volatile(const Syntax& syntax);
void expect_type(const Syntax& at, const Operand& operand, const std::vector<Type>& types);
Operand number(const Syntax& syntax);
std::string text_array(const Syntax& names);

class Compiler {
 public:
  Compiler(const Graph& graph, Purpose purpose, const ParameterLookup& parameter);

  Program compile(const Syntax& query) &&;

 private:
  enum class Output : std::uint8_t { result, united, unread };

  // compiler.cpp
  std::string query(const Syntax& syntax, const Scope& around, bool is_subquery);
  std::string clauses(std::span<const Syntax> all, Scope& scope, Output output,
                      std::vector<std::string>& columns);
  void unwind(const Syntax& clause, Scope& scope);
  Operand parameter(const Syntax& syntax);
  // With the same variables, for a subquery.
  Scope inner_scope(const Scope& scope);
  void spend(std::size_t bytes);
  void spend_on(const Scope& scope);
  std::string new_alias();
  std::string table(const char* name) const;
  std::string hidden_variable(std::size_t needed_until);
  void forget_unused(Scope& scope, std::size_t offset) const;
  void fence(Scope& scope, bool sorts = false);
  void hold_rows(Scope& scope);
  void emit_rows(std::string statement, Selection& selection, Scope& scope);
  void emit(Step step);
  void in_batches(const std::string& key, const std::string& is_last, Scope& scope,
                  const std::function<void()>& body);

  // expressions.cpp
  Operand expression(const Syntax& syntax, const Scope& scope);
  Operand compute(const Syntax& syntax, const Scope& scope);
  std::string predicate(const Syntax& syntax, const Scope& scope);
  Operand map(const Syntax& syntax, const Scope& scope);
  Operand subscript(const Syntax& syntax, const Scope& scope);
  Operand binary(const Syntax& syntax, const Scope& scope);
  Operand comparison(const Syntax& syntax, const Scope& scope);
  Operand choice(const Syntax& syntax, const Scope& scope);

  // iterations.cpp
  Operand iteration(const Syntax& syntax, const Scope& scope, const std::string& quantifier);
  Operand reduction(const Syntax& syntax, const Scope& scope);
  Operand pattern_comprehension(const Syntax& syntax, const Scope& scope);
  std::string pattern_test(const Syntax& syntax, const Scope& scope);

  // functions.cpp
  Operand call(const Syntax& syntax, const Scope& scope);
  Operand graph_function(const Syntax& syntax, const Operand& argument);

  // entities.cpp
  std::string column(const Operand& entity, const char* name);
  std::string live_column(const Operand& entity, const char* name, const char* type);
  std::string external_id(const Operand& node);
  Operand property(const Syntax& syntax, const Operand& owner);
  Operand properties(const Operand& owner, bool with_external_id);
  Operand relationship_type(const Operand& relationship);
  std::string has_labels(const Operand& owner, const Syntax& names);
  std::string output(const Operand& value);

  // vectors.cpp
  Operand linked_vector(const Syntax& at, const Operand& node);
  Operand distance(const std::string& metric, const Operand& left, const Operand& right) const;
  Operand similarity(const Syntax& syntax, const Operand& left, const Operand& right) const;

  // conditions.cpp
  void where(const Syntax& condition, Scope& scope);
  bool look_up(const Syntax& subject, const Syntax& wanted, bool is_list, Scope& scope);
  void require_property(const Operand& entity, const Syntax& entry, Scope& scope);
  void require_key(const Operand& entity, const Key& key, const Operand& value, bool is_list,
                   Scope& scope);

  // patterns.cpp and relationships.cpp
  friend class Matcher;
  void match(std::span<const Syntax> paths, const Syntax& condition, Scope& scope);
  // Adds the variables that `inner` has bound, which are null where it has no row.
  void join_optional(const Scope& inner, Scope& scope, const char* tail);

  // projections.cpp and aggregates.cpp
  std::vector<Column> project(const Syntax& clause, Scope& scope);
  void with(const Syntax& clause, Scope& scope);
  std::string result(const Syntax& clause, Scope& scope, Output output,
                     std::vector<std::string>& names);
  std::string sorted_select(const Syntax& clause, const Scope& scope, const std::string& columns);
  std::string row_count(const Syntax& syntax);
  void drop_repeated_nodes(const std::vector<Column>& columns, Scope& scope);
  void group(std::vector<Column>& columns, Scope& scope);
  Operand aggregate(const Syntax& call, const Scope& scope, Selection& inputs,
                    const std::string& order);

  // creation.cpp
  void create(std::span<const Syntax> clauses, Scope& scope);
  Syntax with_variables(const Syntax& path, std::size_t needed_until);
  std::vector<NewElement> new_elements(const Syntax& path, const Scope& scope,
                                       const std::set<std::string>& pending, bool is_merge);
  Operand new_properties(const Syntax& element, const Scope& scope);
  void insert(const std::vector<NewElement>& elements, const std::string& only_if,
              std::size_t offset, Scope& scope, const Only& handed_on = {});
  void bind_path(const Syntax& path, Scope& scope);

  // merge.cpp
  void merge(std::span<const Syntax> rest, Scope& scope);
  std::string merge_key(const Syntax& path, const Scope& scope);
  std::string changes_key(std::span<const Syntax> maps, const Syntax& element, const Scope& scope);
  void lock_keys(const Syntax& path, std::span<const Syntax> rest, Scope& scope);
  Only fold_changes(NewElement& element, const std::string& created, std::span<const Syntax> rest,
                    Scope& scope);
  void merge_batch(const Syntax& path, std::span<const Syntax> rest, Scope& scope);

  // changes.cpp
  void set(const Syntax& changes, Scope& scope, const Only& only);
  void run_changes(std::span<const Syntax> changes, Scope& scope, const Only& only);
  std::vector<Operand> patches(const Syntax& change, const Scope& scope);
  void remove(const Syntax& clause, Scope& scope);

  const Graph& graph_;
  const Purpose purpose_;
  const ParameterLookup& lookup_;
  Program program_;

  std::map<std::string, std::size_t> parameter_numbers_;
  bool inlines_parameters_;
  // The offset at which each variable is last named, and that of the last star.
  std::map<std::string, std::size_t> last_mention_;
  std::size_t last_star_ = 0;

  int aliases_ = 0;
  int first_alias_of_statement_ = 0;
  std::size_t bytes_copied_ = 0;
  std::size_t bytes_emitted_ = 0;
  bool has_deleted_ = false;

  // The MERGE clauses whose keys an earlier one has locked.
  std::set<const Syntax*> locked_merges_;
  // The rows that are left for a SET, if the MERGE before it has done the rest.
  Only next_set_;
};

void add_reads(const Syntax& expression, const Scope& scope, Reads& reads);
// A jsonb[] of maps to lay over an entity's properties, in order. A null removes its key, and a
// NULL in place of a map removes all.
Operand patch_array(const std::vector<Operand>& patches);

}  // namespace ruvector::cypher
