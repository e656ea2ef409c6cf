// MERGE.
//
// Each row has a key, which is a hash of the pattern and its values. The keys are locked first, all
// at once and in order, so that another transaction that wants one of them waits, and then finds
// what this one made. The rows then go through in batches in which no key comes twice: a batch is
// matched and created by one statement, and the next batch sees what it made.
#include <algorithm>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

// How far a MERGE looks for further keys to lock, which bounds the size of that statement.
constexpr std::size_t kMostClausesAhead = 50;

bool is_plain_literal(const Syntax& value) {
  return value.kind == Kind::number || value.kind == Kind::string || value.kind == Kind::boolean;
}

bool changes_variable(const Syntax& clause, const std::string& variable) {
  return contains(clause, [&](const Syntax& part) {
    return (part.kind == Kind::set_property || part.kind == Kind::set_properties ||
            part.kind == Kind::set_labels) &&
           part[0].text == variable;
  });
}

// Whether what the pattern matches is changed by its MERGE, or by a clause soon after.
bool is_changed(const Syntax& pattern, std::span<const Syntax> rest, const Scope& scope) {
  rest = rest.first(std::min(rest.size(), kMostClausesAhead));
  return std::any_of(rest.begin(), rest.end(), [&](const Syntax& clause) {
    return contains(pattern, [&](const Syntax& element) {
      return names_variable(element) && element.kind != Kind::variable &&
             !scope.variables.contains(element.text) &&
             changes_variable(clause.kind == Kind::merge ? clause[2] : clause, element.text);
    });
  });
}

// Whether one row's ON CREATE or ON MATCH visibly changes what another row matches.
bool changes_pattern(const Syntax& clause) {
  std::set<std::string> names;
  for (const Syntax& element : clause[0].parts) {
    for (const Syntax* part : {&element[0], &element[1]}) {
      for (const Syntax& name : part->parts) {
        names.insert(name.text);
      }
    }
  }
  const auto is_named = [&](const Syntax& part) { return names.contains(part.text); };
  const auto is_such_change = [&](const Syntax& part) {
    return (part.kind == Kind::set_property && is_named(part)) ||
           (part.kind == Kind::set_labels && contains(part[1], is_named));
  };
  return contains(clause[1], is_such_change) || contains(clause[2], is_such_change);
}

// Whether the changes can be made to the element before it is inserted.
bool is_foldable(const Syntax& changes, const std::string& variable, const Scope& scope) {
  return std::all_of(changes.parts.begin(), changes.parts.end(), [&](const Syntax& change) {
    Reads reads;
    add_reads(change[1], scope, reads);
    return change.kind != Kind::set_labels && change[0].kind == Kind::variable &&
           change[0].text == variable && reads.is_empty() && !is_volatile(change) &&
           !mentions(change[1], variable);
  });
}

}  // namespace

// `rest` is the MERGE and the clauses after it.
void Compiler::merge(std::span<const Syntax> rest, Scope& scope) {
  const Syntax& clause = rest.front();
  const std::size_t end = clause.span.end - 1;
  Syntax path = with_variables(clause[0], end);
  const std::size_t new_count = new_elements(path, scope, {}, true).size();

  // The pattern's values are computed once, and the pattern then names them.
  for (Syntax& element : path.parts) {
    if (element[1].kind == Kind::parameter) {
      throw syntax_error(element[1], "InvalidParameterUse",
                         "a parameter cannot stand for all properties of a pattern to merge");
    }
    for (Syntax& entry : element.parts[1].parts) {
      if (!is_plain_literal(entry[0])) {
        const std::string name = hidden_variable(end);
        const Operand value = expression(entry[0], scope);
        scope.bind(name, apply("as merged property", {value, constant(entry.text)}, {}));
        entry.parts[0] = Syntax(Kind::variable, entry.span, name);
      }
    }
  }
  fence(scope, true);

  // With more than one new element, rows with different keys can match each other's creations.
  const std::string key = hidden_variable(clause.span.begin);
  const bool is_row_by_row = new_count > 1 || changes_pattern(clause);
  scope.bind(key, {is_row_by_row ? "0::bigint" : merge_key(path, scope), Form::bigint});
  hold_rows(scope);
  if (!locked_merges_.contains(&clause)) {
    lock_keys(path, rest, scope);
  }
  in_batches(key, scope, [&] { merge_batch(path, rest, scope); });
  if (!path.text.empty()) {
    bind_path(path, scope);
  }
}

// Patterns that say the same thing have the same key, however they order it or point.
std::string Compiler::merge_key(const Syntax& path, const Scope& scope) {
  std::vector<std::string> hashes;
  for (const Syntax& element : path.parts) {
    Operand content;
    const auto& entries = element[1].parts;
    const auto id = std::find_if(entries.begin(), entries.end(),
                                 [](const Syntax& entry) { return entry.text == "_id"; });
    if (const auto bound = scope.variables.find(element.text); bound != scope.variables.end()) {
      content = {as_entity(bound->second, Type::node).sql, Form::bigint};
    } else if (element.kind == Kind::node && id != entries.end()) {
      content = expression((*id)[0], scope);
    } else {
      Map names;
      for (const Syntax& name : element[0].parts) {
        names.emplace_back(name.text, true);
      }
      content = make_list({constant(make_map(std::move(names))), new_properties(element, scope)});
    }
    hashes.push_back(sql("pg_catalog.jsonb_hash_extended({}, 0)", as_json(content)));
  }
  if (hashes.size() > 1) {
    const std::string ends = sql("{}, {}", hashes.front(), hashes.back());
    hashes.front() = sql("LEAST({})", ends);
    hashes.back() = sql("GREATEST({})", ends);
  }
  return sql("pg_catalog.hash_array_extended(ARRAY[{}], pg_catalog.hashtextextended({}, 0))",
             joined(hashes), literal(graph_.name));
}

