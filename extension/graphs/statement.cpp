#include <map>

#include "extension/graphs/statement.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/plancache.h>
}

namespace ruvector::graphs {
namespace {

// Rows go straight to their handler, and are not gathered in memory as SPI would.
struct Receiver {
  DestReceiver base;
  const RowHandler* handler;

  static const RowHandler& of(DestReceiver* self) {
    return *reinterpret_cast<Receiver*>(self)->handler;
  }
};

void begin_rows(DestReceiver* self, int /*operation*/, TupleDesc columns) {
  if (Receiver::of(self).begin) {
    pg::entry([&] { Receiver::of(self).begin(columns); });
  }
}

bool receive_row(TupleTableSlot* slot, DestReceiver* self) {
  if (Receiver::of(self).row) {
    slot_getallattrs(slot);
    pg::entry([&] { Receiver::of(self).row(slot->tts_values, slot->tts_isnull); });
  }
  return true;
}

void do_nothing(DestReceiver* /*self*/) {}

// As an invalidation would, which is safe even while the plan is running.
void plan_again(SPIPlanPtr plan) {
  ListCell* cell = nullptr;
  foreach (cell, SPI_plan_get_plan_sources(plan)) {
    if (CachedPlan* generic = static_cast<CachedPlanSource*>(lfirst(cell))->gplan) {
      generic->is_valid = false;
    }
  }
}

}  // namespace

Statement::~Statement() {
  if (plan_ != nullptr) {
    SPI_freeplan(plan_);
  }
}

// There are a handful for each graph that the session has used.
Statement& Statement::kept(const std::string& sql) {
  static auto& all = *new std::map<std::string, Statement>;
  return all.try_emplace(sql, sql).first->second;
}

void Statement::run(const Graph& graph, const std::vector<pg::SqlValue>& parameters, Sees snapshot,
                    const RowHandler& handler) {
  const int count = static_cast<int>(parameters.size());
  const int size_class = graph.size_class();
  Receiver receiver{{receive_row, begin_rows, do_nothing, do_nothing, DestNone}, &handler};
  pg::call([&] {
    if (plan_ == nullptr) {
      auto* types = static_cast<Oid*>(palloc((count + 1) * sizeof(Oid)));
      for (int i = 0; i < count; ++i) {
        types[i] = parameters[i].type;
      }
      SPIPlanPtr made = SPI_prepare_cursor(sql_.c_str(), count, types, CURSOR_OPT_GENERIC_PLAN);
      if (made == nullptr || SPI_keepplan(made) != 0) {
        elog(ERROR, "could not prepare a statement: %s", SPI_result_code_string(SPI_result));
      }
      plan_ = made;
    } else if (size_class != size_class_) {
      // A load can grow a table by far before anything analyzes it.
      plan_again(plan_);
    }
    size_class_ = size_class;

    SPIExecuteOptions options{};
    options.params = makeParamList(count);
    options.read_only = snapshot == Sees::active_snapshot;
    options.dest = &receiver.base;
    for (int i = 0; i < count; ++i) {
      options.params->params[i] = {parameters[i].datum, parameters[i].is_null, PARAM_FLAG_CONST,
                                   parameters[i].type};
    }
    if (const int status = SPI_execute_plan_extended(plan_, &options); status < 0) {
      elog(ERROR, "could not run a statement: %s", SPI_result_code_string(status));
    }
    pfree(options.params);
  });
}

pg::SqlValue bigint_array(std::span<const std::int64_t> values) {
  std::vector<Datum> datums;
  datums.reserve(values.size());
  for (const std::int64_t value : values) {
    datums.push_back(Int64GetDatum(value));
  }
  return {INT8ARRAYOID, pg::call([&] {
            return PointerGetDatum(construct_array(datums.data(), static_cast<int>(datums.size()),
                                                   INT8OID, 8, FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
          })};
}

}  // namespace ruvector::graphs
