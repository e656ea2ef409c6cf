#include "engine/cypher/syntax.h"

#include <algorithm>
#include <array>

namespace ruvector::cypher {
namespace {

bool continues_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xC0) == 0x80;
}

}  // namespace

Syntax::Syntax() = default;
Syntax::Syntax(Kind what, Span where, std::string words, bool flagged)
    : kind(what), flag(flagged), span(where), text(std::move(words)) {}
Syntax::Syntax(const Syntax& other) = default;
Syntax::Syntax(Syntax&& other) noexcept = default;
Syntax& Syntax::operator=(const Syntax& other) = default;
Syntax& Syntax::operator=(Syntax&& other) noexcept = default;
Syntax::~Syntax() = default;

void Syntax::add(Syntax part) {
  depth = std::max(depth, part.depth + 1);
  if (depth > kDeepestNesting) {
    throw limit_error("a query", kDeepestNesting, "levels of nesting");
  }
  span.end = std::max(span.end, part.span.end);
  parts.push_back(std::move(part));
}

bool is_same(const Syntax& a, const Syntax& b) {
  return a.kind == b.kind && a.depth == b.depth && a.flag == b.flag && a.text == b.text &&
         std::equal(a.parts.begin(), a.parts.end(), b.parts.begin(), b.parts.end(), is_same);
}

bool contains(const Syntax& tree, const std::function<bool(const Syntax&)>& test) {
  return test(tree) || std::any_of(tree.parts.begin(), tree.parts.end(),
                                   [&](const Syntax& part) { return contains(part, test); });
}

void for_each_part(const Syntax& tree, const std::function<void(const Syntax&)>& visit) {
  visit(tree);
  for (const Syntax& part : tree.parts) {
    for_each_part(part, visit);
  }
}

bool names_variable(const Syntax& syntax) {
  switch (syntax.kind) {
    case Kind::variable:
    case Kind::path:
    case Kind::shortest_path:
    case Kind::node:
    case Kind::relationship:
    case Kind::unwind:
      return !syntax.text.empty();
    default:
      return false;
  }
}

bool mentions(const Syntax& tree, const std::string& variable) {
  return contains(
      tree, [&](const Syntax& part) { return names_variable(part) && part.text == variable; });
}

bool is_aggregate(const Syntax& syntax) {
  static constexpr std::array<std::string_view, 10> kAggregates{
      "avg",   "collect", "count", "max", "min", "percentilecont", "percentiledisc",
      "stdev", "stdevp",  "sum"};
  return syntax.kind == Kind::call &&
         std::find(kAggregates.begin(), kAggregates.end(), syntax.text) != kAggregates.end();
}

bool is_call(const Syntax& syntax, std::string_view function) {
  return syntax.kind == Kind::call && syntax.text == function;
}

bool calls_for_id(const Syntax& syntax) {
  return is_call(syntax, "id") || is_call(syntax, "elementid");
}

bool is_equality(const Syntax& syntax) {
  return syntax.kind == Kind::comparison && syntax.parts.size() == 3 && syntax[1].text == "=";
}

Error syntax_error(const Syntax& at, const char* cause, const std::string& message) {
  return {ErrorClass::syntax, cause, message, at.span.begin};
}

Error unsupported(const Syntax& at, const std::string& message, std::string hint) {
  return {ErrorClass::unsupported, "NotSupported", message, at.span.begin, std::move(hint)};
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::size_t end = std::min(text.size(), kLongest);
  while (end > 0 && end < text.size() && continues_character(text[end])) {
    --end;
  }
  return std::string(1, '"').append(text.substr(0, end)).append(end < text.size() ? "...\"" : "\"");
}

std::string describe_offset(std::string_view query, std::size_t offset) {
  std::size_t line = 1;
  std::size_t column = 1;
  for (const char byte : query.substr(0, offset)) {
    line += byte == '\n' ? 1 : 0;
    column = byte == '\n' ? 1 : column + (continues_character(byte) ? 0 : 1);
  }
  return "line " + std::to_string(line) + ", column " + std::to_string(column);
}

}  // namespace ruvector::cypher
