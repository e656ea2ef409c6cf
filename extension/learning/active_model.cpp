#include <algorithm>
#include <map>

#include "extension/boundary/arguments.h"
#include "extension/learning/active_model.h"
#include "extension/scope/session.h"

namespace ruvector::learning {
namespace {

using collections::Collection;
using collections::Match;

std::shared_ptr<const gnn::Model> load_model(pg::Sql& sql, std::int32_t id) {
  const auto rows = sql.query(
      "SELECT coalesce(model_data, '') FROM ruvector.stored_gnn_models WHERE id = $1", {id});
  try {
    return std::make_shared<gnn::Model>(gnn::Model::deserialize(rows.at(0).bytes(0)));
  } catch (const gnn::DamagedModel& damage) {
    throw pg::Error(ERRCODE_DATA_CORRUPTED, pg::format("model %d is damaged", id), damage.what(),
                    "Train another, or choose another or none with ruvector_gnn_activate().");
  }
}

void activate(const Collection& collection, std::optional<std::int32_t> id) {
  pg::Sql sql(pg::Sql::Rights::extension);
  if (id) {
    if (sql.query("SELECT FROM ruvector.stored_gnn_models"
                  " WHERE id = $1 AND collection_id = $2 AND status = 'trained'",
                  {*id, collection.id})
            .empty()) {
      throw pg::Error(
          ERRCODE_UNDEFINED_OBJECT,
          pg::format("collection \"%s\" has no trained model %d", collection.name.c_str(), *id));
    }
    load_model(sql, *id);
  }
  sql.execute("SELECT ruvector.set_active_model($1, $2)", {collection.id, id});
}

}  // namespace

std::shared_ptr<const gnn::Model> active_model(const Collection& collection) {
  // For each collection, the model last used and the version of its row.
  static std::map<std::int32_t, std::pair<std::string, std::shared_ptr<const gnn::Model>>> loaded;
  // It has learned from every tenant's choices.
  if (scope::is_scoped(collection.table)) {
    return nullptr;
  }
  pg::Sql sql(pg::Sql::Rights::extension);
  const auto active = sql.query(
      "SELECT id, concat(xmin, ctid) FROM ruvector.stored_gnn_models"
      " WHERE collection_id = $1 AND is_active",
      {collection.id});
  if (active.empty()) {
    loaded.erase(collection.id);
    return nullptr;
  }
  auto& [version, model] = loaded[collection.id];
  if (version != active[0].text(1)) {
    model = load_model(sql, static_cast<std::int32_t>(active[0].integer(0)));
    version = active[0].text(1);
  }
  return model;
}

std::vector<Match> reranked_search(const gnn::Model& model, const collections::SearchTarget& target,
                                   collections::SearchRequest request) {
  const std::int32_t k = request.k;
  std::vector<float> vectors;
  if (k > 0) {
    request.k = std::max(k, static_cast<std::int32_t>(model.shape.candidates));
  }
  std::vector<Match> matches = search(target, request, &vectors);
  const std::size_t ranked = std::min<std::size_t>(matches.size(), model.shape.candidates);
  const std::span<const float> query = collections::floats_of(request.query);
  const std::vector<float> scores =
      model.score(query, std::span(vectors).first(ranked * query.size()));

  for (std::size_t i = 0; i < ranked; ++i) {
    matches[i].score = scores[i];
  }
  std::stable_sort(matches.begin(), matches.begin() + static_cast<std::ptrdiff_t>(ranked),
                   [](const Match& a, const Match& b) { return a.score > b.score; });
  for (std::size_t i = ranked; i < matches.size(); ++i) {
    matches[i].score = matches[ranked - 1].score;
  }
  matches.resize(std::min<std::size_t>(matches.size(), k));
  return matches;
}

RUVECTOR_FUNCTION(gnn_activate) {
  activate(
      collections::require_collection(pg::text_argument(fcinfo, 0, "collection"), pg::Right::own),
      pg::optional_int_argument(fcinfo, 1));
  PG_RETURN_VOID();
}

}  // namespace ruvector::learning
