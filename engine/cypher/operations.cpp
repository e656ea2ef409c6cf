// The list of all operations, and those that compare values or refer to the graph.
#include "engine/cypher/operations.h"

#include <charconv>
#include <unordered_map>

#include "engine/cypher/error.h"

namespace ruvector::cypher {
namespace {

using Args = const Arguments&;

template <Comparison kOne, Comparison kOther = kOne>
Value is_ordered(Args a) {
  const Comparison order = compare(a[0], a[1]);
  return order == Comparison::unknown ? Value() : Value(order == kOne || order == kOther);
}

// Every second id of a path.
template <typename Entity, std::size_t kFirst>
Value part_of_path(Args a) {
  List entities;
  const auto& ids = a[0].path().ids;
  for (std::size_t i = kFirst; i < ids.size(); i += 2) {
    entities.emplace_back(Entity{ids[i]});
  }
  return entities;
}

Value make_path(Args a) {
  const List& nodes = a[0].list();
  const List& relationships = a[1].list();
  if (nodes.size() != relationships.size() + 1) {
    return {};
  }
  Path path;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (nodes[i].is_null() || (i > 0 && relationships[i - 1].is_null())) {
      return {};
    }
    if (i > 0) {
      path.ids.push_back(relationships[i - 1].integer());
    }
    path.ids.push_back(nodes[i].integer());
  }
  return path;
}

Value make_relationships(Args a) {
  List relationships;
  for (const Value& id : a[0].list()) {
    relationships.emplace_back(Relationship{id.integer()});
  }
  return relationships;
}

void add_ids_to_delete(const Value& value, Type wanted, List& ids) {
  if (value.type() == Type::list) {
    for (const Value& element : value.list()) {
      add_ids_to_delete(element, wanted, ids);
    }
  } else if (value.type() == Type::path) {
    for (std::size_t i = wanted == Type::node ? 0 : 1; i < value.path().ids.size(); i += 2) {
      ids.emplace_back(value.path().ids[i]);
    }
  } else if (value.type() == wanted) {
    ids.emplace_back(wanted == Type::node ? value.node() : value.relationship());
  } else if (value.type() != Type::node && value.type() != Type::relationship && !value.is_null()) {
    throw Error(ErrorClass::type, "InvalidArgumentType", "cannot delete " + name_of(value.type()));
  }
}

template <Type kWanted>
Value ids_to_delete(Args a) {
  List ids;
  add_ids_to_delete(a[0], kWanted, ids);
  return ids;
}

Value entity_id(Args a) {
  return a[0].type() == Type::relationship ? a[0].relationship() : a[0].node();
}

// The id if the value is an entity of that type, and null if it is of the other.
template <Type kWanted>
Value id_if(Args a) {
  const Value id = entity_id(a);
  return a[0].type() == kWanted ? id : Value();
}

// Nodes and relationships are numbered apart, so a relationship's element id has a prefix.
std::string element_id(Type type, std::int64_t id) {
  return (type == Type::relationship ? "r" : "") + std::to_string(id);
}

// Null for any value that is not the element id of an entity of that type.
template <Type kWanted>
Value id_in_element_id(Args a) {
  if (a[0].type() != Type::string) {
    return {};
  }
  const std::string& text = a[0].string();
  std::int64_t id = 0;
  std::from_chars(text.data() + (text.starts_with('r') ? 1 : 0), text.data() + text.size(), id);
  return text == element_id(kWanted, id) ? id : Value();
}

// No node would ever match such a value, so each MERGE would make another.
Value merged_property(Args a) {
  if (equals(a[0], a[0]) != true) {
    throw Error(ErrorClass::semantic, "MergeReadOwnWrites",
                "cannot merge on the property \"" + a[1].string() + "\", since it is null or NaN");
  }
  return a[0];
}

Value row_count(Args a) {
  if (a[0].type() != Type::integer) {
    throw Error(ErrorClass::syntax, "InvalidArgumentType",
                "SKIP and LIMIT take an integer, not " + name_of(a[0].type()));
  }
  if (a[0].integer() < 0) {
    throw Error(ErrorClass::syntax, "NegativeIntegerArgument", "SKIP and LIMIT cannot be negative");
  }
  return a[0];
}

Value refuse_deleted(Args /*id*/) {
  throw deleted_error();
}

Value refuse_connected(Args a) {
  throw Error(ErrorClass::constraint, "DeleteConnectedNode",
              "cannot delete node " + to_text(a[0]) + ", since it still has relationships", {},
              "Use DETACH DELETE to delete them too.");
}

Value refuse_kept(Args a) {
  throw Error(ErrorClass::constraint, "NodeNotDeleted",
              "cannot delete node " + to_text(a[0]) + ", since a policy does not allow it");
}

Value end_of_relationship(Args a) {
  if (a[0].is_null()) {
    throw Error(ErrorClass::semantic, "MissingNode",
                "cannot create a relationship to a node that is null");
  }
  return a[0];
}

constexpr Operation kOperations[] = {
    {"=", 2, [](Args a) -> Value { return equals(a[0], a[1]); }},
    {"<", 2, is_ordered<Comparison::less>},
    {"<=", 2, is_ordered<Comparison::less, Comparison::equal>},
    {">", 2, is_ordered<Comparison::greater>},
    {">=", 2, is_ordered<Comparison::greater, Comparison::equal>},
    {"as boolean", 1, [](Args a) -> Value { return a[0].boolean(); }},
    {"as map", 0, [](Args a) -> Value { return a[0].map(); }},
    {"as row count", 0, row_count},
    {"as merged property", 0, merged_property},
    {"as end of relationship", 0, end_of_relationship},
    {"make node", 1, [](Args a) -> Value { return Node{a[0].integer()}; }},
    {"make relationship", 1, [](Args a) -> Value { return Relationship{a[0].integer()}; }},
    {"make relationships", 1, make_relationships},
    {"make path", 2, make_path},
    {"id", 1, entity_id},
    {"id of node", 1, [](Args a) -> Value { return a[0].node(); }},
    {"id of relationship", 1, [](Args a) -> Value { return a[0].relationship(); }},
    {"id if node", 1, id_if<Type::node>},
    {"id if relationship", 1, id_if<Type::relationship>},
    {"element id", 1,
     [](Args a) -> Value { return element_id(a[0].type(), entity_id(a).integer()); }},
    {"node of element id", 1, id_in_element_id<Type::node>},
    {"relationship of element id", 1, id_in_element_id<Type::relationship>},
    {"nodes", 1, part_of_path<Node, 0>},
    {"relationships", 1, part_of_path<Relationship, 1>},
    {"length", 1, [](Args a) -> Value { return std::ssize(a[0].path().ids) / 2; }},
    {"nodes to delete", 1, ids_to_delete<Type::node>},
    {"relationships to delete", 1, ids_to_delete<Type::relationship>},
    {"refuse deleted", 1, refuse_deleted},
    {"refuse kept", 1, refuse_kept},
    {"refuse connected", 1, refuse_connected},
};

}  // namespace

Value Operation::apply(const Arguments& arguments) const {
  for (int i = 0; i < strict_arguments; ++i) {
    if (arguments.at(i).is_null()) {
      return {};
    }
  }
  return compute(arguments);
}

const Operation* find_operation(std::string_view name) {
  static const auto by_name = [] {
    std::unordered_map<std::string_view, const Operation*> all;
    for (const auto group : {std::span<const Operation>(kOperations), number_operations(),
                             string_operations(), collection_operations()}) {
      for (const Operation& operation : group) {
        all.emplace(operation.name, &operation);
      }
    }
    return all;
  }();
  const auto found = by_name.find(name);
  return found == by_name.end() ? nullptr : found->second;
}

}  // namespace ruvector::cypher
