// SET, REMOVE and DELETE.
//
// A change is made for all rows by one statement, unless it reads what it writes, as in
// `SET n.count = n.count + 1`. Then its rows are locked first, and each sees the changes of the
// rows before it.
#include <algorithm>

#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

struct Target {
  const char* table;
  std::string id;
};

// An entity whose type is not known yet is looked for in both tables.
std::vector<Target> targets_of(const Operand& entity) {
  if (entity.form == Form::id) {
    return {{entity.shape.type == Type::node ? "nodes" : "edges", entity.sql}};
  }
  return {{"nodes", apply("id if node", {entity}, {}).sql + "::bigint"},
          {"edges", apply("id if relationship", {entity}, {}).sql + "::bigint"}};
}

std::string chosen(const Only& only, const Scope& scope, const std::string& id) {
  return sql("{} IS NOT NULL AND {}", id, only.test(scope));
}

std::string chosen_ids(const Scope& scope, const std::string& id, const Only& only) {
  return scope.block->select(id, chosen(only, scope, id));
}

bool reads_what_it_writes(std::span<const Syntax> changes, const Reads& reads) {
  return reads.reads_any_key ||
         std::any_of(changes.begin(), changes.end(), [&](const Syntax& change) {
           return change.kind == Kind::set_property
                      ? reads.keys.contains(change.text)
                      : change.kind == Kind::set_properties && !reads.keys.empty();
         });
}

// Whether two variables, which may be one entity in different rows, change the same thing.
bool may_overwrite(std::span<const Syntax> changes, const Scope& scope) {
  std::map<std::pair<Type, std::string>, std::string> writers;
  std::map<Type, std::set<std::string>> variables;
  std::set<Type> with_any_key;
  for (const Syntax& change : changes) {
    const std::string& variable = change[0].text;
    const Type type = scope.variables.at(variable).shape.type;
    variables[type].insert(variable);
    if (change.kind == Kind::set_properties) {
      with_any_key.insert(type);
    } else if (writers.emplace(std::pair(type, change.text), variable).first->second != variable) {
      return true;
    }
  }
  return std::any_of(with_any_key.begin(), with_any_key.end(),
                     [&](Type type) { return variables[type].size() > 1; });
}

}  // namespace

void add_reads(const Syntax& expression, const Scope& scope, Reads& reads) {
  const auto shape_of = [&](const Syntax& part) {
    const auto found = scope.variables.find(part.text);
    return part.kind == Kind::variable && found != scope.variables.end() ? found->second.shape
                                                                         : Shape{};
  };
  const bool has_entity = expression.parts.size() == 1 && shape_of(expression[0]).is_entity();
  if (has_entity && expression.kind == Kind::property) {
    reads.keys.insert(expression.text);
    reads.owners.insert(expression[0].text);
  } else if (expression.kind == Kind::path || shape_of(expression).has_entities) {
    reads.reads_any_key = true;
    reads.owners.insert(shape_of(expression).is_entity() ? expression.text : "");
  } else if (!has_entity || !(calls_for_id(expression) || is_call(expression, "type"))) {
    for (const Syntax& part : expression.parts) {
      add_reads(part, scope, reads);
    }
  }
}

void Compiler::set(const Syntax& changes, Scope& scope, const Only& only) {
  std::vector<Syntax> list = changes.parts;
  Reads reads;
  std::set<std::string> targets;
  bool is_held = scope.block->is_held;
  for (Syntax& change : list) {
    const Operand target = expression(change[0], scope);
    expect_type(change[0], target,
                change.kind == Kind::set_labels ? std::vector{Type::node}
                                                : std::vector{Type::node, Type::relationship});
    if (change[0].kind != Kind::variable) {
      change.parts[0] = Syntax(Kind::variable, change[0].span, hidden_variable(changes.span.begin));
      scope.bind(change[0].text, target);
      is_held = false;
    }
    targets.insert(change[0].text);
    add_reads(change[1], scope, reads);
  }
  if (!reads_what_it_writes(list, reads) && !may_overwrite(list, scope)) {
    if (!is_held) {
      hold_rows(scope);
    }
    run_changes(list, scope, only);
    return;
  }

  // Rows can share a batch if each reads and writes only its own entity.
  reads.owners.insert(targets.begin(), targets.end());
  const Operand& first = scope.variables.at(*targets.begin());
  const std::string key = hidden_variable(changes.span.begin);
  scope.bind(key, {reads.owners.size() == 1 && first.form == Form::id ? first.sql : "0::bigint",
                   Form::bigint});
  hold_rows(scope);

  std::map<std::string, std::vector<std::string>> ids;
  for (const std::string& variable : targets) {
    for (const Target& target : targets_of(scope.variables.at(variable))) {
      ids[target.table].push_back(chosen_ids(scope, target.id, only));
    }
  }
  for (const auto& [name, selects] : ids) {
    emit({Step::Action::change, sql("SELECT FROM {} WHERE id IN ({}) ORDER BY id FOR NO KEY UPDATE",
                                    table(name.c_str()), joined(selects, "\nUNION ALL\n"))});
  }
  in_batches(key, "", scope, [&] { run_changes(list, scope, only); });
}

