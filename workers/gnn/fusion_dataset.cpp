#include <algorithm>
#include <unordered_map>

#include "engine/fusion/model.h"

#include "extension/boundary/sql.h"
#include "extension/boundary/transaction.h"
#include "extension/hybrid/branches.h"
#include "extension/hybrid/settings.h"
#include "extension/learning/row_key.h"
#include "extension/pages/slot.h"
#include "workers/gnn/fusion_dataset.h"

extern "C" {
#include <catalog/namespace.h>
#include <catalog/pg_type.h>
#include <utils/array.h>
}

namespace ruvector::workers {
namespace {

using CandidatesByKey = std::unordered_map<std::string, fusion::Candidate>;

// Each takes a search. More would hold a snapshot for longer, and keep DDL waiting.
constexpr std::size_t kInteractionsPerTransaction = 50;

// The database may still have the tables of 0.1.0.
bool records_texts() {
  return pg::call([] {
    const Oid table =
        get_relname_relid("stored_training_interactions", get_namespace_oid("ruvector", false));
    return get_attnum(table, "query_text") != InvalidAttrNumber;
  });
}

class Loader {
 public:
  explicit Loader(const collections::Collection& collection) : collection_(collection) {}

  // Returns whether there may be more.
  bool load_some(std::size_t most) {
    const std::vector<hybrid::KeywordTarget> targets = hybrid::keyword_targets(collection_.table);
    if (targets.empty() || !records_texts()) {
      return false;
    }
    pg::Sql sql(pg::Sql::Rights::extension);
    const auto rows = sql.query(
        "SELECT id, query_text, query_vector, pg_typeof(query_vector)::oid, result_keys,"
        " selected_position, feedback_score FROM ruvector.stored_training_interactions"
        " WHERE collection_id = $1 AND id < $2 AND query_text IS NOT NULL ORDER BY id DESC LIMIT $3",
        {collection_.id, before_id_, static_cast<std::int64_t>(most)});
    const learning::RowSource source = learning::row_source(collection_);

    const pg::SessionScope scope;
    scope.become(pg::owner_of(collection_.table));
    learning::fix_key_format();
    const collections::SearchTarget by_vector = collections::search_target(
        {collection_, collection_.table, collections::Children::refused});
    for (const pg::SqlRow& row : rows) {
      before_id_ = row.integer(0);
      const Datum vector = row.datum(2).value();
      // The column may have changed since.
      const auto dimensions = std::ssize(collections::floats_of(vector));
      if (by_vector.column.dimensions.value_or(dimensions) == dimensions) {
        const hybrid::Findings found =
            hybrid::run({hybrid::VectorBranch{by_vector, static_cast<Oid>(row.integer(3)), vector},
                         hybrid::KeywordBranch{targets.front(), row.datum(1).value()},
                         hybrid::settings().prefetch_k, nullptr});
        add(row, by_key(source, found.candidates));
      }
    }
    return rows.size() == most;
  }

  std::vector<clicks::List> take() { return std::move(lists_); }

 private:
  static CandidatesByKey by_key(const learning::RowSource& source,
                                const std::vector<fusion::Candidate>& candidates) {
    pg::Sql sql(pg::Sql::Rights::caller);
    const Datum tids = pg::call([&] {
      ArrayBuildState* array = initArrayResult(TIDOID, CurrentMemoryContext, false);
      for (const fusion::Candidate& candidate : candidates) {
        const ItemPointerData tid = pages::to_pointer(candidate.row.tid);
        accumArrayResult(array, PointerGetDatum(&tid), false, TIDOID, CurrentMemoryContext);
      }
      return makeArrayResult(array, CurrentMemoryContext);
    });
    CandidatesByKey keyed;
    for (
        const pg::SqlRow& row : sql.query(
            "SELECT place, (SELECT " + source.key + " FROM ONLY " + source.table +
                " AS t WHERE t.ctid = found.id) FROM unnest($1) WITH ORDINALITY AS found (id, place)",
            {{TIDARRAYOID, tids}})) {
      if (!row.is_null(1)) {
        keyed.emplace(row.text(1), candidates.at(row.integer(0) - 1));
      }
    }
    return keyed;
  }

  void add(const pg::SqlRow& interaction, const CandidatesByKey& candidates) {
    const std::string text = interaction.text(1);
    const fusion::QueryKind kind = fusion::kind_of(text);
    const auto keys = learning::keys_in(interaction.datum(4).value());
    clicks::List list{};
    for (std::size_t position = 0; position < keys.size(); ++position) {
      const auto& key = keys[position];
      const auto found = key ? candidates.find(*key) : candidates.end();
      if (found == candidates.end()) {
        continue;
      }
      if (std::cmp_equal(position + 1, interaction.integer(5))) {
        list.choices.push_back({static_cast<std::uint32_t>(list.positions.size()),
                                static_cast<float>(interaction.real(6))});
      }
      list.positions.push_back(static_cast<std::uint16_t>(position));
      const fusion::Features features = fusion::features_of(found->second, kind);
      list.features.insert(list.features.end(), features.begin(), features.end());
    }
    if (!list.choices.empty() && list.positions.size() > 1) {
      list.query = queries_.emplace(std::hash<std::string>{}(text), queries_.size()).first->second;
      lists_.push_back(std::move(list));
    }
  }

  const collections::Collection& collection_;
  std::int64_t before_id_ = INT64_MAX;
  std::unordered_map<std::size_t, std::uint32_t> queries_;  // by the hash of their text
  std::vector<clicks::List> lists_;
};

// Returns the message of any error but a cancel.
std::optional<std::string> attempt_transaction(const std::function<void()>& body) {
  bool is_cancelled = false;
  std::optional<std::string> error = pg::attempt([&] {
    try {
      pg::in_transaction(body);
    } catch (const pg::PostgresError& raised) {
      is_cancelled = raised.data->sqlerrcode == ERRCODE_QUERY_CANCELED;
      throw;
    }
  });
  if (error && is_cancelled) {
    throw pg::Error(ERRCODE_QUERY_CANCELED, *error);
  }
  return error;
}

}  // namespace

FusionDataset load_fusion_dataset(const collections::Collection& collection, std::uint32_t most,
                                  const std::function<bool()>& go_on) {
  Loader loader(collection);
  bool has_more = true;
  for (std::size_t read = 0; has_more && read < most && go_on();
       read += kInteractionsPerTransaction) {
    const std::size_t count = std::min(kInteractionsPerTransaction, most - read);
    if (auto error = attempt_transaction([&] { has_more = loader.load_some(count); })) {
      return {{}, std::move(error)};
    }
  }
  return {loader.take(), std::nullopt};
}

}  // namespace ruvector::workers
