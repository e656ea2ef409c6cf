// The trainer: trains its database's waiting models, one at a time. While it computes, it holds no
// snapshot, and no lock but its turn.
#include <chrono>
#include <cstring>

#include "engine/fusion/training.h"
#include "engine/gnn/config.h"

#include "extension/boundary/json.h"

#include "extension/boundary/sql.h"
#include "extension/boundary/transaction.h"
#include "extension/gate/gate.h"
#include "extension/learning/start_training.h"
#include "extension/learning/training_queue.h"
#include "workers/gnn/dataset.h"
#include "workers/gnn/fusion_dataset.h"
#include "workers/visits/connection.h"
#include "workers/visits/give_way.h"

extern "C" {
#include <postmaster/bgworker.h>
#include <storage/ipc.h>
#include <storage/lmgr.h>
#include <tcop/tcopprot.h>
}

namespace ruvector::workers {
namespace {

using Clock = std::chrono::steady_clock;
using integrity::Operation;

// How often training stops to give way, report its progress and pass the gate. Each stop is a
// transaction, and DROP DATABASE waits only 5 s for one.
constexpr std::chrono::milliseconds kCheckInterval{250};

// Each of a fusion's interactions costs a hybrid search, and its dozen weights need no more.
constexpr std::uint32_t kMostFusionSamples = 10'000;

volatile sig_atomic_t terminated = false;

// Treats a termination as a cancel, so that the trainer can still record why it ended.
void on_terminate(int signal) {
  terminated = true;
  StatementCancelHandler(signal);
}

pg::Json metrics_of(const clicks::Evaluation& held_out) {
  return {{"baseline_loss", pg::json_number(held_out.baseline_loss)},
          {"significance", pg::json_number(held_out.significance)},
          {"mrr", pg::json_number(held_out.reciprocal_rank)},
          {"baseline_mrr", pg::json_number(held_out.baseline_reciprocal_rank)}};
}

class Training {
 public:
  explicit Training(std::int32_t model_id) : model_id_(model_id) {}

  void run() {
    pg::in_transaction([&] { read_request(); });
    gate::pass_gate(collection_.table, Operation::gnn_train, {}, give_way);
    update("status = 'training'", {});

    deadline_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(
                                   std::chrono::duration<double>(config_.max_training_secs));
    LoadedDataset loaded;
    pg::in_transaction([&] { loaded = load_dataset(collection_, config_.max_samples); });
    if (std::ssize(loaded.data.interactions) < learning::kFewestSamples) {
      throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                      pg::format("too few interactions to train on: only %zu chose among rows "
                                 "that still exist",
                                 loaded.data.interactions.size()));
    }
    learn_fusion();
    const gnn::Shape shape =
        config_.shape(kind_, loaded.dimensions, collection_.metric == engine::Metric::cosine);
    store(std::ssize(loaded.data.interactions),
          gnn::train(shape, loaded.data, config_.training,
                     [&](std::uint32_t epochs, std::optional<double> loss) {
                       return go_on(epochs, loss);
                     }));
  }

  void fail(const std::string& cause) {
    pg::in_transaction([&] {
      pg::Sql(pg::Sql::Rights::extension)
          .execute(
              "UPDATE ruvector.stored_gnn_models SET status = 'failed', error = $2,"
              " finished_at = now() WHERE id = $1",
              {model_id_, cause});
    });
  }

 private:
  static pg::Error dropped() {
    return {ERRCODE_UNDEFINED_OBJECT, "the model was dropped while it was trained"};
  }

  void read_request() {
    pg::Sql sql(pg::Sql::Rights::extension);
    const auto rows = sql.query(
        "SELECT c.name, m.model_type, m.max_epochs, m.config FROM ruvector.stored_gnn_models m"
        " JOIN ruvector.stored_collections c ON c.id = m.collection_id WHERE m.id = $1",
        {model_id_});
    if (rows.empty()) {
      throw dropped();
    }
    collection_ = collections::find_collection(rows[0].text(0)).value();
    kind_ = gnn::parse_layer_kind(rows[0].text(1)).value();
    config_ = gnn::Config::parse(rows[0].text(3));
    config_.training.epochs = rows[0].integer(2);
  }

  void learn_fusion() {
    const auto [lists, error] =
        load_fusion_dataset(collection_, std::min(config_.max_samples, kMostFusionSamples),
                            [&] { return go_on(0, std::nullopt); });
    fusion_samples_ = lists.size();
    fusion_error_ = error;
    if (std::ssize(lists) >= learning::kFewestSamples) {
      fusion_ = fusion::train(lists, [&] { go_on(0, std::nullopt); });
    }
  }

