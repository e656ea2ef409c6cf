// Properties of the parser, the compiler and the order of values, on inputs from fixed seeds.
#include <array>
#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <random>

#include <catch2/catch.hpp>

#include "engine/cypher/program.h"
#include "engine/cypher/tokens.h"
#include "engine/cypher/value.h"
#include "tests/unit/cypher/fuzz_target.h"

namespace ruvector::cypher {
namespace {

using Random = std::mt19937;

// Between them these use all of the grammar. They also seed the fuzzer.
std::vector<std::string> sample_queries() {
  std::ifstream file(std::filesystem::path(RUVECTOR_UNIT_TESTS) / "cypher/queries.txt");
  std::vector<std::string> queries;
  for (std::string line; std::getline(file, line);) {
    queries.push_back(line);
  }
  REQUIRE(queries.size() > 10);
  return queries;
}

std::vector<std::string> pieces_of(const std::string& query) {
  std::vector<std::string> pieces;
  for (const Token& token : scan(query)) {
    pieces.push_back(query.substr(token.span.begin, token.span.end - token.span.begin));
  }
  return pieces;
}

void check_query(const std::string& query) {
  INFO(query);
  REQUIRE_NOTHROW(
      LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t*>(query.data()), query.size()));
}

// One expression, with the fewest parentheses and with all.
struct Written {
  std::string bare;
  std::string enclosed;
  int binding;
};

Written random_expression(Random& random, int depth) {
  static constexpr std::array kAtoms{"a", "1", "'x'", "$p", "f(b)", "[a, b]", "{k: 1}", "a.k[0]"};
  static constexpr std::array<std::pair<const char*, int>, 13> kOperators{{{"OR", 0},
                                                                           {"XOR", 1},
                                                                           {"AND", 2},
                                                                           {"NOT", 3},
                                                                           {"=", 4},
                                                                           {"<", 4},
                                                                           {"CONTAINS", 5},
                                                                           {"<=>", 6},
                                                                           {"+", 7},
                                                                           {"-", 7},
                                                                           {"*", 8},
                                                                           {"%", 8},
                                                                           {"^", 9}}};
  if (depth == 0) {
    const std::string atom = kAtoms.at(random() % kAtoms.size());
    return {atom, atom, 10};
  }
  const auto [sign, binding] = kOperators.at(random() % kOperators.size());
  const auto operand = [&](int least) {
    const Written inner = random_expression(random, static_cast<int>(random() % depth));
    return std::pair(inner.binding >= least ? inner.bare : "(" + inner.bare + ")",
                     "(" + inner.enclosed + ")");
  };
  const bool is_prefix = binding == 3;
  const bool is_chain = binding == 4;  // a < b < c is not (a < b) < c
  const auto left = is_prefix ? std::pair<std::string, std::string>() : operand(binding + is_chain);
  const auto right = operand(binding + !is_prefix);
  return {left.first + " " + sign + " " + right.first,
          left.second + " " + sign + " " + right.second, binding};
}

Value random_value(Random& random, int depth) {
  const auto small = static_cast<std::int64_t>(random() % 5) - 2;
  switch (random() % (depth == 0 ? 7 : 9)) {
    case 0:
      return small;
    case 1:
      return static_cast<double>(small) / 2;
    case 2:
      return (std::int64_t{1} << 53) + small;
    case 3:
      return std::array{0x1p53, -0.0, HUGE_VAL, std::nan(""), 0x1p63}.at(small + 2);
    case 4:
      return std::string(random() % 3, "aé"[random() % 2]);
    case 5:
      return small > 0 ? Value(small == 1) : Value();
    case 6:
      return INT64_MAX - 2 + small;
    case 7:
      return Map{{"k", random_value(random, depth - 1)}};
    default:
      List list(random() % 3);
      std::generate(list.begin(), list.end(), [&] { return random_value(random, depth - 1); });
      return list;
  }
}

}  // namespace

