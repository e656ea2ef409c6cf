// MERGE.
//
// Each row has a key, which is a hash of the pattern and its values. The keys are locked first, all
// at once and in order, so that another transaction that wants one of them waits, and then finds
// what this one made. The rows then go through in batches in which no key comes twice: a batch is
// matched and created by one statement, and the next batch sees what it made.
//
// The outcome must be that of taking the rows one by one. So a row whose ON CREATE or ON MATCH
// gives its element another key ends its batch, and where it cannot be told beforehand how rows
// bear on each other, each is a batch of its own.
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

bool is_change_of(const Syntax& change, const std::string& variable) {
  return change[0].kind == Kind::variable && change[0].text == variable;
}

// Whether the value is the same before the MERGE binds the variable as after it.
bool is_known_ahead(const Syntax& value, const std::string& variable, const Scope& scope) {
  Reads reads;
  add_reads(value, scope, reads);
  return reads.is_empty() && !is_volatile(value) && !mentions(value, variable);
}

// Whether the changes can be made to the element before it is inserted.
bool is_foldable(const Syntax& changes, const std::string& variable, const Scope& scope) {
  return std::all_of(changes.parts.begin(), changes.parts.end(), [&](const Syntax& change) {
    return change.kind != Kind::set_labels && is_change_of(change, variable) &&
           is_known_ahead(change[1], variable, scope);
  });
}

// Whether ON CREATE or ON MATCH goes beyond a row's own element, to where the order of the rows
// tells. A batch makes all its elements, then runs ON CREATE, and then ON MATCH.
bool reaches_other_rows(const Syntax& clause, const Syntax& element, const Scope& scope) {
  const Type type = element.kind == Kind::node ? Type::node : Type::relationship;
  const auto may_be_merged = [&](const std::string& variable) {
    const auto found = scope.variables.find(variable);
    return found == scope.variables.end() || found->second.shape.may_be({type});
  };
  const bool has_both = !clause[1].parts.empty() && !clause[2].parts.empty();
  const auto reaches = [&](const Syntax& change) {
    Reads reads;
    add_reads(change[1], scope, reads);
    if (reads.owners.contains("") ||
        (has_both && std::any_of(reads.owners.begin(), reads.owners.end(), may_be_merged))) {
      return true;
    }
    return !is_change_of(change, element.text) &&
           (has_both || (change.kind == Kind::set_properties && may_be_merged(change[0].text)));
  };
  return std::any_of(clause[1].parts.begin(), clause[1].parts.end(), reaches) ||
         std::any_of(clause[2].parts.begin(), clause[2].parts.end(), reaches);
}

// The maps that ON CREATE and ON MATCH lay over the element, as far as they may hold its keys.
std::vector<Syntax> maps_over_keys(const Syntax& clause, const Syntax& element) {
  std::set<std::string> keys;
  for (const Syntax& entry : element[1].parts) {
    keys.insert(entry.text);
  }
  std::vector<Syntax> maps;
  for (const Syntax* changes : {&clause[1], &clause[2]}) {
    for (const Syntax& change : changes->parts) {
      if (keys.empty() || change.kind != Kind::set_properties ||
          !is_change_of(change, element.text)) {
        continue;
      }
      Syntax map = change[1];
      if (map.kind == Kind::map) {
        std::erase_if(map.parts, [&](const Syntax& entry) { return !keys.contains(entry.text); });
      }
      if (map.kind != Kind::map || !map.parts.empty()) {
        maps.push_back(std::move(map));
      }
    }
  }
  return maps;
}

// Whether it only picks from what a row holds. More could fail on a row that it is not meant for.
bool only_picks(const Syntax& value) {
  return !contains(value, [](const Syntax& part) {
    return part.kind == Kind::binary || part.kind == Kind::negation ||
           (part.kind == Kind::call && !is_call(part, "coalesce"));
  });
}

}  // namespace

