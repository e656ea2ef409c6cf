// ivfflat: each row is in the list of its nearest centroid, and a search scans the nearest lists.
//
// Only the centroids are saved. An index with fewer rows than lists has none, and is scanned whole
// until it has grown enough to be trained.
#include "engine/ivf/ivf.h"

#include <algorithm>
#include <numeric>
#include <thread>
#include <utility>

#include "engine/index/link_chunk.h"
#include "engine/index/pending_rows.h"
#include "engine/index/vector_index.h"
#include "engine/ivf/kmeans.h"

namespace ruvector::engine::ivf {
namespace {

constexpr std::uint32_t kNoList = ~0U;
// An untrained index waits for so many rows a list. With fewer, it would leave its exact scans
// sooner, for centroids that each stand on a handful of rows.
constexpr std::size_t kRowsPerListToTrain = 30;
// More would take the exclusive lock less often, and keep writers waiting for longer.
constexpr std::size_t kAssignedPerStep = 32;
// A search assigns up to so many new rows first, and scans them if there are more. Assigning a row
// costs a distance for each list, but only once.
constexpr std::size_t kMostAssignedBySearch = 50'000;
// Skew is measured against at least this imbalance, so that a training that came out unusually even
// does not make ordinary growth look like skew.
constexpr double kUsualImbalance = 1.5;

// How many lists to scan in place of `probes`. Among lists that are about equally near, which holds
// the nearest rows is the luck of the training, and that alone moves recall by more than 0.01. So
// up to one more for every ten is taken, if it is about as near as the last.
std::size_t with_close_calls(std::span<const ListDistance> order, std::size_t probes) {
  // Of the way from the nearest centroid to the median one. On the tuning sets of docs/engine.md,
  // 0.02 left one of them 0.011 below pgvector's recall.
  constexpr double kCloseShare = 0.05;
  const double close = kCloseShare * (order[order.size() / 2].distance - order.front().distance);
  const std::size_t most = std::min(probes + (probes + 9) / 10, order.size());
  std::size_t taken = probes;
  while (taken < most && order[taken].distance - order[probes - 1].distance < close) {
    ++taken;
  }
  return taken;
}

class Ivf final : public Structure {
 public:
  explicit Ivf(const IndexParts& parts)
      : parts_(parts),
        spec_(parts.vectors.spec()),
        list_of_(parts.budget),
        pending_(parts.budget) {}

  // A row's list, its place among the members, which may be half empty, and the queue.
  std::size_t bytes_per_row() const override { return 4 * sizeof(Node); }

  void extend(std::size_t nodes) override { list_of_.extend(nodes, kNoList); }

  void added(Node node) override {
    ++live_;
    if (centroids_) {
      pending_.push(node);
    } else if (is_loaded_ && !training_ && live_ >= kRowsPerListToTrain * spec_.lists) {
      wants_training_ = true;
    }
  }

  void freed(Node node) override {
    --live_;
    if (const std::uint32_t list = std::exchange(list_of_[node], kNoList); list != kNoList) {
      std::vector<Node>& members = lists_[list];
      *std::find(members.begin(), members.end(), node) = members.back();
      members.pop_back();
    }
    parts_.vectors.remove(node);
  }

  // A save that was cut short leaves chunks of two trainings. Any centroids give right lists, so
  // the mixture is used.
  void load_links(std::span<const std::byte> bytes) override {
    const auto chunk = read_chunk(ChunkLayout::centroids, bytes);
    if (!chunk || chunk->header.number != chunks_loaded_ || is_loaded_) {
      return;
    }
    if (!loading_) {
      loading_ = std::make_unique<Centroids>(spec_, parts_.budget);
    }
    const std::span<std::byte> part = part_of(*loading_, chunks_loaded_);
    if (part.size() == chunk->body.size() && !part.empty()) {
      std::copy(chunk->body.begin(), chunk->body.end(), part.begin());
      imbalance_when_trained_ = std::bit_cast<double>(chunk->header.as_of);
      ++chunks_loaded_;
    }
  }

  void finish_load() override {
    is_loaded_ = true;
    if (loading_ && chunks_loaded_ == chunks_for_centroids()) {
      adopt(std::move(loading_));
    } else {
      loading_.reset();
      request(Repair::retrain);
    }
  }

  void request(Repair repair) override {
    wants_training_ = wants_training_ || (repair == Repair::retrain && !training_);
    parts_.vectors.trim();
  }

  std::uint32_t link_chunks() const override { return centroids_ ? chunks_for_centroids() : 0; }

  void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const override {
    write_chunk(
        {ChunkLayout::centroids, chunk, std::bit_cast<std::uint64_t>(imbalance_when_trained_)},
        part_of(*centroids_, chunk), out);
  }

  Backlog backlog() const override {
    Backlog backlog = pending_.backlog();
    backlog.repairing = wants_training_ || training_ || is_newly_trained_;
    return backlog;
  }

