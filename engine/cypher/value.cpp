#include "engine/cypher/value.h"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include "engine/cypher/error.h"

namespace ruvector::cypher {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

template <typename T>
const T& expect(const Value& value, const char* wanted) {
  if (const T* held = std::get_if<T>(&value.data)) {
    return *held;
  }
  throw Error(ErrorClass::type, "InvalidArgumentValue",
              std::string("expected ") + wanted + ", but got " + name_of(value.type()));
}

template <typename T>
Comparison compare_plain(const T& a, const T& b) {
  if (a == b) {
    return Comparison::equal;
  }
  return a < b ? Comparison::less : b < a ? Comparison::greater : Comparison::unordered;
}

// A number as the nearest double, and what that lacks. Pairs compare exactly.
std::pair<double, std::int64_t> exactly(const Value& number) {
  const double nearest = number.real() + 0.0;  // turns -0 into 0
  if (number.type() == Type::real) {
    return {nearest, 0};
  }
  return {nearest, static_cast<std::int64_t>(number.integer() - static_cast<__int128>(nearest))};
}

Comparison compare_numbers(const Value& a, const Value& b) {
  const auto [x, x_rest] = exactly(a);
  const auto [y, y_rest] = exactly(b);
  return x == y ? compare_plain(x_rest, y_rest) : compare_plain(x, y);
}

void append_quoted(std::string& json, const std::string& text) {
  json += '"';
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < ' ') {
      json.append("\\u00").append(1, "01"[c / 16]).append(1, "0123456789abcdef"[c % 16]);
    } else {
      json.append(c == '"' || c == '\\' ? "\\" : "").append(1, c);
    }
  }
  json += '"';
}

void append_json(std::string& json, const Value& value) {
  const std::optional<Map> tagged = as_tagged_object(value);
  const char* separator = "";
  if (tagged || value.type() == Type::map) {
    json += '{';
    for (const auto& [key, member] : tagged ? *tagged : value.map()) {
      append_quoted(json.append(std::exchange(separator, ", ")), key);
      append_json(json.append(": "), member);
    }
    json += '}';
  } else if (value.type() == Type::list) {
    json += '[';
    for (const Value& element : value.list()) {
      append_json(json.append(std::exchange(separator, ", ")), element);
    }
    json += ']';
  } else if (value.type() == Type::string) {
    append_quoted(json, value.string());
  } else if (value.type() == Type::boolean) {
    json += value.boolean() ? "true" : "false";
  } else if (value.type() == Type::integer) {
    json += std::to_string(value.integer());
  } else {
    json += value.is_null() ? "null" : decimal_text(value.real());
  }
}

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63;

void append_bits(std::string& key, std::uint64_t bits) {
  for (int shift = 56; shift >= 0; shift -= 8) {
    key += static_cast<char>(bits >> shift);
  }
}

void append_integer(std::string& key, std::int64_t value) {
  append_bits(key, static_cast<std::uint64_t>(value) ^ kSignBit);
}

// A zero byte ends each sequence, so that it sorts before those that go on. No string holds one.
void append_key(std::string& key, const Value& value) {
  key += static_cast<char>(1 + static_cast<int>(value.is_number() ? Type::integer : value.type()));
  switch (value.type()) {
    case Type::map:
      for (const auto& [name, member] : value.map()) {
        append_key(key.append(1, '\1').append(name).append(1, '\0'), member);
      }
      break;
    case Type::node:
      return append_integer(key, value.node());
    case Type::relationship:
      return append_integer(key, value.relationship());
    case Type::list:
      for (const Value& element : value.list()) {
        append_key(key, element);
      }
      break;
    case Type::path:
      for (const std::int64_t id : value.path().ids) {
        append_integer(key.append(1, '\1'), id);
      }
      break;
    case Type::string:
      key += value.string();
      break;
    case Type::boolean:
      key += static_cast<char>(value.boolean());
      return;
    case Type::integer:
    case Type::real: {
      const auto [nearest, rest] = exactly(value);
      const auto bits = std::bit_cast<std::uint64_t>(nearest);
      append_bits(key, std::isnan(nearest) ? ~std::uint64_t{0}
                       : nearest < 0       ? ~bits
                                           : bits | kSignBit);
      return append_integer(key, rest);
    }
    default:
      return;
  }
  key += '\0';
}

}  // namespace

std::string name_of(Type type) {
  static constexpr std::array kNames{"a map",   "a node",   "a relationship", "a list",
                                     "a path",  "a string", "a boolean",      "an integer",
                                     "a float", "null",     "a vector",       "any value"};
  return kNames.at(static_cast<std::size_t>(type));
}

Value::Value(Map value) : data(std::move(value)) {}
Value::Value(List value) : data(std::move(value)) {}
Value::Value(const Value& other) = default;
Value::Value(Value&& other) noexcept = default;
Value& Value::operator=(const Value& other) = default;
Value& Value::operator=(Value&& other) noexcept = default;
Value::~Value() = default;

const Map& Value::map() const {
  return expect<Map>(*this, "a map");
}
std::int64_t Value::node() const {
  return expect<Node>(*this, "a node").id;
}
std::int64_t Value::relationship() const {
  return expect<Relationship>(*this, "a relationship").id;
}
const List& Value::list() const {
  return expect<List>(*this, "a list");
}
const Path& Value::path() const {
  return expect<Path>(*this, "a path");
}
const std::string& Value::string() const {
  return expect<std::string>(*this, "a string");
}
bool Value::boolean() const {
  return expect<bool>(*this, "a boolean");
}
std::int64_t Value::integer() const {
  return expect<std::int64_t>(*this, "an integer");
}
double Value::real() const {
  return type() == Type::integer ? static_cast<double>(integer())
                                 : expect<double>(*this, "a number");
}

