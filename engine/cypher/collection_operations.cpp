// Operations on lists and maps.
#include <algorithm>
#include <unordered_set>

#include "engine/cypher/error.h"
#include "engine/cypher/operations.h"

namespace ruvector::cypher {
namespace {

using Args = const Arguments&;

Value subscript(Args a) {
  if (a[0].type() == Type::map) {
    if (a[1].type() != Type::string) {
      throw Error(ErrorClass::type, "MapElementAccessByNonString",
                  "a map's key must be a string, not " + name_of(a[1].type()));
    }
    for (const auto& [key, value] : a[0].map()) {
      if (key == a[1].string()) {
        return value;
      }
    }
    return {};
  }
  if (a[0].type() != Type::list || a[1].type() != Type::integer) {
    throw Error(ErrorClass::type, "InvalidArgumentType",
                "cannot look up " + name_of(a[1].type()) + " in " + name_of(a[0].type()));
  }
  const std::int64_t size = std::ssize(a[0].list());
  const std::int64_t at = a[1].integer() < 0 ? a[1].integer() + size : a[1].integer();
  return at >= 0 && at < size ? a[0].list()[at] : Value();
}

Value slice(Args a) {
  const List& list = a[0].list();
  const auto position = [size = std::ssize(list)](std::int64_t at) {
    return std::clamp<std::int64_t>(at < 0 ? at + size : at, 0, size);
  };
  const std::int64_t from = position(a[1].integer());
  return List(list.begin() + from, list.begin() + std::max(from, position(a[2].integer())));
}

Value is_in(Args a) {
  if (a[1].is_null()) {
    return {};
  }
  Value found = false;
  for (const Value& element : a[1].list()) {
    const std::optional<bool> same = equals(a[0], element);
    if (same == true) {
      return true;
    }
    if (!same) {
      found = Value();
    }
  }
  return found;
}

// The first, the last and the step.
Value range_bounds(Args a) {
  for (const Value& bound : a) {
    if (bound.type() != Type::integer) {
      throw Error(ErrorClass::argument, "InvalidArgumentType",
                  "range() takes integers, not " + name_of(bound.type()));
    }
  }
  if (a[2].integer() == 0) {
    throw Error(ErrorClass::argument, "NumberOutOfRange", "the step of range() cannot be 0");
  }
  return List(a.begin(), a.end());
}

Value range(Args a) {
  range_bounds(a);
  const __int128 step = a[2].integer();
  const __int128 count = (a[1].integer() + step - a[0].integer()) / step;
  if (count > static_cast<__int128>(kMostElements)) {
    throw limit_error("a list", kMostElements, "elements");
  }
  List list;
  for (__int128 i = 0; i < count; ++i) {
    list.emplace_back(static_cast<std::int64_t>(a[0].integer() + i * step));
  }
  return list;
}

Value distinct(Args a) {
  std::unordered_set<std::string> seen;
  List list;
  for (const Value& element : a[0].list()) {
    if (seen.insert(sort_key(element)).second) {
      list.push_back(element);
    }
  }
  return list;
}

// Of a list of a predicate's results.
struct Tally {
  explicit Tally(const Value& results) {
    for (const Value& result : results.list()) {
      ++(result.is_null() ? unknown : result.boolean() ? holds : fails);
    }
  }
  Value unless_unknown(bool answer) const { return unknown > 0 ? Value() : answer; }

  std::size_t holds = 0;
  std::size_t fails = 0;
  std::size_t unknown = 0;
};

Value all(Args a) {
  const Tally tally(a[0]);
  return tally.fails > 0 ? false : tally.unless_unknown(true);
}

template <bool kIfFound>
Value any(Args a) {
  const Tally tally(a[0]);
  return tally.holds > 0 ? kIfFound : tally.unless_unknown(!kIfFound);
}

Value single(Args a) {
  const Tally tally(a[0]);
  return tally.holds > 1 ? false : tally.unless_unknown(tally.holds == 1);
}

Value keys(Args a) {
  List list;
  for (const auto& entry : a[0].map()) {
    list.emplace_back(entry.first);
  }
  return list;
}

Value is_empty(Args a) {
  return a[0].type() == Type::string ? a[0].string().empty()
         : a[0].type() == Type::map  ? a[0].map().empty()
                                     : a[0].list().empty();
}

Value without_nulls(Args a) {
  Map map = a[0].map();
  std::erase_if(map, [](const auto& entry) { return entry.second.is_null(); });
  return map;
}

Value if_integer(const Value& value) {
  if (value.type() == Type::real && value.real() >= -0x1p63 && value.real() < 0x1p63) {
    const auto whole = static_cast<std::int64_t>(value.real());
    return static_cast<double>(whole) == value.real() ? whole : Value();
  }
  return value.type() == Type::integer ? value : Value();
}

constexpr Operation kOperations[] = {
    {"[]", 2, subscript},
    {"[..]", 3, slice},
    {"in", 0, is_in},
    {"as list", 1, [](Args a) -> Value { return a[0].list(); }},
    {"if integer", 1, [](Args a) { return if_integer(a[0]); }},
    {"range", 3, range},
    {"range bounds", 3, range_bounds},
    {"head", 1, [](Args a) { return a[0].list().empty() ? Value() : a[0].list().front(); }},
    {"last", 1, [](Args a) { return a[0].list().empty() ? Value() : a[0].list().back(); }},
    {"tail", 1,
     [](Args a) {
       return slice({a[0], std::int64_t{1}, INT64_MAX});
     }},
    {"distinct", 1, distinct},
    {"all", 1, all},
    {"any", 1, any<true>},
    {"none", 1, any<false>},
    {"single", 1, single},
    {"keys", 1, keys},
    {"isempty", 1, is_empty},
    {"without nulls", 1, without_nulls},
};

}  // namespace

std::span<const Operation> collection_operations() {
  return kOperations;
}

}  // namespace ruvector::cypher
