// ruvector_cypher and ruvector_cypher_sql.
#include "extension/boundary/arguments.h"
#include "extension/boundary/scratch_context.h"
#include "extension/graphs/compiled_query.h"

extern "C" {
#include <catalog/pg_type.h>
}

using namespace ruvector;
using namespace ruvector::graphs;

namespace {

Jsonb* parameters_argument(FunctionCallInfo fcinfo) {
  const Datum given = PG_ARGISNULL(2) ? pg::jsonb_datum("{}") : PG_GETARG_DATUM(2);
  Jsonb* parameters = pg::call([&] { return DatumGetJsonbP(given); });
  if (!JB_ROOT_IS_OBJECT(parameters)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE, "params must be a JSON object");
  }
  return parameters;
}

Datum object_of(const std::vector<std::string>& columns, const Datum* values, const bool* nulls) {
  JsonbParseState* state = nullptr;
  pushJsonbValue(&state, WJB_BEGIN_OBJECT, nullptr);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    JsonbValue key = string_part(columns[i]);
    JsonbValue value = nulls[i] ? JsonbValue{} : as_part(DatumGetJsonbP(values[i]));
    pushJsonbValue(&state, WJB_KEY, &key);
    pushJsonbValue(&state, WJB_VALUE, &value);
  }
  return JsonbPGetDatum(JsonbValueToJsonb(pushJsonbValue(&state, WJB_END_OBJECT, nullptr)));
}

}  // namespace

RUVECTOR_FUNCTION(cypher) {
  const Graph graph = Graph::open(pg::text_argument(fcinfo, 0, "graph"));
  Jsonb* parameters = parameters_argument(fcinfo);
  const auto query = CompiledQuery::of(graph, pg::text_argument(fcinfo, 1, "query"), parameters);

  pg::SetResult result(fcinfo);
  MemoryContext scratch = pg::make_scratch_context(CurrentMemoryContext);
  query->run(graph, parameters, {.row = [&](const Datum* values, const bool* nulls) {
               const pg::ScratchScope scope(scratch);
               result.add({{JSONBOID,
                            pg::call([&] { return object_of(query->columns(), values, nulls); })}});
             }});
  MemoryContextDelete(scratch);
  return 0;
}

RUVECTOR_FUNCTION(cypher_sql) {
  const Graph graph = Graph::open(pg::text_argument(fcinfo, 0, "graph"));
  const cypher::Program program = compile(graph, pg::text_argument(fcinfo, 1, "query"),
                                          parameters_argument(fcinfo), cypher::Purpose::show);
  return pg::SqlValue(program.steps.at(0).sql).datum;
}
