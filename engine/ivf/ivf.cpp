// ivfflat: each row is in the list of its nearest centroid, and a search scans the nearest lists.
//
// An index with fewer rows than lists has no centroids, and is scanned whole until it has grown
// enough to be trained.
#include "engine/ivf/ivf.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "engine/hnsw/hnsw.h"
#include "engine/index/pending_rows.h"
#include "engine/index/vector_index.h"
#include "engine/ivf/kmeans.h"
#include "engine/ivf/lists.h"
#include "engine/ivf/probes.h"
#include "engine/ivf/saved_lists.h"
#include "engine/ivf/stored_scan.h"

namespace ruvector::engine::ivf {
namespace {

constexpr std::uint32_t kNoList = ~0U;
// An untrained index waits for so many rows a list. With fewer, it would leave its exact scans
// sooner, for centroids that each stand on a handful of rows.
constexpr std::size_t kRowsPerListToTrain = 30;
// A search assigns up to so many new rows first, and scans them if there are more. Assigning a row
// costs a distance for each list, but only once.
constexpr std::size_t kMostAssignedBySearch = 50'000;
// Servers with the same centroids should put a row in the same list, and a search for a row's own
// vector should look there first. At so many standard deviations, both practically always hold.
constexpr float kAssigningDeviations = 3;
// Skew is measured against at least this imbalance, so that a training that came out unusually even
// does not make ordinary growth look like skew.
constexpr double kUsualImbalance = 1.5;

class Ivf final : public Structure {
 public:
  explicit Ivf(const IndexParts& parts)
      : parts_(parts),
        spec_(parts.vectors.spec()),
        lists_(parts),
        list_of_(parts.budget),
        lists_charge_(parts.budget),
        pending_(parts.budget),
        loading_(std::in_place, spec_, parts.budget) {}

  // A row's list, its place among the members, which may be half empty, and its place in the queue
  // or in a save. A training or a save has a second set of centroids.
  std::size_t bytes_for(std::size_t rows) const override {
    return rows * 4 * sizeof(Node) + (can_train(rows)
                                          ? 2 * spec_.lists * dense_size(spec_) +
                                                RowBlock::bytes_for(parts_.vectors, spec_.lists) +
                                                KMeans::bytes_for(spec_, rows)
                                          : 0);
  }

  Spare* spare() override { return &lists_; }

  void extend(std::size_t nodes) override {
    list_of_.extend(nodes, kNoList);
    lists_charge_.set(2 * list_of_.bytes());
  }

  void added(Node node) override {
    ++live_;
    if (centroids_) {
      pending_.push(node);
    } else if (!loading_ && !training_ && live_ >= kRowsPerListToTrain * spec_.lists) {
      wants_training_ = true;
    }
  }

  void freed(Node node) override {
    --live_;
    if (const std::uint32_t list = std::exchange(list_of_[node], kNoList); list != kNoList) {
      lists_.remove(list, node);
    }
    parts_.vectors.remove(node);
  }

  void load_links(std::span<const std::byte> chunk) override {
    if (loading_) {
      loading_->add(chunk);
    }
  }

  void finish_load() override {
    if (loading_ && loading_->has_centroids()) {
      imbalance_when_trained_ = loading_->imbalance();
      adopt(loading_->take_centroids(), &*loading_);
    } else {
      request(Repair::retrain, {});
    }
    loading_.reset();
  }

  void request(Repair repair, const Regions& /*within*/) override {
    wants_training_ = wants_training_ || (repair == Repair::retrain && !training_);
    parts_.vectors.trim();
  }

  std::uint32_t begin_save(Stamp counter) override {
    saving_.reset();
    if (centroids_) {
      saving_.emplace(*centroids_, imbalance_when_trained_, lists_.members(), counter,
                      parts_.budget);
    }
    return saving_ ? saving_->chunks() : 0;
  }
  void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const override {
    saving_->write(chunk, out);
  }
  void end_save() override { saving_.reset(); }

  std::vector<Node> loose_rows() const override {
    const std::span<const Node> waiting = pending_.waiting();
    std::vector<Node> nodes(waiting.begin(), waiting.end());
    std::erase_if(nodes, [&](Node node) { return list_of_[node] != kNoList; });
    if (!std::is_sorted(nodes.begin(), nodes.end())) {
      std::sort(nodes.begin(), nodes.end());
    }
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    return nodes;
  }

