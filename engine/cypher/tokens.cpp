#include "engine/cypher/tokens.h"

#include <algorithm>
#include <charconv>

#include "engine/cypher/grammar.h"  // which bison makes

namespace ruvector::cypher {
namespace {

using T = Parser::token;

struct Bracket {
  std::size_t after = 0;   // the token after its closing one
  bool has_comma = false;  // these two not counting what inner brackets hold
  bool has_bar = false;
};

class Marker {
 public:
  explicit Marker(std::vector<Token>& tokens) : tokens_(tokens), brackets_(tokens.size()) {
    std::vector<std::size_t> open;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
      const int token = kind(i);
      if (token == '(' || token == '[' || token == '{') {
        open.push_back(i);
        brackets_[i].after = tokens.size();
        if (open.size() > kDeepestNesting) {
          throw limit_error("a query", kDeepestNesting, "levels of nesting");
        }
      } else if (!open.empty()) {
        Bracket& inner = brackets_[open.back()];
        inner.has_comma |= token == ',';
        inner.has_bar |= token == '|';
        if (token == ')' || token == ']' || token == '}') {
          inner.after = i + 1;
          open.pop_back();
        }
      }
    }
  }

  // Each decision looks only ahead, at tokens that are not yet marked.
  void mark() {
    for (std::size_t i = 0; i < tokens_.size(); ++i) {
      const bool is_call = i > 0 && kind(i - 1) == T::NAME;
      if (kind(i) == '(' && !is_call && starts_pattern(i)) {
        tokens_[i].kind = T::PATTERN_OPEN;
      } else if (kind(i) == '[' && !brackets_[i].has_comma) {
        if (is_word(i + 1) && kind(i + 2) == T::IN && !is_literal(i + 1)) {
          tokens_[i].kind = T::COMPREHENSION_OPEN;
        } else if (brackets_[i].has_bar && starts_pattern(kind(i + 2) == '=' ? i + 3 : i + 1)) {
          tokens_[i].kind = T::PATTERN_COMPREHENSION_OPEN;
        }
      } else if (kind(i) == T::NAME) {
        tokens_[i].kind = kind_of_name(i);
      }
    }
  }

 private:
  int kind(std::size_t i) const { return i < tokens_.size() ? tokens_[i].kind : 0; }
  bool is_word(std::size_t i) const { return kind(i) >= T::NAME && kind(i) <= T::XOR; }
  bool is_literal(std::size_t i) const {
    return kind(i) == T::TRUE || kind(i) == T::FALSE || kind(i) == T::NULL_VALUE;
  }

  // A node, a relationship, and the start of another node.
  bool starts_pattern(std::size_t i) const {
    if (kind(i++) != '(') {
      return false;
    }
    i += is_word(i) ? 1 : 0;
    while (kind(i) == ':' && is_word(i + 1)) {
      i += 2;
    }
    i = kind(i) == '{' ? brackets_[i].after : kind(i) == T::PARAMETER ? i + 1 : i;
    if (kind(i++) != ')') {
      return false;
    }
    i += kind(i) == '<' ? 1 : 0;
    if (kind(i++) != '-') {
      return false;
    }
    i = kind(i) == '[' ? brackets_[i].after : i;
    return kind(i) == '-' && kind(kind(i + 1) == '>' ? i + 2 : i + 1) == '(';
  }

  // Some words are keywords only before a bracket, and not as a label or a key.
  int kind_of_name(std::size_t i) const {
    if (kind(i + 1) != '(' && kind(i + 1) != '{') {
      return T::NAME;
    }
    const std::string word = lower_case(tokens_[i].text);
    if (kind(i + 1) == '{') {
      const bool holds_map = kind(i + 2) == '.' || kind(i + 2) == '}' || kind(i + 3) == ':';
      const bool is_subquery =
          (word == "exists" || word == "count") && (kind(i + 2) == '(' || !holds_map);
      return is_subquery ? T::SUBQUERY : T::NAME;
    }
    if (word == "all" || word == "any" || word == "none" || word == "single") {
      return T::QUANTIFIER;
    }
    if (word == "shortestpath" || word == "allshortestpaths") {
      return T::SHORTEST;
    }
    return word == "reduce" ? T::REDUCE : T::NAME;
  }

