#include "engine/postings/best_sums.h"

#include <algorithm>
#include <functional>
#include <limits>

namespace ruvector::engine {
namespace {

// A contender's whole sum takes scattered reads, which cost as much as so many postings.
constexpr std::size_t kPostingsPerContender = 32;
// A search that gives up guesses at so many rows for each that is wanted.
constexpr std::size_t kGuessesPerRow = 4;
// What float arithmetic can add to a sum, for each term, as a share of its largest possible size.
constexpr float kRoundingPerTerm = 3e-7F;

struct QueryList {
  const PostingList* list;
  float weight;
  float priority;
  // What this list and those after it can add to a sum.
  float least;
  float most;
};

class Summing {
 public:
  Summing(const InvertedIndex& index, const SumsQuery& query, std::span<float> sums)
      : index_(index), query_(query), sums_(sums) {}
  Summing(const Summing&) = delete;
  Summing& operator=(const Summing&) = delete;
  ~Summing() {
    for (const Document document : touched()) {
      sums_[document] = 0;
    }
  }

  Contenders run() {
    plan();
    std::size_t spent = 0;
    for (const QueryList& next : lists_) {
      const std::size_t cost = next.list->postings.size();
      const bool is_too_dear = spent + cost > query_.most_postings;
      // A look costs about as much as reading the postings so far again.
      if (is_too_dear ||
          (2 * cost > touched_count_ && cost > kPostingsPerContender * query_.depth)) {
        const std::size_t affordable = (is_too_dear ? query_.most_postings : cost);
        if (look(next.least, next.most, affordable / kPostingsPerContender) || is_too_dear) {
          return finish();
        }
      }
      add(next);
      spent += cost;
    }
    if (!look(0, 0, SIZE_MAX)) {
      keep_from(-INFINITY);
      result_.ceiling = rounding_;
      result_.all_others_are_zero = true;
    }
    return finish();
  }

 private:
  struct Sum {
    float sum;
    Node node;
  };

  std::span<const Document> touched() const { return {touched_.get(), touched_count_}; }

  void plan() {
    std::size_t postings = 0;
    for (std::size_t i = 0; i < query_.terms.size(); ++i) {
      if (const PostingList* list = index_.find(query_.terms[i])) {
        const float weight = query_.weights[i] * query_.scale;
        const auto size = static_cast<float>(list->postings.size());
        const float typical = std::abs(weight) * std::sqrt(list->squares / size);
        const float reach = std::isinf(query_.reach) ? INFINITY : query_.reach * typical;
        const auto [low, high] = std::minmax({weight * list->least, weight * list->greatest, 0.0F});
        lists_.push_back(
            {list, weight, typical / size, std::max(low, -reach), std::min(high, reach)});
        rounding_ += high - low;
        postings += list->postings.size();
      }
    }
    rounding_ =
        rounding_ * kRoundingPerTerm * static_cast<float>(query_.terms.size() + kOtherRoundings) +
        std::numeric_limits<float>::min();
    std::ranges::sort(lists_, std::greater<>(), &QueryList::priority);
    for (std::size_t i = lists_.size(); i > 1; --i) {
      lists_[i - 2].least += lists_[i - 1].least;
      lists_[i - 2].most += lists_[i - 1].most;
    }
    touched_ =
        std::make_unique_for_overwrite<Document[]>(std::min(postings, query_.most_postings) + 1);
  }

  // A sum of exactly zero marks a document as untouched, so no other gets one.
  void add(const QueryList& term) {
    float* sums = sums_.data();
    Document* touched = touched_.get();
    std::size_t count = touched_count_;
    for (const Posting& posting : term.list->postings) {
      const float before = sums[posting.document];
      const float after = before + term.weight * posting.weight;
      sums[posting.document] = after == 0 ? std::numeric_limits<float>::min() : after;
      touched[count] = posting.document;
      count += before == 0 ? 1 : 0;
    }
    touched_count_ = count;
  }

  template <typename Visit>
  void visit_from(const float& least, Visit visit) const {
    for (const Document document : touched()) {
      if (sums_[document] >= least) {
        const Node node = index_.node_of(document);
        if (node < kMaxNodes && (query_.matches == nullptr || query_.matches->contains(node))) {
          visit(Sum{sums_[document], node});
        }
      }
    }
  }

  void keep_from(float least) {
    kept_.clear();
    visit_from(least, [&](const Sum& sum) { kept_.push_back(sum); });
  }

  // The `count`-th highest sum so far, or minus infinity.
  float highest(std::size_t count) const {
    std::vector<float> heap;
    float least = -INFINITY;
    visit_from(least, [&](const Sum& sum) {
      heap.push_back(sum.sum);
      std::ranges::push_heap(heap, std::greater<>());
      if (heap.size() > count) {
        std::ranges::pop_heap(heap, std::greater<>());
        heap.pop_back();
      }
      least = heap.size() == count ? heap.front() : least;
    });
    return least;
  }

  // Whether at most `most_extra` rows beyond the wanted are in contention, if the other lists can
  // add from `least` to `most`. An untouched row must not be.
  bool look(float least, float most, std::size_t most_extra) {
    const float ceiling = highest(query_.depth) + least - 2 * rounding_;
    const float cut = ceiling - most - rounding_;
    if (!(cut > 0)) {
      return false;
    }
    keep_from(cut);
    if (kept_.size() - query_.depth > most_extra) {
      return false;
    }
    result_.ceiling = ceiling;
    return true;
  }

  Contenders finish() {
    if (result_.ceiling == INFINITY) {
      keep_from(highest(kGuessesPerRow * query_.depth));
      kept_.resize(std::min(kept_.size(), 2 * kGuessesPerRow * query_.depth));
    }
    std::ranges::sort(kept_, std::greater<>(), &Sum::sum);
    result_.nodes.resize(kept_.size());
    std::ranges::transform(kept_, result_.nodes.begin(), &Sum::node);
    return std::move(result_);
  }

  // Those of the weights and their scales.
  static constexpr std::size_t kOtherRoundings = 4;

  const InvertedIndex& index_;
  const SumsQuery& query_;
  std::span<float> sums_;
  std::vector<QueryList> lists_;
  float rounding_ = 0;
  std::unique_ptr<Document[]> touched_;
  std::size_t touched_count_ = 0;
  std::vector<Sum> kept_;
  Contenders result_;
};

}  // namespace

Contenders find_contenders(const InvertedIndex& index, const SumsQuery& query,
                           std::span<float> sums) {
  return Summing(index, query, sums).run();
}

}  // namespace ruvector::engine
