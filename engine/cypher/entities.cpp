// Reading the rows of nodes and relationships.
#include "engine/cypher/compiler.h"

namespace ruvector::cypher {
namespace {

// For an entity whose row was not found. It is NULL if the entity is null, and otherwise fails.
std::string refusal_if_deleted(const Operand& entity) {
  return applied("refuse deleted", {sql("pg_catalog.to_jsonb({})", entity.sql)});
}

}  // namespace

std::string text_array(const Syntax& names) {
  std::set<std::string> seen;
  std::vector<std::string> texts;
  for (const Syntax& name : names.parts) {
    if (seen.insert(name.text).second) {
      texts.push_back(literal(name.text));
    }
  }
  return sql("ARRAY[{}]::text[]", joined(texts));
}

// The join is an outer one, which the planner makes inner where a condition allows it.
std::string Compiler::column(const Operand& entity, const char* name) {
  const std::string source = table(entity.shape.type == Type::node ? "nodes" : "edges");
  if (!entity.row) {
    const std::string alias = new_alias();
    return sql("(SELECT {}.{} FROM {} AS {} WHERE {}.id = {})", alias, name, source, alias, alias,
               entity.sql);
  }
  Row& row = *entity.row;
  if (row.alias.empty()) {
    row.alias = new_alias();
    const std::string own = sql("{} AS {}", source, row.alias);
    const std::string test = sql("{}.id = {}", row.alias, entity.sql);
    if (row.is_looked_up) {
      row.block->left_join(
          sql("LATERAL (SELECT id, external_id, labels, properties FROM {} WHERE {} OFFSET 0) AS {}",
              own, test, row.alias),
          "true");
    } else {
      row.block->left_join(own, test);
    }
  }
  return sql("{}.{}", row.alias, name);
}

// For a column that is never NULL. It is an error to read it after this query has deleted the row.
std::string Compiler::live_column(const Operand& entity, const char* name, const char* type) {
  if (!has_deleted_) {
    return column(entity, name);
  }
  return sql("COALESCE({}, {}::text::{})", column(entity, name), refusal_if_deleted(entity), type);
}

// NULL if the node has none.
std::string Compiler::external_id(const Operand& node) {
  const std::string id = column(node, "external_id");
  return has_deleted_
             ? sql("CASE WHEN {} IS NOT NULL THEN {} END", live_column(node, "id", "bigint"), id)
             : id;
}

Operand Compiler::property(const Syntax& syntax, const Operand& owner) {
  const std::string& key = syntax.text;
  if (!owner.shape.may_be({Type::node, Type::relationship, Type::map})) {
    throw Error(owner.shape.type == Type::path ? ErrorClass::syntax : ErrorClass::type,
                "InvalidArgumentType", name_of(owner.shape.type) + " has no properties",
                syntax.span.begin);
  }
  if (key == "_vector" && owner.shape.has_entities && owner.shape.may_be({Type::node})) {
    return linked_vector(syntax, as_entity(owner, Type::node));
  }
  if (key == "_id" && owner.shape.type == Type::node) {
    return {external_id(owner), Form::text, Shape::of(Type::string)};
  }
  if (owner.form == Form::id) {
    return {
        sql("NULLIF({} -> {}, 'null')", live_column(owner, "properties", "jsonb"), literal(key))};
  }
  const Operand all = properties(owner, true);
  return apply("[]", {all, constant(key)}, {Type::any, Type::any, all.shape.has_entities});
}

// The properties of a node or a relationship, as a map. Any other value is left as it is.
Operand Compiler::properties(const Operand& owner, bool with_external_id) {
  if (owner.form == Form::id) {
    std::string all = live_column(owner, "properties", "jsonb");
    if (with_external_id && owner.shape.type == Type::node) {
      all =
          sql("{} || pg_catalog.jsonb_build_object('_id', {})", all, column(owner, "external_id"));
    }
    return {with_external_id ? sql("({})", all) : applied("without nulls", {all}), Form::json,
            Shape::of(Type::map)};
  }
  if (owner.shape.type != Type::any || !owner.shape.has_entities) {
    return owner;
  }
  const std::string alias = new_alias();
  const auto of_entity = [&](Type type, const char* tag) {
    const std::string id = sql("({}.value -> '{}')", alias, tag);
    const Operand entity{id + "::bigint", Form::id, Shape::of(type)};
    return sql("WHEN {} IS NOT NULL THEN {}", id, properties(entity, with_external_id).sql);
  };
  const std::string of_node = of_entity(Type::node, "$node");
  return {sql("(SELECT CASE {} {} ELSE {}.value END FROM (SELECT {} AS value OFFSET 0) AS {})",
              of_node, of_entity(Type::relationship, "$relationship"), alias, owner.sql, alias),
          Form::json, owner.shape};
}

Operand Compiler::relationship_type(const Operand& relationship) {
  return {relationship.type.empty() ? live_column(relationship, "type", "text") : relationship.type,
          Form::text, Shape::of(Type::string)};
}

// A relationship's only label is its type.
std::string Compiler::has_labels(const Operand& owner, const Syntax& names) {
  if (owner.shape.type == Type::node) {
    return sql("({} @> {})", live_column(owner, "labels", "text[]"), text_array(names));
  }
  if (owner.shape.type == Type::relationship) {
    return sql("({} = ALL ({}))", relationship_type(owner).sql, text_array(names));
  }
  const auto test = [&](Type type, const char* operation) {
    return has_labels({apply(operation, {owner}, {}).sql + "::bigint", Form::id, Shape::of(type)},
                      names);
  };
  const std::string of_node = test(Type::node, "id if node");
  return sql("COALESCE({}, {})", of_node, test(Type::relationship, "id if relationship"));
}

// A value as the caller gets it, where a node or a relationship is its row.
std::string Compiler::output(const Operand& value) {
  if (!value.shape.has_entities) {
    return as_json(value);
  }
  if (!value.row) {
    return sql("ruvector.cypher_expand({}, {})", literal(graph_.name), as_json(value));
  }
  std::vector<std::string> members{"'id'", value.sql};
  for (const char* name : value.shape.type == Type::node
                              ? std::vector{"external_id", "labels", "properties"}
                              : std::vector{"source_id", "target_id", "type", "properties"}) {
    members.push_back(sql("'{}', {}", name, column(value, name)));
  }
  const std::string object = sql("pg_catalog.jsonb_build_object({})", joined(members));
  if (!program_.writes) {
    return sql("CASE WHEN {} IS NOT NULL THEN {} END", value.sql, object);
  }
  // This query or another transaction may have deleted the row since it was matched.
  return sql("CASE WHEN {} IS NOT NULL THEN {} ELSE {} END", column(value, "id"), object,
             refusal_if_deleted(value));
}

}  // namespace ruvector::cypher
