// Operations on strings, which are UTF-8 and are measured in code points.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

#include "engine/cypher/error.h"
#include "engine/cypher/operations.h"

namespace ruvector::cypher {
namespace {

using Args = const Arguments&;

constexpr const char* kSpace = " \t\n\v\f\r";

bool starts_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0) != 0x80;
}

std::int64_t length_of(const std::string& text) {
  return std::count_if(text.begin(), text.end(), starts_character);
}

// The offset that lies so many characters after another, or the end.
std::size_t advance(const std::string& text, std::size_t offset, std::int64_t characters) {
  for (; characters > 0 && offset < text.size(); --characters) {
    do {
      ++offset;
    } while (offset < text.size() && !starts_character(text[offset]));
  }
  return offset;
}

// Unlike std::string::find, memmem takes linear time on any input.
std::size_t find_part(const std::string& text, const std::string& part, std::size_t from) {
  const void* found = memmem(text.data() + from, text.size() - from, part.data(), part.size());
  return found == nullptr ? std::string::npos : static_cast<const char*>(found) - text.data();
}

std::int64_t count_argument(const Value& value) {
  if (value.integer() < 0) {
    throw Error(ErrorClass::argument, "NumberOutOfRange",
                "a position or a length in a string cannot be negative");
  }
  return value.integer();
}

Value substring(Args a) {
  const std::string& text = a[0].string();
  const std::size_t start = advance(text, 0, count_argument(a[1]));
  const std::size_t end = a[2].is_null() ? text.size() : advance(text, start, count_argument(a[2]));
  return text.substr(start, end - start);
}

Value left(Args a) {
  return a[0].string().substr(0, advance(a[0].string(), 0, count_argument(a[1])));
}

Value right(Args a) {
  const std::string& text = a[0].string();
  return text.substr(advance(text, 0, length_of(text) - count_argument(a[1])));
}

std::string trim_start(const std::string& text) {
  return text.substr(std::min(text.find_first_not_of(kSpace), text.size()));
}

std::string trim_end(const std::string& text) {
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

// An empty separator lies between any two characters.
template <typename Visit>
void for_each_piece(const std::string& text, const std::string& separator, Visit visit) {
  for (std::size_t start = 0;;) {
    const std::size_t end =
        std::min(separator.empty() ? advance(text, start, 1) : find_part(text, separator, start),
                 text.size());
    visit(std::string_view(text).substr(start, end - start));
    if (end == text.size()) {
      return;
    }
    start = end + separator.size();
  }
}

Value split(Args a) {
  List pieces;
  for_each_piece(a[0].string(), a[1].string(), [&](std::string_view piece) {
    if (pieces.size() == kMostElements) {
      throw limit_error("a list", kMostElements, "elements");
    }
    pieces.emplace_back(std::string(piece));
  });
  return pieces;
}

Value replace(Args a) {
  if (a[1].string().empty()) {
    return a[0].string();
  }
  std::string result;
  std::string_view between;
  for_each_piece(a[0].string(), a[1].string(), [&](std::string_view piece) {
    if (result.append(between).append(piece).size() > kLongestString) {
      throw limit_error("a string", kLongestString, "bytes");
    }
    between = a[2].string();
  });
  return result;
}

Value reverse(Args a) {
  if (a[0].type() == Type::list) {
    return List(a[0].list().rbegin(), a[0].list().rend());
  }
  const std::string& text = a[0].string();
  std::string reversed(text.size(), ' ');
  for (std::size_t start = 0, end = 0; start < text.size(); start = end) {
    end = advance(text, start, 1);
    text.copy(&reversed[text.size() - end], end - start, start);
  }
  return reversed;
}

Value size(Args a) {
  return a[0].type() == Type::string ? length_of(a[0].string()) : std::ssize(a[0].list());
}

Value to_boolean(Args a) {
  if (a[0].type() != Type::string) {
    return a[0].type() == Type::integer ? a[0].integer() != 0 : a[0].boolean();
  }
  std::string word = trim_start(trim_end(a[0].string()));
  for (char& c : word) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return word == "true" || word == "false" ? Value(word == "true") : Value();
}

bool are_strings(Args a) {
  return a[0].type() == Type::string && a[1].type() == Type::string;
}

Value starts_with(Args a) {
  return are_strings(a) ? a[0].string().starts_with(a[1].string()) : Value();
}

Value ends_with(Args a) {
  return are_strings(a) ? a[0].string().ends_with(a[1].string()) : Value();
}

Value contains(Args a) {
  return are_strings(a) ? find_part(a[0].string(), a[1].string(), 0) != std::string::npos : Value();
}

// Cypher matches the whole string, and PostgreSQL takes options such as (?i) only at the start.
Value whole_match(Args a) {
  if (a[0].type() != Type::string) {
    return {};
  }
  // To PostgreSQL \b and \B would be a backspace and a backslash, and would quietly match nothing.
  std::string pattern = a[0].string();
  for (std::size_t i = 0; i + 1 < pattern.size(); ++i) {
    if (pattern[i] == '\\') {
      char& escaped = pattern[++i];
      escaped = escaped == 'b' ? 'y' : escaped == 'B' ? 'Y' : escaped;
    }
  }
  const std::size_t end = pattern.starts_with("(?") ? pattern.find_first_not_of("imsx", 2) : 0;
  const std::size_t options = end > 2 && end < pattern.size() && pattern[end] == ')' ? end + 1 : 0;
  return pattern.substr(0, options) + "\\A(?:" + pattern.substr(options) + ")\\Z";
}

constexpr Operation kOperations[] = {
    {"starts with", 2, starts_with},
    {"ends with", 2, ends_with},
    {"contains", 2, contains},
    {"whole match", 1, whole_match},
    {"as string", 1, [](Args a) -> Value { return a[0].string(); }},
    {"if string", 1, [](Args a) { return a[0].type() == Type::string ? a[0] : Value(); }},
    {"substring", 2, substring},
    {"left", 2, left},
    {"right", 2, right},
    {"ltrim", 1, [](Args a) -> Value { return trim_start(a[0].string()); }},
    {"rtrim", 1, [](Args a) -> Value { return trim_end(a[0].string()); }},
    {"trim", 1, [](Args a) -> Value { return trim_start(trim_end(a[0].string())); }},
    {"split", 2, split},
    {"replace", 3, replace},
    {"reverse", 1, reverse},
    {"size", 1, size},
    {"tostring", 1, [](Args a) -> Value { return to_text(a[0]); }},
    {"toboolean", 1, to_boolean},
};

}  // namespace

std::string to_text(const Value& value) {
  if (value.type() == Type::boolean || value.type() == Type::integer) {
    return to_json(value);
  }
  if (value.type() != Type::real) {
    return value.string();
  }
  if (const auto tagged = as_tagged_object(value)) {
    return tagged->front().second.string();
  }
  const double size = std::abs(value.real());
  if (size == 0 || (size >= 1e-7 && size < 1e21)) {
    return decimal_text(value.real());
  }
  std::array<char, 32> digits;
  return {
      digits.data(),
      std::to_chars(digits.begin(), digits.end(), value.real(), std::chars_format::scientific).ptr};
}

std::span<const Operation> string_operations() {
  return kOperations;
}

}  // namespace ruvector::cypher