Map make_map(Map entries) {
  std::vector<std::pair<std::string_view, std::size_t>> order;
  order.reserve(entries.size());
  for (const auto& entry : entries) {
    order.emplace_back(entry.first, order.size());
  }
  std::sort(order.begin(), order.end());
  Map map;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i + 1 == order.size() || order[i].first != order[i + 1].first) {
      map.push_back(std::move(entries[order[i].second]));
    }
  }
  return map;
}

Value from_object(Map entries) {
  if (entries.size() == 1 && entries[0].first.starts_with('$')) {
    const auto& [tag, content] = entries[0];
    const auto is_integer = [](const Value& value) { return value.type() == Type::integer; };
    if (tag == "$node" && is_integer(content)) {
      return Node{content.integer()};
    }
    if (tag == "$relationship" && is_integer(content)) {
      return Relationship{content.integer()};
    }
    if (tag == "$path" && content.type() == Type::list && content.list().size() % 2 == 1 &&
        std::all_of(content.list().begin(), content.list().end(), is_integer)) {
      Path path;
      for (const Value& id : content.list()) {
        path.ids.push_back(id.integer());
      }
      return path;
    }
    if (tag == "$float" && content.type() == Type::string) {
      const std::string& name = content.string();
      if (name == "NaN" || name == "Infinity" || name == "-Infinity") {
        return name == "NaN" ? std::nan("") : name[0] == '-' ? -kInfinity : kInfinity;
      }
    }
  }
  return make_map(std::move(entries));
}

std::optional<Map> as_tagged_object(const Value& value) {
  switch (value.type()) {
    case Type::node:
      return Map{{"$node", value.node()}};
    case Type::relationship:
      return Map{{"$relationship", value.relationship()}};
    case Type::path:
      return Map{{"$path", List(value.path().ids.begin(), value.path().ids.end())}};
    case Type::real:
      if (const double x = value.real(); !std::isfinite(x)) {
        return Map{{"$float", std::string(std::isnan(x) ? "NaN"
                                          : x > 0       ? "Infinity"
                                                        : "-Infinity")}};
      }
      return {};
    default:
      return {};
  }
}

Value from_number(std::string_view text) {
  const char* const end = text.data() + text.size();
  std::int64_t integer = 0;
  if (const auto read = std::from_chars(text.data(), end, integer);
      read.ec == std::errc() && read.ptr == end) {
    return integer;
  }
  double real = 0;
  if (std::from_chars(text.data(), end, real).ec != std::errc::result_out_of_range) {
    return real;
  }
  const std::size_t exponent = text.find_first_of("eE");
  const bool is_tiny = exponent == std::string_view::npos
                           ? text[text.find_first_not_of("-0")] == '.'
                           : text[exponent + 1] == '-';
  return is_tiny ? 0.0 : text[0] == '-' ? -kInfinity : kInfinity;
}

std::string decimal_text(double value) {
  std::array<char, 400> digits;  // the smallest double has 324 decimals
  const auto written = [&](std::chars_format format) {
    return std::string(digits.data(),
                       std::to_chars(digits.begin(), digits.end(), value, format).ptr);
  };
  if (std::abs(value) <= 0x1p63) {
    const std::string text = written(std::chars_format::fixed);
    return text.find('.') == std::string::npos ? text + ".0" : text;
  }
  // No integer is this large, so the digits need not be exact, and can be those that users write.
  std::string text = written(std::chars_format::scientific);
  const std::size_t size = std::stoul(text.substr(text.find('e') + 1)) + (value < 0 ? 2 : 1);
  text.resize(text.find('e'));
  std::erase(text, '.');
  text.resize(size, '0');
  return text + ".0";
}

std::string to_json(const Value& value) {
  std::string json;
  append_json(json, value);
  return json;
}

std::optional<bool> equals(const Value& a, const Value& b) {
  if (a.is_null() || b.is_null()) {
    return {};
  }
  if (a.is_number() && b.is_number()) {
    return compare_numbers(a, b) == Comparison::equal;
  }
  if (a.type() != b.type()) {
    return false;
  }
  const bool is_list = a.type() == Type::list;
  if (!is_list && a.type() != Type::map) {
    return a.type() == Type::string ? a.string() == b.string() : sort_key(a) == sort_key(b);
  }
  const std::size_t size = is_list ? a.list().size() : a.map().size();
  if (size != (is_list ? b.list().size() : b.map().size())) {
    return false;
  }
  bool is_known = true;
  for (std::size_t i = 0; i < size; ++i) {
    const std::optional<bool> same = is_list ? equals(a.list()[i], b.list()[i])
                                     : a.map()[i].first != b.map()[i].first
                                         ? false
                                         : equals(a.map()[i].second, b.map()[i].second);
    if (same == false) {
      return false;
    }
    is_known = is_known && same.has_value();
  }
  return is_known ? std::optional(true) : std::nullopt;
}

Comparison compare(const Value& a, const Value& b) {
  if (a.is_number() && b.is_number()) {
    return compare_numbers(a, b);
  }
  switch (a.type() == b.type() ? a.type() : Type::null) {
    case Type::string:
      return compare_plain(a.string(), b.string());
    case Type::boolean:
      return compare_plain(a.boolean(), b.boolean());
    case Type::list:
      for (std::size_t i = 0; i < std::min(a.list().size(), b.list().size()); ++i) {
        if (const auto order = compare(a.list()[i], b.list()[i]); order != Comparison::equal) {
          return order;
        }
      }
      return compare_plain(a.list().size(), b.list().size());
    default:
      return Comparison::unknown;
  }
}

std::string sort_key(const Value& value) {
  std::string key;
  append_key(key, value);
  return key;
}

}  // namespace ruvector::cypher