  void describe(IndexStatistics& statistics) const override {
    statistics.bytes +=
        2 * list_of_.bytes() + pending_.bytes() + (centroids_ ? centroids_->bytes().size() : 0);
    statistics.link_changes = rows_retrained_;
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
    const std::size_t reach =
        options.max_lists == 0 ? spec_.lists : std::min(options.max_lists, spec_.lists);
    const bool is_confined = reach < spec_.lists;
    std::size_t probes = std::min(first_probes(search), reach);
    if (!centroids_ || (!is_confined && probes * live_ >= search.matching_rows * spec_.lists)) {
      return std::nullopt;
    }

    Ranking ranking(search.scorer, parts_.rows, options, true);

    std::vector<Node> matching;
    const auto scan = [&](std::span<const Node> nodes) {
      if (search.matches != nullptr) {
        matching.clear();
        std::copy_if(nodes.begin(), nodes.end(), std::back_inserter(matching),
                     [&](Node node) { return search.matches->contains(node); });
      }
      ranking.offer_all(search.matches != nullptr ? matching : nodes);
    };
    scan(unassigned());

    const std::vector<ListDistance> order = centroids_->by_distance(search.vector);
    probes = std::min(with_close_calls(order, probes), reach);
    for (std::size_t i = 0; i < probes; ++i) {
      scan(lists_[order[i].list]);
      if (i + 1 == probes && !ranking.is_full() && options.max_distance == INFINITY) {
        probes = std::min(2 * probes, reach);
      }
      if (i % 16 == 15 && search.stop()) {
        throw Stopped();
      }
    }
    return ranking;
  }

 private:
  std::uint32_t chunks_for_centroids() const {
    return (spec_.lists * dense_size(spec_) + kChunkBodySize - 1) / kChunkBodySize;
  }

  static std::span<std::byte> part_of(const Centroids& centroids, std::uint32_t chunk) {
    const std::span<std::byte> all = centroids.bytes();
    const std::size_t start = std::min(chunk * kChunkBodySize, all.size());
    return all.subspan(start, std::min(kChunkBodySize, all.size() - start));
  }

  // The size of a random row's list, over the mean size.
  double imbalance() const {
    double rows = 0;
    double squares = 0;
    for (const std::vector<Node>& members : lists_) {
      rows += static_cast<double>(members.size());
      squares += static_cast<double>(members.size()) * static_cast<double>(members.size());
    }
    return rows == 0 ? 1 : squares * spec_.lists / (rows * rows);
  }

  // `effort` is for the first ten rows of an unfiltered search. It grows with the root of the depth
  // and of the filter's narrowness, and to at least the lists that hold 8 matches for each row.
  std::size_t first_probes(const StructureSearch& search) const {
    const SearchOptions& options = search.options;
    if (options.exactness == Exactness::exact) {
      return spec_.lists;
    }
    const double deeper =
        std::sqrt(std::max(static_cast<double>(options.cursor.passed + options.wanted) / 10, 1.0));
    const double sparser =
        static_cast<double>(live_) / static_cast<double>(search.matching_rows + 1);
    const double for_depth = 8.0 * static_cast<double>(options.cursor.passed + options.wanted) *
                             spec_.lists / static_cast<double>(search.matching_rows + 1);
    return static_cast<std::size_t>(std::lround(std::min<double>(
        std::max(options.effort * deeper * std::sqrt(std::max(sparser, 1.0)), for_depth),
        spec_.lists)));
  }

  std::vector<Node> unassigned() const {
    const std::span<const Node> waiting = pending_.waiting();
    std::vector<Node> nodes(waiting.begin(), waiting.end());
    std::erase_if(nodes, [&](Node node) { return list_of_[node] != kNoList; });
    std::sort(nodes.begin(), nodes.end());
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    return nodes;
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
    HeldTickets tickets = pending_.take(kAssignedPerStep);
    if (!tickets) {
      return false;
    }
    const std::uint64_t training = trainings_;
    std::vector<std::byte> space;
    for (std::uint64_t ticket = tickets.first; ticket < tickets.end; ++ticket) {
      const Node node = pending_[ticket];
      if (parts_.rows[node].is_live()) {
        assignments.push_back({node, parts_.rows[node].stamp,
                               centroids_->nearest(vector_of(parts_.vectors, node, space))});
      }
    }
    shared.unlock();
    const ExclusiveLock lock(parts_.lock);
    for (const auto& [node, stamp, list] : assignments) {
      if (training == trainings_ && parts_.rows[node].is_live_at(stamp) &&
          list_of_[node] == kNoList) {
        lists_[list].push_back(node);
        list_of_[node] = list;
      }
    }
    tickets.give_back();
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
      rows_retrained_ += live_;
      return true;
    }
    if (!std::exchange(wants_training_, false)) {
      return false;
    }
    if (live_ >= spec_.lists) {
      std::vector<Node> rows;
      visit_live([&](Node node) { rows.push_back(node); });
      training_ = std::make_unique<KMeans>(parts_.vectors, std::move(rows), parts_.budget);
    }
    return true;
  }

  void adopt(std::unique_ptr<Centroids> centroids) {
    lists_.assign(spec_.lists, {});
    centroids_ = std::move(centroids);
    ++trainings_;
    visit_live([&](Node node) {
      list_of_[node] = kNoList;
      pending_.push(node);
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
  std::vector<std::vector<Node>> lists_;
  FlatArray<std::uint32_t> list_of_;
  PendingRows pending_;

  bool is_loaded_ = false;
  std::unique_ptr<Centroids> loading_;
  std::uint32_t chunks_loaded_ = 0;

  bool wants_training_ = false;
  bool is_newly_trained_ = false;  // and its rows are not all assigned yet
  std::unique_ptr<KMeans> training_;
  std::uint64_t trainings_ = 0;
  std::uint64_t rows_retrained_ = 0;
  double imbalance_when_trained_ = 1;
};

bool accepts(const IndexSpec& spec) {
  return describes_vectors(spec) && spec.lists > 0 && spec.element != Element::sparse;
}

}  // namespace

const MethodDescription kDescription{Method::ivfflat, accepts, create_vector_index<Ivf>};

}  // namespace ruvector::engine::ivf
