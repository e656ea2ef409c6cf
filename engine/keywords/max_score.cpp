#include "engine/keywords/max_score.h"

#include <cfloat>
#include <utility>

#include "engine/memory/prefetch.h"

namespace ruvector::keywords {
namespace {

// The first window is short, since every list counts until there is a score to beat.
constexpr std::uint32_t kFirstWindow = 256;

// While the optional lists nearly reach the least useful score, they rule out few documents, and
// each of those needs a probe that costs as much as several postings. So a list stays essential
// until the score is this many times their bound, unless it is far longer than the other essential
// ones. Tuned on the benchmark's gcide.
constexpr double kHeadroom = 1.6;
constexpr std::ptrdiff_t kProbeCost = 3;

// The highest count is taken for endless. Its inverse is not 0, as it is multiplied by infinity.
constexpr std::array<float, 256> kInverseCounts = [] {
  std::array<float, 256> inverses{};
  for (std::size_t count = 1; count < inverses.size(); ++count) {
    inverses[count] = count == kHighestCount ? 1e-12F : 1.0F / static_cast<float>(count);
  }
  return inverses;
}();

// The first posting from `at` on whose document is not below `document`.
const Posting* seek(const Posting* at, const Posting* end, std::uint32_t document) {
  constexpr std::ptrdiff_t kStride = 8;
  std::ptrdiff_t step = kStride;
  for (; end - at > step && at[step].document < document; step *= 2) {
    at += step;
  }
  for (step /= 2; step >= kStride; step /= 2) {
    at += end - at > step && at[step].document < document ? step : 0;
  }
  if (end - at < kStride) {
    return std::find_if(at, end, [&](const Posting& next) { return next.document >= document; });
  }
  std::ptrdiff_t below = 0;
  for (std::ptrdiff_t i = 0; i < kStride; ++i) {
    below += at[i].document < document ? 1 : 0;
  }
  return at + below;
}

}  // namespace

void MaxScore::search(const Bm25& bm25, const Segments& segments) {
  if (bm25.terms() == 0 || segments.empty()) {
    return;
  }
  aim_at(bm25);
  for (const std::shared_ptr<Segment>& segment : segments) {
    open_lists(*segment->lists);
    search_segment(*segment);
  }
  score_finalists();
}

void MaxScore::aim_at(const Bm25& bm25) {
  constexpr std::size_t kRoundingsPerTerm = 8;  // beside that of adding it to the sum
  bm25_ = bm25;
  margin_ = 1 + FLT_EPSILON * static_cast<float>(bm25.terms() + kRoundingsPerTerm);
  hashes_.resize(bm25.terms());
  for (std::size_t term = 0; term < bm25.terms(); ++term) {
    hashes_[term] = TermLists::hash(bm25.text(term));
  }
  for (std::uint8_t code = 0; code < kNoLength; ++code) {
    norms_[code] = static_cast<float>(bm25.norm(least_length(code)));
  }
  norms_[kNoLength] = INFINITY;
}

// Of its term's weight.
float MaxScore::share_of(const Posting& posting) const {
  return 1 / (1 + norms_[posting.length] * kInverseCounts[posting.count]);
}

float MaxScore::share_of(const Peak& peak) const {
  float least = INFINITY;
  for (std::size_t band = 0; band < Peak::kBands.size(); ++band) {
    least = std::min(least, norms_[peak.shortest[band]] * kInverseCounts[Peak::kBands[band]]);
  }
  return 1 / (1 + least);
}

void MaxScore::open_lists(const TermLists& lists) {
  constexpr std::size_t kWorkPerTerm = 100;
  lists_.clear();
  for (std::size_t i = 0; i < bm25_.terms(); ++i) {
    if (const TermLists::Term* term = lists.find(bm25_.text(i), hashes_[i])) {
      const Posting* first = &lists.postings()[term->first];
      engine::prefetch(first);
      const float weight = static_cast<float>(bm25_.weight(i)) * margin_;
      const float bound = weight * share_of(term->peak);
      lists_.push_back({first, first + term->postings, weight, bound,
                        bound / static_cast<float>(term->postings), 0, 0});
    }
  }
  std::ranges::sort(lists_, {}, &List::bound_per_posting);
  double so_far = 0;
  for (List& list : lists_) {
    list.bound_so_far = so_far += list.bound;
  }
  std::ptrdiff_t later_postings = 0;
  for (std::size_t i = lists_.size(); i-- > 0;) {
    List& list = lists_[i];
    const bool is_long = list.end - list.at > kProbeCost * later_postings;
    list.optional_from = list.bound_so_far * (is_long ? 1 : kHeadroom);
    later_postings += list.end - list.at;
  }
  slices_.spend(bm25_.terms() * kWorkPerTerm);
}

void MaxScore::search_segment(const Segment& segment) {
  const auto bound_of_first = [&](std::size_t lists) {
    return lists == 0 ? 0 : lists_[lists - 1].bound_so_far;
  };
  std::size_t optional = 0;
  while (true) {
    while (optional < lists_.size() && lists_[optional].optional_from < best_.least_score()) {
      ++optional;
    }
    const std::span<List> essential = std::span(lists_).subspan(optional);
    std::uint32_t start = kMostDocuments;
    for (const List& list : essential) {
      start = list.has_before(start) ? list.at->document : start;
    }
    if (start == kMostDocuments) {
      return;
    }
    const std::uint32_t end = start + (best_.least_score() > 0 ? kWindow : kFirstWindow);
    double bound = bound_of_first(optional);
    for (const List& list : essential) {
      bound += list.has_before(end) ? list.bound : 0;
    }
    for (List& list : essential) {
      add_up(*segment.lists, list, bound - list.bound, end);
    }
    const std::size_t work = lists_.size() + contender_count_;
    take_contenders(bound_of_first(optional));
    if (best_.is_filtered()) {
      drop_contenders_that_fail(segment.documents);
    }
    if (optional > 0 && essential.size() > 1) {
      sort_contenders(start);
    }
    for (std::size_t list = optional; list-- > 0 && contender_count_ > 0;) {
      probe(lists_[list], bound_of_first(list));
    }
    if (segment.documents.live() < segment.documents.size()) {
      drop_contenders_that_fail(segment.documents);
    }
    take_finalists(segment.documents);
    slices_.spend(10 * work);
  }
}

// A document of a block that is left out cannot reach the least score, so it does no harm that its
// sum is then too low.
void MaxScore::add_up(const TermLists& lists, List& list, double others, std::uint32_t end) {
  const auto needed = static_cast<float>(best_.least_score() - others) / list.weight;
  const Posting* const all = lists.postings().data();
  const float weight = list.weight;
  std::size_t touched = contender_count_;
  while (list.has_before(end)) {
    const std::size_t block = (list.at - all) / TermLists::kBlock;
    const Posting* stop =
        all + std::min<std::size_t>(list.end - all, (block + 1) * TermLists::kBlock);
    if (stop[-1].document >= end) {
      stop = seek(list.at, stop, end);
    }
    if (needed <= 0 || share_of(lists.peak_of_block(block)) >= needed) {
      for (const Posting* posting = list.at; posting != stop; ++posting) {
        const std::uint32_t place = posting->document % kWindow;
        const float before = sums_[place];
        sums_[place] = before + weight * share_of(*posting);
        contenders_[touched] = {0, posting->document, posting->length};
        touched += before == 0 ? 1 : 0;
      }
    }
    list.at = stop;
  }
  contender_count_ = touched;
}

// Leaves the sums at 0.
void MaxScore::take_contenders(double others) {
  const auto needed = static_cast<float>(best_.least_score() - others);
  std::size_t kept = 0;
  for (Contender contender : std::span(contenders_).first(contender_count_)) {
    contender.sum = std::exchange(sums_[contender.document % kWindow], 0);
    contenders_[kept] = contender;
    kept += contender.sum >= needed ? 1 : 0;
  }
  contender_count_ = kept;
}

void MaxScore::drop_contenders_that_fail(const Documents& documents) {
  std::size_t kept = 0;
  for (const Contender contender : std::span(contenders_).first(contender_count_)) {
    contenders_[kept] = contender;
    kept += best_.passes(documents[contender.document]) ? 1 : 0;
  }
  contender_count_ = kept;
}

// By document, through a bit for each place and one for each word of those.
void MaxScore::sort_contenders(std::uint32_t start) {
  static_assert(kWindow == 64 * 64);
  if (contender_count_ < 2) {
    return;
  }
  std::array<std::uint64_t, 64> places{};
  std::uint64_t words = 0;
  for (const Contender& contender : std::span(contenders_).first(contender_count_)) {
    const std::uint32_t place = contender.document - start;
    by_place_[place] = contender;
    places[place / 64] |= std::uint64_t{1} << place % 64;
    words |= std::uint64_t{1} << place / 64;
  }
  for (Contender& contender : std::span(contenders_).first(contender_count_)) {
    const int word = std::countr_zero(words);
    contender = by_place_[64 * word + std::countr_zero(places[word])];
    places[word] &= places[word] - 1;
    words &= words - (places[word] == 0 ? 1 : 0);
  }
}

void MaxScore::probe(List& list, double others) {
  const auto needed = static_cast<float>(best_.least_score() - others);
  const Posting* at = list.at;
  std::size_t kept = 0;
  for (Contender contender : std::span(contenders_).first(contender_count_)) {
    at = seek(at, list.end, contender.document);
    const Posting& nearest = *std::min(at, list.end - 1);
    contender.sum +=
        (nearest.document == contender.document ? list.weight : 0.0F) * share_of(nearest);
    contenders_[kept] = contender;
    kept += contender.sum >= needed ? 1 : 0;
  }
  list.at = at;
  slices_.spend(10 * std::exchange(contender_count_, kept));
}

// Allows for the rounding of floats, of the length and of a high count.
double MaxScore::least_score_of(const Contender& contender) const {
  if (contender.length == kNoLength - 1) {
    return 0;
  }
  const std::uint32_t longest = least_length(contender.length + 1) - 1;
  const double by_length =
      longest > 0 ? static_cast<double>(least_length(contender.length)) / longest : 1;
  const double by_count =
      longest < kHighestCount ? 1 : kHighestCount / (kHighestCount + bm25_.norm(longest));
  return contender.sum * by_length * by_count / (double{margin_} * margin_);
}

void MaxScore::take_finalists(const Documents& documents) {
  constexpr std::size_t kMostFinalists = 4096;
  for (const Contender& contender : std::span(contenders_).first(contender_count_)) {
    if (contender.sum >= best_.least_score()) {
      finalists_.push_back({contender.sum, contender.document, &documents});
      if (best_.takes_promises()) {
        best_.promise(least_score_of(contender));
      }
    }
  }
  contender_count_ = 0;
  if (!best_.takes_promises() || finalists_.size() > kMostFinalists) {
    score_finalists();
  }
}

// The best come first, and so raise the score that the others must reach. One that has been removed
// meanwhile is offered all the same, as it may have been promised.
void MaxScore::score_finalists() {
  constexpr std::size_t kAhead = 4;
  std::erase_if(finalists_, [&](const Finalist& own) { return own.sum < best_.least_score(); });
  for (const Finalist& finalist : finalists_) {
    engine::prefetch(&(*finalist.documents)[finalist.document]);
  }
  std::ranges::sort(finalists_, std::greater<>(), &Finalist::sum);
  for (std::size_t i = 0; i < finalists_.size() && finalists_[i].sum >= best_.least_score(); ++i) {
    for (std::size_t next = i == 0 ? 0 : i + kAhead; next <= i + kAhead && next < finalists_.size();
         ++next) {
      const TermBytes body = finalists_[next].documents->body(finalists_[next].document);
      engine::prefetch(body.data(), body.size());
    }
    best_.offer(best_.score(bm25_, *finalists_[i].documents, finalists_[i].document));
  }
  finalists_.clear();
}

}  // namespace ruvector::keywords