  Backlog backlog() const override {
    Backlog backlog = pending_.backlog();
    backlog.repairing = wants_training_ || training_ || is_newly_trained_;
    return backlog;
  }

  void describe(IndexStatistics& statistics) const override {
    statistics.bytes += list_of_.bytes() + lists_charge_.bytes() + pending_.bytes() +
                        (centroids_ ? centroids_->bytes().size() + assigner_->bytes() : 0);
    statistics.link_changes = pending_.backlog().linked;
    // With few rows in each, lists are uneven by chance, and a scan is cheap anyway.
    if (centroids_ && !is_newly_trained_ && live_ >= kRowsPerListToTrain * spec_.lists) {
      statistics.skew =
          std::max(imbalance() / std::max(imbalance_when_trained_, kUsualImbalance), 1.0);
    }
  }

  bool step() override {
    {
      const SharedLock lock(parts_.lock);
      if (training_ && training_->step()) {
        return true;
      }
      if (!wants_training_ && !(training_ && training_->has_finished()) &&
          pending_.waiting().empty()) {
        return false;
      }
    }
    return assign_some() || change_training();
  }

  void prepare_search(const SearchOptions& options, const StopRequested& stop) override {
    const auto state = [&] {
      const SharedLock lock(parts_.lock);
      return pending_.backlog();
    };
    const Backlog first = state();
    if (first.pending() > kMostAssignedBySearch && options.max_lists == 0) {
      return;
    }
    while (state().linked < first.queued) {
      if (stop()) {
        throw Stopped();
      }
      if (!assign_some()) {
        std::this_thread::yield();
      }
    }
  }

  std::optional<Ranking> search(const StructureSearch& search) const override {
    const SearchOptions& options = search.options;
    if (search.must_be_exact && options.max_lists == 0) {
      return std::nullopt;
    }
    const std::size_t reach = reach_of(options, spec_.lists);
    const bool is_confined = reach < spec_.lists;
    std::size_t probes = first_probes(options, spec_.lists, static_cast<double>(live_),
                                      static_cast<double>(search.matching_rows));
    if (!centroids_ || (!is_confined && probes * live_ >= search.matching_rows * spec_.lists)) {
      return std::nullopt;
    }

    // Between two slices of the search, loose rows can join a list, and all lists can be replaced.
    const std::uint64_t training = trainings_;
    const std::vector<Node> loose = loose_rows();
    const std::vector<ListDistance> order = centroids_->by_distance(search.vector);
    const bool proves = search.must_be_exact || search.matching_rows <= kAlwaysScannedRows;
    Ranking ranking(search.slices.scorer(), parts_.rows, options, proves);
    std::vector<Node> loose_matches = loose;
    if (search.matches != nullptr) {
      std::erase_if(loose_matches, [&](Node node) { return !search.matches->contains(node); });
    }
    search.slices.offer_all(ranking, loose_matches);
    Lists::Scan scan(lists_, search, loose, proves, ranking);

    probes = std::min(with_close_calls(order, probes), reach);
    for (std::size_t i = 0; i < probes; ++i) {
      if (training != trainings_) {
        return std::nullopt;
      }
      scan.offer(order[i].list);
      if (i + 1 == probes && !ranking.is_full() && options.max_distance == INFINITY) {
        probes = std::min(2 * probes, reach);
      }
    }
    return ranking;
  }

 private:
  bool can_train(std::size_t rows) const {
    return rows >= spec_.lists && spec_.dimensions <= kMostTrainedDimensions;
  }

  // The size of a random row's list, over the mean size.
  double imbalance() const {
    double rows = 0;
    double squares = 0;
    for (const std::vector<Node>& members : lists_.members()) {
      rows += static_cast<double>(members.size());
      squares += static_cast<double>(members.size()) * static_cast<double>(members.size());
    }
    return rows == 0 ? 1 : squares * spec_.lists / (rows * rows);
  }

