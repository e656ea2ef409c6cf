#include "tests/unit/cypher/fuzz_target.h"

#include "engine/cypher/program.h"
#include "engine/cypher/syntax.h"

namespace ruvector::cypher {
namespace {

void require(bool condition, const std::string& what) {
  if (!condition) {
    throw std::logic_error(what);
  }
}

// Reads the quotes as PostgreSQL does. Outside them is only what the compiler itself writes.
void check_sql(const std::string& sql) {
  std::string bare;
  for (std::size_t i = 0; i < sql.size(); ++i) {
    const char quote = sql[i];
    if (quote == '\'' || quote == '"') {
      const bool has_escapes = quote == '\'' && bare.ends_with('E');
      for (++i; sql.at(i) != quote || (i + 1 < sql.size() && sql[i + 1] == quote); ++i) {
        require(sql[i] != '\\' || has_escapes || quote == '"', "a bare backslash in " + sql);
        i += sql[i] == quote || (has_escapes && sql[i] == '\\') ? 1 : 0;
      }
    }
    bare += quote;
  }
  int depth = 0;
  for (const char c : bare) {
    depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
    require(depth >= 0 && (c == '\n' || (c >= ' ' && c <= '~')), "a stray character in " + sql);
  }
  require(depth == 0 && sql.find('\0') == std::string::npos, "unbalanced: " + sql);
  require(bare.find_first_of(";{}`\\?") == std::string::npos &&
              bare.find("--") == std::string::npos && bare.find("/*") == std::string::npos,
          "text outside quotes in " + sql);
}

void check_steps(const std::vector<Step>& steps) {
  for (const Step& step : steps) {
    check_sql(step.sql);
    check_sql(step.unmatched_sql);
    check_steps(step.body);
  }
}

}  // namespace
}  // namespace ruvector::cypher

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace ruvector::cypher;
  const std::string_view query(reinterpret_cast<const char*>(data), size);
  const Graph graph{"g';\"{}", "public", Link{Link::Key::integer, "halfvec"}, size % 2 == 0};
  const ParameterLookup parameter = [](const std::string&) { return R"("\\';--")"; };
  try {
    for (const Purpose purpose : {Purpose::run, Purpose::show}) {
      const Program program = compile(query, graph, purpose, parameter);
      require(!program.steps.empty() && (program.writes || program.steps.size() == 1), "steps");
      check_steps(program.steps);
    }
  } catch (const Error& error) {
    require(error.offset.value_or(0) <= size, "an error lies outside the query");
  }
  return 0;
}
