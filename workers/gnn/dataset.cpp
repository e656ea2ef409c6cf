#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "extension/boundary/scratch_context.h"
#include "extension/boundary/sql.h"
#include "extension/collections/vector_column.h"
#include "extension/learning/row_key.h"
#include "workers/gnn/dataset.h"

extern "C" {
#include <catalog/pg_type.h>
#include <utils/array.h>
#include <utils/builtins.h>
}

namespace ruvector::workers {
namespace {

// Bounds a trainer's memory, at the cost of leaving out the oldest interactions.
constexpr std::size_t kMostVectorBytes = std::size_t{1} << 30;
constexpr std::uint32_t kMissing = ~0U;

class Loader {
 public:
  explicit Loader(const collections::Collection& collection)
      : collection_(collection), scratch_(pg::make_scratch_context(CurrentMemoryContext)) {}

  LoadedDataset load(std::uint32_t most) {
    read_interactions(most);
    const std::vector<std::uint32_t> rows = read_rows();
    for (gnn::Interaction& interaction : loaded_.data.interactions) {
      pg::check_for_interrupts();
      put_in_order(interaction, rows);
    }
    std::erase_if(loaded_.data.interactions,
                  [](const gnn::Interaction& interaction) { return interaction.rows.size() < 2; });
    return std::move(loaded_);
  }

 private:
  void read_interactions(std::uint32_t most) {
    pg::Sql sql(pg::Sql::Rights::extension);
    for (const pg::SqlRow& row :
         sql.query("SELECT query_vector, result_keys, selected_position, feedback_score"
                   " FROM ruvector.stored_training_interactions WHERE collection_id = $1"
                   " ORDER BY id DESC LIMIT $2",
                   {collection_.id, std::int64_t{most}})) {
      pg::check_for_interrupts();
      const pg::ScratchScope scope(scratch_);
      const std::span<const float> query = collections::floats_of(row.datum(0).value());
      if (loaded_.dimensions == 0) {
        loaded_.dimensions = query.size();
      }
      if ((keys_.size() + queries_.size()) * query.size_bytes() > kMostVectorBytes) {
        break;
      }
      if (query.size() == loaded_.dimensions) {
        loaded_.data.interactions.push_back(
            {number_of(query),
             numbers_of(row.datum(1).value()),
             {},
             {static_cast<std::uint32_t>(row.integer(2) - 1), static_cast<float>(row.real(3))}});
      }
    }
  }

  std::uint32_t number_of(std::span<const float> query) {
    const std::size_t hash = std::hash<std::string_view>{}(
        {reinterpret_cast<const char*>(query.data()), query.size_bytes()});
    const auto [entry, is_new] = queries_.emplace(hash, queries_.size());
    if (is_new) {
      loaded_.data.queries.insert(loaded_.data.queries.end(), query.begin(), query.end());
    }
    return entry->second;
  }

  std::vector<std::uint32_t> numbers_of(Datum keys) {
    std::vector<std::uint32_t> numbers;
    for (const std::optional<std::string>& key : learning::keys_in(keys)) {
      numbers.push_back(key ? keys_.emplace(*key, keys_.size()).first->second : kMissing);
    }
    return numbers;
  }

  // For each key, its row's number in the dataset.
  std::vector<std::uint32_t> read_rows() {
    const learning::RowSource source = learning::row_source(collection_);
    const pg::OpenRelation table(collection_.table, AccessShareLock);
    const pg::SessionScope scope;
    scope.become(table->rd_rel->relowner);
    learning::fix_key_format();

    std::vector<std::uint32_t> rows(keys_.size(), kMissing);
    std::vector<float>& vectors = loaded_.data.rows;
    pg::Sql sql(pg::Sql::Rights::caller);
    ArrayBuildState* wanted =
        pg::call([] { return initArrayResult(TEXTOID, CurrentMemoryContext, false); });
    for (const auto& entry : keys_) {
      pg::call([&] {
        accumArrayResult(wanted, CStringGetTextDatum(entry.first.c_str()), false, TEXTOID,
                         CurrentMemoryContext);
      });
    }
    const Datum array = pg::call([&] { return makeArrayResult(wanted, CurrentMemoryContext); });
    for (const pg::SqlRow& row :
         sql.query("SELECT * FROM (SELECT " + source.key + ", " + source.vector + " FROM ONLY " +
                       source.table + ") AS t (key, vector)" +
                       " WHERE vector IS NOT NULL AND key IN (SELECT unnest($1))",
                   {{TEXTARRAYOID, array}})) {
      const pg::ScratchScope scratch(scratch_);
      const std::span<const float> vector = collections::floats_of(row.datum(1).value());
      if (vector.size() == loaded_.dimensions) {
        rows[keys_.at(row.text(0))] = vectors.size() / vector.size();
        vectors.insert(vectors.end(), vector.begin(), vector.end());
      }
    }
    return rows;
  }

  // From keys in the order shown, which a model or a hybrid search may have chosen, to rows in the
  // order in which a model meets them. It leaves none if the chosen row is gone.
  void put_in_order(gnn::Interaction& interaction, const std::vector<std::uint32_t>& rows) const {
    const auto distance = engine::distance_function(engine::Element::float32, collection_.metric);
    const auto vector_in = [&](const std::vector<float>& all, std::size_t number) {
      return std::as_bytes(std::span(all).subspan(number * loaded_.dimensions, loaded_.dimensions));
    };
    const std::vector<std::uint32_t> keys = std::exchange(interaction.rows, {});
    std::vector<std::pair<double, std::uint16_t>> order;
    for (std::size_t position = 0; position < keys.size(); ++position) {
      if (keys[position] != kMissing && rows[keys[position]] != kMissing) {
        const double apart = distance(vector_in(loaded_.data.rows, rows[keys[position]]),
                                      vector_in(loaded_.data.queries, interaction.query));
        order.emplace_back(std::isnan(apart) ? INFINITY : apart, position);
      }
    }
    std::ranges::sort(order);
    const auto chosen = std::ranges::find_if(
        order, [&](const auto& row) { return row.second == interaction.choice.selected; });
    if (chosen == order.end()) {
      return;
    }
    interaction.choice.selected = chosen - order.begin();
    for (const auto& [apart, position] : order) {
      interaction.rows.push_back(rows[keys[position]]);
      interaction.positions.push_back(position);
    }
  }

  const collections::Collection& collection_;
  MemoryContext scratch_;
  LoadedDataset loaded_;
  std::unordered_map<std::string, std::uint32_t> keys_;
  std::unordered_map<std::size_t, std::uint32_t> queries_;  // by hash
};

}  // namespace

LoadedDataset load_dataset(const collections::Collection& collection, std::uint32_t most) {
  return Loader(collection).load(most);
}

}  // namespace ruvector::workers