  // Computes under the shared lock and records under the exclusive one. The rows' tickets are held
  // in between, so that a search still finds them among the waiting.
  bool assign_some() {
    struct Assignment {
      Node node;
      Stamp stamp;
      std::uint32_t list;
    };
    std::vector<Assignment> assignments;
    SharedLock shared(parts_.lock);
    HeldTickets tickets = pending_.take(rows_per_step(spec_));
    if (!tickets) {
      return false;
    }
    const std::uint64_t training = trainings_;
    Scorer scorer(parts_.vectors);
    for (std::uint64_t ticket = tickets.first; ticket < tickets.end; ++ticket) {
      const Node node = pending_[ticket];
      if (parts_.rows[node].is_live()) {
        assignments.push_back({node, parts_.rows[node].stamp,
                               assigner_->nearest(node, scorer, kAssigningDeviations)});
      }
    }
    shared.unlock();
    const ExclusiveLock lock(parts_.lock);
    for (const auto& [node, stamp, list] : assignments) {
      if (training == trainings_ && parts_.rows[node].is_live_at(stamp) &&
          list_of_[node] == kNoList) {
        lists_.add(list, node);
        list_of_[node] = list;
      }
    }
    tickets.give_back();
    if (!assigner_->is_current()) {
      assigner_ = std::make_unique<Assigner>(parts_.vectors, *centroids_, parts_.budget);
    }
    if (pending_.waiting().empty()) {
      pending_.drop_done();
      if (std::exchange(is_newly_trained_, false)) {
        imbalance_when_trained_ = imbalance();
      }
    }
    return true;
  }

  bool change_training() {
    const ExclusiveLock lock(parts_.lock);
    if (training_ && training_->has_finished()) {
      adopt(training_->take_centroids());
      training_.reset();
      is_newly_trained_ = live_ > 0;
      return true;
    }
    if (!wants_training_) {
      return false;
    }
    if (can_train(live_)) {
      std::vector<Node> rows;
      visit_live([&](Node node) { rows.push_back(node); });
      training_ = std::make_unique<KMeans>(parts_.vectors, std::move(rows), parts_.budget);
    }
    wants_training_ = false;
    return true;
  }

  // Queues the rows that `saved` has no list for.
  void adopt(std::unique_ptr<Centroids> centroids, const ListsToLoad* saved = nullptr) {
    auto assigner = std::make_unique<Assigner>(parts_.vectors, *centroids, parts_.budget);
    lists_.reset();
    assigner_ = std::move(assigner);
    centroids_ = std::move(centroids);
    ++trainings_;
    std::fill_n(list_of_.data(), list_of_.size(), kNoList);
    for (std::uint32_t list = 0; saved != nullptr && list < spec_.lists; ++list) {
      for (const Node node : saved->members(list)) {
        if (node < parts_.rows.size() && parts_.rows[node].is_live() &&
            parts_.rows[node].stamp <= saved->as_of() && list_of_[node] == kNoList) {
          lists_.add(list, node);
          list_of_[node] = list;
        }
      }
    }
    visit_live([&](Node node) {
      if (list_of_[node] == kNoList) {
        pending_.push(node);
      }
    });
  }

  template <typename Visit>
  void visit_live(Visit visit) const {
    for (Node node = 0; node < list_of_.size(); ++node) {
      if (node < parts_.rows.size() && parts_.rows[node].is_live()) {
        visit(node);
      }
    }
  }

  IndexParts parts_;
  IndexSpec spec_;
  std::size_t live_ = 0;
  std::unique_ptr<Centroids> centroids_;
  std::unique_ptr<Assigner> assigner_;  // if there are centroids
  Lists lists_;
  FlatArray<std::uint32_t> list_of_;
  Charge lists_charge_;
  PendingRows pending_;

  std::optional<ListsToLoad> loading_;  // until the load has ended
  std::optional<ListsToSave> saving_;

  bool wants_training_ = false;
  bool is_newly_trained_ = false;  // and its rows are not all assigned yet
  std::unique_ptr<KMeans> training_;
  std::uint64_t trainings_ = 0;
  double imbalance_when_trained_ = 1;
};

bool accepts(const IndexSpec& spec) {
  return describes_vectors(spec) && spec.lists > 0 && spec.element != Element::sparse;
}

std::unique_ptr<Index> create(const IndexSpec& spec, Budget& budget) {
  const auto make_lists = [](const IndexParts& parts) -> std::unique_ptr<Structure> {
    return std::make_unique<Ivf>(parts);
  };
  return make_vector_index(spec, budget, make_lists, hnsw::make_graph);
}

}  // namespace

const MethodDescription kDescription{Method::ivfflat, accepts, create, scan_stored};

}  // namespace ruvector::engine::ivf
