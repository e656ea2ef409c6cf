#include <csignal>

#include "engine/gnn/config.h"

#include "extension/boundary/arguments.h"
#include "extension/integrity/standing.h"
#include "extension/learning/start_training.h"
#include "extension/learning/training_queue.h"

extern "C" {
#include <access/xact.h>
#include <access/xlog.h>
}

namespace ruvector::learning {
namespace {

using collections::Collection;

constexpr int kMostEpochs = 100'000;

int max_interactions = 1'000'000;
int train_after_interactions = 1000;

struct Request {
  std::string model_type;
  std::int32_t epochs;
  std::string config;
};

void record_deaths(pg::Sql& sql, const Collection& collection) {
  sql.execute(
      "UPDATE ruvector.stored_gnn_models s SET status = m.status, error = m.error"
      " FROM ruvector.gnn_models m WHERE m.id = s.id AND s.collection_id = $1"
      " AND s.status IN ('queued', 'training') AND m.status = 'failed'",
      {collection.id});
}

std::int32_t start_training(const Collection& collection, const Request& request) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const std::int64_t samples =
      sql.execute(
             "SELECT count(*) FROM (SELECT FROM ruvector.stored_training_interactions"
             " WHERE collection_id = $1 LIMIT $2) AS enough",
             {collection.id, kFewestSamples})
          .front()
          .integer(0);
  if (samples < kFewestSamples) {
    throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    pg::format("collection \"%s\" has too few interactions to train on",
                               collection.name.c_str()),
                    pg::format("It has %d, and training needs at least %d.",
                               static_cast<int>(samples), static_cast<int>(kFewestSamples)),
                    "Record more with ruvector_record_interaction().");
  }
  record_deaths(sql, collection);
  const auto queued = sql.execute(
      "INSERT INTO ruvector.stored_gnn_models"
      " (collection_id, model_name, model_type, max_epochs, config, last_interaction_id)"
      " SELECT $1, $2 || ' ' || $3 || ' ' || to_char(now(), 'YYYY-MM-DD HH24:MI:SS'), $3, $4,"
      " $5::jsonb, max(id) FROM ruvector.stored_training_interactions WHERE collection_id = $1"
      " ON CONFLICT DO NOTHING RETURNING id",
      {collection.id, collection.name, request.model_type, request.epochs, request.config});
  if (queued.empty()) {
    throw pg::Error(ERRCODE_OBJECT_IN_USE,
                    "a model of collection \"" + collection.name + "\" is already being trained",
                    {}, "Wait for it, or cancel its trainer_pid in ruvector.gnn_models.");
  }
  start_trainer_at_commit();
  return static_cast<std::int32_t>(queued.front().integer(0));
}

}  // namespace

void define_settings() {
  DefineCustomIntVariable("ruvector.max_interactions",
                          "Sets how many of its latest interactions a collection keeps.", nullptr,
                          &max_interactions, max_interactions, 0, INT_MAX, PGC_SIGHUP, 0, nullptr,
                          nullptr, nullptr);
  DefineCustomIntVariable("ruvector.train_after_interactions",
                          "Sets after how many new interactions training starts by itself.",
                          "0 turns that off.", &train_after_interactions, train_after_interactions,
                          0, INT_MAX, PGC_SIGHUP, 0, nullptr, nullptr, nullptr);
}

void maintain(const Collection& collection) {
  std::optional<Request> due;
  {
    pg::Sql sql(pg::Sql::Rights::extension);
    sql.execute(
        "DELETE FROM ruvector.stored_training_interactions WHERE collection_id = $1 AND id <="
        " (SELECT id FROM ruvector.stored_training_interactions WHERE collection_id = $1"
        " ORDER BY id DESC OFFSET $2 LIMIT 1)",
        {collection.id, max_interactions});
    record_deaths(sql, collection);
    if (!sql.execute("SELECT FROM ruvector.stored_gnn_models"
                     " WHERE collection_id = $1 AND status = 'queued' AND trainer_pid IS NULL",
                     {collection.id})
             .empty()) {
      start_trainer_at_commit();
    }
    // The next model is made as the last one was.
    const auto next = sql.execute(
        "SELECT coalesce(m.model_type, 'graphsage'), coalesce(m.max_epochs, 100),"
        " coalesce(m.config, '{}')"
        " FROM (SELECT) AS once"
        " LEFT JOIN (SELECT * FROM ruvector.stored_gnn_models"
        " WHERE collection_id = $1 ORDER BY id DESC LIMIT 1) m ON true"
        " WHERE $2 > 0 AND coalesce(m.status, '') NOT IN ('queued', 'training')"
        " AND greatest($2, $3) <= (SELECT count(*) FROM ruvector.stored_training_interactions"
        " WHERE collection_id = $1 AND id > coalesce(m.last_interaction_id, 0))",
        {collection.id, train_after_interactions, kFewestSamples});
    if (!next.empty()) {
      due = {next[0].text(0), static_cast<std::int32_t>(next[0].integer(1)), next[0].text(2)};
    }
  }
  if (due && gate::may_run_now(collection.table, integrity::Operation::gnn_train)) {
    start_training(collection, *due);
  }
}

RUVECTOR_FUNCTION(gnn_train) {
  const Collection collection =
      collections::require_collection(pg::text_argument(fcinfo, 0, "collection"), pg::Right::own);
  const Request request{pg::text_argument(fcinfo, 1, "model_type"),
                        DatumGetInt32(pg::required_argument(fcinfo, 2, "epochs")),
                        pg::json_argument(fcinfo, 3, "config")};
  if (!gnn::parse_layer_kind(request.model_type)) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    "unknown model type \"" + request.model_type + "\"", {},
                    "The types are gcn, graphsage and gat.");
  }
  if (request.epochs < 1 || request.epochs > kMostEpochs) {
    throw pg::Error(ERRCODE_INVALID_PARAMETER_VALUE,
                    pg::format("epochs must be between 1 and %d", kMostEpochs));
  }
  gnn::Config::parse(request.config);
  integrity::require_open_gate(integrity::gate_of(collection), integrity::Operation::gnn_train,
                               true);
  PG_RETURN_INT32(start_training(collection, request));
}

// A trainer records its own end if it can. This is for one that could not, as in a crash. The row
// is read again after the process is seen to be gone, since it may have just finished.
RUVECTOR_FUNCTION(trainer_died) {
  if (RecoveryInProgress() || IsolationUsesXactSnapshot()) {
    PG_RETURN_BOOL(false);
  }
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto unfinished = [&] {
    return sql.execute(
        "SELECT trainer_pid, server_started_at = pg_postmaster_start_time()"
        " FROM ruvector.stored_gnn_models WHERE id = $1 AND status IN ('queued', 'training')"
        " AND trainer_pid > 0",
        {PG_GETARG_INT32(0)});
  };
  const auto model = unfinished();
  PG_RETURN_BOOL(!model.empty() &&
                 (!model[0].boolean(1) || kill(static_cast<pid_t>(model[0].integer(0)), 0) != 0) &&
                 !unfinished().empty());
}

}  // namespace ruvector::learning