TEST_CASE("operators bind as their parentheses would") {
  Random random(1);
  for (int i = 0; i < 1000; ++i) {
    const Written written = random_expression(random, 6);
    INFO(written.bare);
    REQUIRE(is_same(parse("RETURN " + written.bare + " AS x"),
                    parse("RETURN " + written.enclosed + " AS x")));
  }
}

TEST_CASE("spaces and comments between tokens change no statement") {
  constexpr std::array kGaps{" ", "\n", "\t\r\n", " /* ' * / */ ", " // `\n", "\xC2\xA0"};
  const auto last_sql = [](const std::string& query) {
    const Graph graph{"g", "public", Link{Link::Key::text, "vector"}};
    return compile(query, graph, Purpose::run, [](const std::string&) { return "1"; })
        .steps.back()
        .sql;
  };
  Random random(2);
  for (const std::string& query : sample_queries()) {
    std::string spaced;
    for (const std::string& piece : pieces_of(query)) {
      spaced.append(kGaps.at(random() % kGaps.size())).append(piece);
    }
    REQUIRE(last_sql(spaced) == last_sql(query));
  }
}

TEST_CASE("a query with tokens or bytes changed is refused, or compiles to sound SQL") {
  const std::vector<std::string> queries = sample_queries();
  Random random(3);
  for (int i = 0; i < 2000; ++i) {
    std::vector<std::string> pieces = pieces_of(queries.at(random() % queries.size()));
    const std::vector<std::string> others = pieces_of(queries.at(random() % queries.size()));
    for (auto edits = random() % 3; edits > 0; --edits) {
      pieces.at(random() % pieces.size()) = others.at(random() % others.size());
    }
    std::string query;
    for (const std::string& piece : pieces) {
      query.append(piece).append(" ");
    }
    if (i % 4 == 0) {
      query.at(random() % query.size()) = static_cast<char>(random());
    }
    check_query(query);
  }
}

TEST_CASE("any name or string stays inside its quotes") {
  constexpr std::array kParts{"'", "\"", "\\\\", "``", ";", "--", "/*", "{}", "$1", "\n", "é", ")"};
  Random random(4);
  for (int i = 0; i < 100; ++i) {
    std::string name = "`x";
    std::string text = "'";
    for (auto parts = random() % 5; parts > 0; --parts) {
      const std::string part = kParts.at(random() % kParts.size());
      name += part;
      text += part == "'" ? "\\'" : part;
    }
    const auto fill = [&](const std::string& pattern) {
      std::string query;
      for (const char c : pattern) {
        query += c == '#' ? name + "`" : c == '?' ? text + "'" : std::string(1, c);
      }
      return query;
    };
    for (const char* pattern : {"MATCH (#:# {#: ?})-[:#* {#: ?}]-() RETURN #.# = ? AS #",
                                "MERGE (#:# {_id: ?})-[:# {#: $#}]->() SET #.# = ?, #:#"}) {
      REQUIRE_NOTHROW(parse(fill(pattern)));
      check_query(fill(pattern));
    }
  }
}

TEST_CASE("the order of values agrees with the operators") {
  Random random(5);
  for (int i = 0; i < 20000; ++i) {
    const Value a = random_value(random, 2);
    const Value b = random_value(random, 2);
    const int order = sort_key(a).compare(sort_key(b));
    const Comparison comparison = compare(a, b);
    if ((equals(a, b) == true && order != 0) || (comparison == Comparison::less && order >= 0) ||
        (comparison == Comparison::greater && order <= 0) || equals(a, b) != equals(b, a)) {
      FAIL(to_json(a) << " and " << to_json(b));
    }
  }
  CHECK(compare(INT64_MAX, 0x1p63) == Comparison::less);
}

TEST_CASE("a float survives its decimal text") {
  std::mt19937_64 random(6);
  for (int i = 0; i < 2000; ++i) {
    if (const auto real = std::bit_cast<double>(random()); std::isfinite(real)) {
      const Value read = from_number(decimal_text(real));
      REQUIRE((read.type() == Type::real && read.real() == real));
    }
  }
}

}  // namespace ruvector::cypher