// `rest` is the MERGE and the clauses after it.
void Compiler::merge(std::span<const Syntax> rest, Scope& scope) {
  const Syntax& clause = rest.front();
  const std::size_t end = clause.span.end - 1;
  Syntax path = with_variables(clause[0], end);
  const std::vector<NewElement> elements = new_elements(path, scope, {}, true);

  // The pattern's values are computed once, and the pattern then names them.
  for (Syntax& element : path.parts) {
    if (element[1].kind == Kind::parameter) {
      throw syntax_error(element[1], "InvalidParameterUse",
                         "a parameter cannot stand for all properties of a pattern to merge");
    }
    std::set<std::string> keys;
    for (Syntax& entry : element.parts[1].parts) {
      if (!keys.insert(entry.text).second) {  // it might not match what it makes
        throw unsupported(entry,
                          "a pattern to merge has the key " + in_quotes(entry.text) + " twice");
      }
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
  const Syntax& merged = *elements.at(0).pattern;
  const std::vector<Syntax> maps = maps_over_keys(clause, merged);
  const bool is_row_by_row = elements.size() > 1 || changes_pattern(clause) ||
                             reaches_other_rows(clause, merged, scope) ||
                             !std::all_of(maps.begin(), maps.end(), [&](const Syntax& map) {
                               return is_known_ahead(map, merged.text, scope) && only_picks(map);
                             });
  const std::string key = hidden_variable(clause.span.begin);
  scope.bind(key, {is_row_by_row ? "0::bigint" : merge_key(path, scope), Form::bigint});
  std::string is_last;
  if (!is_row_by_row && !maps.empty()) {
    is_last = hidden_variable(0);
    scope.bind(is_last, boolean(changes_key(maps, merged, scope)));
  }
  hold_rows(scope);
  if (!locked_merges_.contains(&clause)) {
    lock_keys(path, rest, scope);
  }
  in_batches(key, is_last, scope, [&] { merge_batch(path, rest, scope); });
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

// Whether one of the maps has another value for a key of the element. To remove a key is harmless,
// since the rows that would have matched it are in later batches.
std::string Compiler::changes_key(std::span<const Syntax> maps, const Syntax& element,
                                  const Scope& scope) {
  std::vector<std::string> tests;
  for (const Syntax& map : maps) {
    const std::string given = as_json(expression(map, scope));
    for (const Syntax& entry : element[1].parts) {
      tests.push_back(sql("{} -> {} NOT IN ('null', {})", given, literal(entry.text),
                          as_json(expression(entry[0], scope))));
    }
  }
  return sql("(({}) IS TRUE)", joined(tests, " OR "));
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
  const bool takes_own = take(clause[1]);
  const std::size_t own_count = changes.size();
  const bool takes_next = takes_own && rest.size() > 1 && rest[1].kind == Kind::set &&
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
  const auto matches_after = [&](const std::string& array) {
    return sql(" AND ruvector.cypher_patch({}, {}, false) OPERATOR(ruvector.@=) {}", pattern(),
               array, pattern());
  };
  std::string keeps_matching = matches_after(value_of(all));
  if (takes_next && own_count > 0) {  // the SET may put back what later rows must see changed
    keeps_matching += matches_after(sql("{}[:{}]", value_of(all), std::to_string(own_count)));
  }
  scope.bind(folded, boolean(sql("({}{})", value_of(created), keeps_matching)));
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
  // anew. It would also pass over one that a policy lets the caller read and not update, so under
  // row-level security a statement of its own takes it.
  const char* const locking = "\nOFFSET 0 FOR NO KEY UPDATE";
  const bool locks = path.parts.size() == 1 && is_changed(path, rest, scope);
  if (locks && graph_.has_row_security) {
    emit({Step::Action::change,
          scope.block->select(sql("ARRAY({}{})", inner.block->select("true"), locking))});
  }
  join_optional(inner, scope, locks && !graph_.has_row_security ? locking : "\nOFFSET 0");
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