  static void give_way() {
    if (database_is_wanted(MyDatabaseId)) {
      throw pg::Error(ERRCODE_OBJECT_IN_USE, "the trainer gave way to a command on its database");
    }
  }

  bool go_on(std::uint32_t epochs, std::optional<double> loss) {
    pg::check_for_interrupts();
    if (Clock::now() - checked_at_ >= kCheckInterval) {
      give_way();
      update("epochs = $2, validation_loss = $3", [&] {
        return std::vector<pg::SqlValue>{static_cast<std::int32_t>(epochs), loss};
      });
      gate::pass_gate(collection_.table, Operation::gnn_train, kCheckInterval, give_way);
      checked_at_ = Clock::now();
    }
    timed_out_ = Clock::now() >= deadline_;
    return !timed_out_;
  }

  // The values, from $2 on, are made inside the transaction.
  void update(const std::string& assignments,
              const std::function<std::vector<pg::SqlValue>()>& make_values) const {
    pg::in_transaction([&] {
      std::vector<pg::SqlValue> values = make_values ? make_values() : std::vector<pg::SqlValue>{};
      values.insert(values.begin(), model_id_);
      if (pg::Sql(pg::Sql::Rights::extension)
              .execute("UPDATE ruvector.stored_gnn_models SET " + assignments +
                           " WHERE id = $1 RETURNING id",
                       values)
              .empty()) {
        throw dropped();
      }
    });
  }

  void store(std::int64_t samples, const gnn::TrainingResult& result) const {
    const clicks::Evaluation& held_out = result.evaluation;
    const std::vector<std::byte> bytes = result.model.serialize();
    pg::Json metrics = metrics_of(held_out);
    metrics.update({{"validation_samples", result.validation_samples},
                    {"beats_distance_order", held_out.beats_baseline()},
                    {"reached_time_limit", timed_out_}});
    const bool beats_rrf = fusion_ && fusion_->evaluation.beats_baseline();
    metrics["fusion"] = fusion_ ? metrics_of(fusion_->evaluation) : pg::Json::object();
    metrics["fusion"].update({{"samples", fusion_samples_}, {"beats_rrf", beats_rrf}});
    if (fusion_error_) {
      metrics["fusion"]["error"] = *fusion_error_;
    }
    pg::in_transaction([&] {
      pg::Sql sql(pg::Sql::Rights::extension);
      sql.execute(
          "UPDATE ruvector.stored_gnn_models SET status = 'trained', finished_at = now(),"
          " model_data = $2, epochs = $3, training_samples = $4, validation_loss = $5,"
          " metrics = $6::jsonb WHERE id = $1",
          {model_id_, std::span(bytes), static_cast<std::int32_t>(result.epochs), samples,
           held_out.loss, pg::json_text(metrics)});
      if (beats_rrf) {
        sql.execute(
            "UPDATE ruvector.stored_gnn_models SET fusion_weights = $2::jsonb WHERE id = $1",
            {model_id_, fusion_->model.to_json()});
      }
      if (held_out.beats_baseline()) {
        sql.execute("SELECT ruvector.set_active_model($1, $2)", {collection_.id, model_id_});
      }
    });
  }

  std::int32_t model_id_;
  collections::Collection collection_{};
  gnn::LayerKind kind_{};
  gnn::Config config_;
  std::size_t fusion_samples_ = 0;
  std::optional<std::string> fusion_error_;
  std::optional<fusion::TrainingResult> fusion_;
  Clock::time_point deadline_;
  Clock::time_point checked_at_ = Clock::now();
  bool timed_out_ = false;
};

std::optional<learning::Turn> next_turn() {
  std::optional<learning::Turn> turn;
  if (terminated == 0 && !database_is_wanted(MyDatabaseId)) {
    pg::in_transaction([&] { turn = learning::Turn::take_next(); });
  }
  return turn;
}

void train(const learning::Turn& turn) {
  Training training(turn.model_id());
  if (const auto failure = pg::attempt([&] { training.run(); })) {
    const std::string cause =
        terminated != 0 ? "the trainer was terminated, or the server shut down" : *failure;
    pg::attempt([&] { training.fail(cause); });
  }
  turn.give_up();
}

}  // namespace

RUVECTOR_EXPORT void ruvector_trainer_main(Datum /*argument*/) {
  learning::TrainerStart start;
  std::memcpy(&start, MyBgworkerEntry->bgw_extra, sizeof(start));
  connect_to(start.database);
  pqsignal(SIGTERM, on_terminate);
  pg::entry([&] {
    pg::in_transaction([&] {
      pg::call([&] { XactLockTableWait(start.queued_by, nullptr, nullptr, XLTW_None); });
    });
    while (const auto turn = next_turn()) {
      train(*turn);
    }
  });
  proc_exit(0);
}

}  // namespace ruvector::workers