// A key that matches is locked only if its match is to be changed, which keeps two loaders from
// changing rows in opposite orders. For the same reason this also takes the keys of the nodes that
// the next clauses merge, as far as they are known by now.
void Compiler::lock_keys(const Syntax& path, std::span<const Syntax> rest, Scope& scope) {
  std::vector<std::string> locked;
  std::vector<std::string> unmatched;
  rest = rest.first(std::min(rest.size(), kMostClausesAhead));
  const auto add = [&](const Syntax& pattern) {
    const std::string key = merge_key(pattern, scope);
    Scope inner = inner_scope(scope);
    match({&pattern, 1}, {}, inner);
    unmatched.push_back(
        scope.block->select(key, sql("NOT EXISTS ({}\nOFFSET 0)", inner.block->select(""))));
    locked.push_back(is_changed(pattern, rest, scope) ? scope.block->select(key)
                                                      : unmatched.back());
  };
  add(path);

  for (const Syntax& clause : rest.subspan(1)) {
    if (clause.kind != Kind::merge && clause.kind != Kind::set && clause.kind != Kind::create) {
      break;
    }
    if (clause.kind != Kind::merge || clause[0].kind != Kind::path || clause[0].parts.size() > 1) {
      continue;
    }
    const Syntax& node = clause[0][0];
    Reads reads;
    add_reads(node[1], scope, reads);
    const bool is_known = reads.is_empty() && node[1].kind != Kind::parameter &&
                          !is_volatile(node) && !contains(node[1], [&](const Syntax& part) {
                            return names_variable(part) && !scope.variables.contains(part.text);
                          });
    if (is_known && !scope.variables.contains(node.text) && locked_merges_.insert(&clause).second) {
      add(clause[0]);
    }
  }
  emit({Step::Action::lock_keys, joined(locked, "\nUNION ALL\n"),
        joined(unmatched, "\nUNION ALL\n")});
}

// Puts ON CREATE, and a loader's SET after the MERGE, into the row that is inserted, which would
// otherwise be written twice. A row whose changes would keep it from matching the pattern goes the
// long way. Returns the rows that ON CREATE is still to be run for.
Only Compiler::fold_changes(NewElement& element, const std::string& created,
                            std::span<const Syntax> rest, Scope& scope) {
  const Syntax& clause = rest.front();
  const std::string& variable = element.pattern->text;
  std::vector<Operand> changes;
  const auto take = [&](const Syntax& source) {
    if (!is_foldable(source, variable, scope)) {
      return false;
    }
    for (const Syntax& change : source.parts) {
      const std::vector<Operand> more = patches(change, scope);
      changes.insert(changes.end(), more.begin(), more.end());
    }
    return true;
  };
  const bool takes_next = take(clause[1]) && rest.size() > 1 && rest[1].kind == Kind::set &&
                          clause[2].parts.empty() && take(rest[1]);
  if (changes.empty()) {
    return {created};
  }

  const std::string all = hidden_variable(0);
  const std::string folded = hidden_variable(takes_next ? rest[1].span.begin : 0);
  const std::string unfolded = hidden_variable(clause.span.end - 1);
  const auto value_of = [&](const std::string& name) { return scope.variables.at(name).sql; };
  const auto pattern = [&] { return new_properties(*element.pattern, scope).sql; };
  scope.bind(all, {sql("CASE WHEN {} THEN {} END", value_of(created), patch_array(changes).sql)});
  fence(scope, true);
  scope.bind(folded,
             boolean(sql("({} AND ruvector.cypher_patch({}, {}, false) OPERATOR(ruvector.@=) {})",
                         value_of(created), pattern(), value_of(all), pattern())));
  fence(scope, true);
  scope.bind(unfolded, boolean(sql("({} AND NOT {})", value_of(created), value_of(folded))));
  element.patches = {
      sql("(ARRAY[{}] || CASE WHEN {} THEN {} END)", pattern(), value_of(folded), value_of(all))};
  scope.variables.erase(all);
  if (takes_next) {
    next_set_ = {folded, false};
  }
  return {unfolded};
}

void Compiler::merge_batch(const Syntax& path, std::span<const Syntax> rest, Scope& scope) {
  const Syntax& clause = rest.front();
  std::vector<NewElement> elements = new_elements(path, scope, {}, true);
  for (NewElement& element : elements) {
    element.patches = patch_array({new_properties(*element.pattern, scope)});
  }

  Scope inner = inner_scope(scope);
  match({&path, 1}, {}, inner);
  inner.variables.erase(path.text);
  // The lock passes over a node that another transaction deletes meanwhile, so that it is made
  // anew.
  const bool locks = path.parts.size() == 1 && is_changed(path, rest, scope);
  join_optional(inner, scope, locks ? "\nOFFSET 0 FOR NO KEY UPDATE" : "\nOFFSET 0");
  const std::string created = hidden_variable(clause.span.end - 1);
  scope.bind(created,
             boolean(sql("({} IS NULL)", scope.variables.at(elements[0].pattern->text).sql)));

  const Only on_create =
      elements.size() == 1 ? fold_changes(elements[0], created, rest, scope) : Only{created};
  // If the query ends with a SET that has been folded in, it is done with those rows.
  insert(elements, created, clause.span.begin, scope, rest.size() == 2 ? next_set_ : Only{});
  set(clause[1], scope, on_create);
  set(clause[2], scope, {created, false});
}

}  // namespace ruvector::cypher