  std::vector<Token>& tokens_;
  std::vector<Bracket> brackets_;
};

void append_utf8(std::string& text, std::uint32_t code) {
  const int trailing = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((trailing == 0 ? 0 : 0xFF80 >> trailing) | code >> (6 * trailing));
  for (int i = trailing - 1; i >= 0; --i) {
    text += static_cast<char>(0x80 | (code >> (6 * i) & 0x3F));
  }
}

// Takes \uXXXX or \UXXXXXXXX from the front. Gives 0 if that is not there.
std::uint32_t take_code(std::string_view& text) {
  const std::size_t size = text.starts_with("\\u") ? 6 : 10;
  std::uint32_t code = 0;
  if (text.size() < size || !(text.starts_with("\\u") || text.starts_with("\\U")) ||
      std::from_chars(text.data() + 2, text.data() + size, code, 16).ptr != text.data() + size) {
    return 0;
  }
  text.remove_prefix(size);
  return code;
}

std::uint32_t take_character(std::string_view& text, std::size_t offset) {
  std::uint32_t code = take_code(text);
  if (code >= 0xD800 && code < 0xDC00) {
    const std::uint32_t low = take_code(text);
    code = low >= 0xDC00 && low < 0xE000 ? 0x10000 + ((code - 0xD800) << 10) + (low - 0xDC00) : 0;
  }
  if (code == 0 || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) {
    throw Error(ErrorClass::syntax, "InvalidUnicodeLiteral", "invalid Unicode escape", offset);
  }
  return code;
}

// Libraries begin with such commands as CREATE CONSTRAINT, and "syntax error" would not help them.
void refuse_schema_command(const std::vector<Token>& tokens) {
  const std::string verb = lower_case(tokens[0].text);
  if (tokens.size() < 3 || (verb != "create" && verb != "drop" && verb != "show")) {
    return;
  }
  for (std::size_t i = 1; i <= 2 && tokens[i].kind == T::NAME && tokens[i + 1].kind != '='; ++i) {
    const std::string noun = lower_case(tokens[i].text);
    if (noun == "index" || noun == "indexes" || noun == "constraint" || noun == "constraints") {
      throw Error(ErrorClass::unsupported, "Unsupported",
                  "commands on indexes and constraints are not supported", tokens[0].span.begin,
                  "Labels and properties have indexes already, and MERGE needs no constraint. "
                  "Make any other in SQL.");
    }
  }
}

}  // namespace

void mark_brackets(std::vector<Token>& tokens) {
  Marker(tokens).mark();
}

std::string unquote(std::string_view quoted, std::size_t offset) {
  const bool is_name = quoted.front() == '`';
  std::string content;
  for (std::string_view rest = quoted.substr(1, quoted.size() - 2); !rest.empty();) {
    const std::size_t at = offset + (rest.data() - quoted.data());
    if (is_name || rest[0] != '\\') {
      content += rest[0];
      rest.remove_prefix(is_name && rest[0] == '`' ? 2 : 1);
    } else if (rest[1] == 'u' || rest[1] == 'U') {
      append_utf8(content, take_character(rest, at));
    } else {
      // Any other escape stays as it is, which suits regular expressions.
      const std::size_t known = std::string_view("\\'\"bfnrt").find(rest[1]);
      content += known == std::string_view::npos ? '\\' : "\\'\"\b\f\n\r\t"[known];
      rest.remove_prefix(known == std::string_view::npos ? 1 : 2);
    }
  }
  if (is_name && content.empty()) {
    throw Error(ErrorClass::syntax, "UnexpectedSyntax", "a name cannot be empty", offset);
  }
  return content;
}

std::string lower_case(std::string word) {
  for (char& c : word) {
    c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return word;
}

Syntax parse(std::string_view query) {
  if (query.size() > kLongestQuery) {
    throw limit_error("a query", kLongestQuery, "bytes");
  }
  if (const std::size_t zero = query.find('\0'); zero != std::string_view::npos) {
    throw Error(ErrorClass::syntax, "UnexpectedSyntax", "a query cannot hold a zero byte", zero);
  }
  Reading reading{query, scan(query), 0, {}};
  refuse_schema_command(reading.tokens);
  mark_brackets(reading.tokens);
  Parser(reading).parse();
  return std::move(reading.result);
}

}  // namespace ruvector::cypher