// Changes of one variable's properties share a statement, up to one that reads the graph.
void Compiler::run_changes(std::span<const Syntax> changes, Scope& scope, const Only& only) {
  while (!changes.empty()) {
    const Syntax& first = changes.front();
    const Operand entity = scope.variables.at(first[0].text);
    if (first.kind == Kind::set_labels) {
      const std::string ids = chosen_ids(scope, as_entity(entity, Type::node).sql, only);
      for (const Syntax& label : first[1].parts) {
        const std::string name = literal(label.text);
        emit(
            {Step::Action::change,
             sql("UPDATE {} SET labels = pg_catalog.array_{}(labels, {}) WHERE id IN ({}) AND {} {} (labels)",
                 table("nodes"), first.flag ? "remove" : "append", name, ids, name,
                 first.flag ? "= ANY" : "<> ALL")});
      }
      changes = changes.subspan(1);
      continue;
    }

    std::vector<Operand> all;
    bool may_set_id = false;
    do {
      const std::vector<Operand> more = patches(changes.front(), scope);
      all.insert(all.end(), more.begin(), more.end());
      may_set_id |= changes.front().kind == Kind::set_properties || changes.front().text == "_id";
      changes = changes.subspan(1);
    } while (!changes.empty() && [&] {
      Reads reads;
      add_reads(changes.front()[1], scope, reads);
      return changes.front().kind != Kind::set_labels && changes.front()[0].text == first[0].text &&
             reads.is_empty();
    }());

    for (const Target& target : targets_of(entity)) {
      const bool is_node = std::string_view(target.table) == "nodes";
      const std::string columns = sql("{} AS id, {} AS patches, {} AS place", target.id,
                                      patch_array(all).sql, scope.block->order.at(0));
      emit(
          {Step::Action::change,
           sql("UPDATE {} AS old SET properties = ruvector.cypher_patch(old.properties, new.patches, {}){}"
               "\nFROM (SELECT id, pg_catalog.array_agg(patches ORDER BY place) AS patches"
               "\nFROM ({}) AS each GROUP BY id ORDER BY id) AS new WHERE old.id = new.id",
               table(target.table), is_node ? "true" : "false",
               is_node && may_set_id
                   ? ",\n  external_id = ruvector.cypher_patch_id(old.external_id, new.patches)"
                   : "",
               scope.block->select(columns, chosen(only, scope, target.id)))});
    }
  }
}

std::vector<Operand> Compiler::patches(const Syntax& change, const Scope& scope) {
  const Operand value = expression(change[1], scope);
  if (change.kind == Kind::set_property) {
    return {make_map({{change.text, value}})};
  }
  expect_type(change[1], value, {Type::map, Type::node, Type::relationship});
  const Operand map = properties(value, false);
  if (change.flag) {
    return {{sql("COALESCE({}, {})", as_json(map), "'{}'")}};
  }
  return {constant({}), apply("as map", {map}, {})};
}

void Compiler::remove(const Syntax& clause, Scope& scope) {
  std::vector<Operand> values;
  for (const Syntax& part : clause.parts) {
    if (part.kind == Kind::has_labels) {
      throw syntax_error(part, "InvalidDelete", "a label is taken away by REMOVE, not by DELETE");
    }
    values.push_back(expression(part, scope));
    expect_type(part, values.back(), {Type::node, Type::relationship, Type::path, Type::list});
  }
  forget_unused(scope, clause.span.end);
  for (auto& [name, value] : scope.variables) {
    if (value.shape.type == Type::relationship && value.type.empty()) {
      value.type = column(value, "type");
    }
  }
  std::vector<std::string> names;
  for (const Operand& value : values) {
    scope.bind(names.emplace_back(hidden_variable(0)), value);
  }
  hold_rows(scope);

  const auto ids_of = [&](Type type) {
    std::vector<std::string> selects;
    for (const std::string& name : names) {
      const Operand& value = scope.variables.at(name);
      if (value.form != Form::id) {
        const char* operation = type == Type::node ? "nodes to delete" : "relationships to delete";
        selects.push_back(scope.block->select(
            sql("ruvector.cypher_elements({})::bigint", apply(operation, {value}, {}).sql)));
      } else if (value.shape.type == type) {
        selects.push_back(scope.block->select(value.sql));
      }
    }
    return joined(selects, "\nUNION ALL\n");
  };
  const auto run = [&](std::string statement) {
    emit({Step::Action::change, std::move(statement)});
  };
  const std::string edges = table("edges");
  if (const std::string ids = ids_of(Type::relationship); !ids.empty()) {
    run(sql("DELETE FROM {} WHERE id IN ({})", edges, ids));
  }
  if (const std::string ids = ids_of(Type::node); !ids.empty()) {
    // The lock waits for those who are adding an edge, and keeps others from it.
    if (clause.flag && graph_.may_lock_nodes) {
      run(sql("SELECT FROM {} WHERE id IN ({}) ORDER BY id FOR UPDATE", table("nodes"), ids));
    }
    for (const char* end : {"source_id", "target_id"}) {
      run(clause.flag ? sql("DELETE FROM {} WHERE {} IN ({})", edges, end, ids)
                      : sql("SELECT {} FROM {} WHERE {} IN ({})",
                            applied("refuse connected", {sql("pg_catalog.to_jsonb({})", end)}),
                            edges, end, ids));
    }
    run(sql("DELETE FROM {} WHERE id IN ({})", table("nodes"), ids));
    if (graph_.has_row_security) {  // or its edges would be gone, and the node not
      run(sql("SELECT {} FROM {} WHERE id IN ({})",
              applied("refuse kept", {"pg_catalog.to_jsonb(id)"}), table("nodes"), ids));
    }
  }
  has_deleted_ = true;
}

}  // namespace ruvector::cypher
