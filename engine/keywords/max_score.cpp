#include "engine/keywords/max_score.h"

#include <cfloat>
#include <utility>

#include "engine/memory/prefetch.h"

namespace ruvector::keywords {
namespace {

// The first window is short, since every list counts until there is a score to beat.
constexpr std::uint32_t kFirstWindow = 256;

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
                        bound / static_cast<float>(term->postings), 0});
    }
  }
  std::ranges::sort(lists_, {}, &List::bound_per_posting);
  double so_far = 0;
  for (List& list : lists_) {
    list.bound_so_far = so_far += list.bound;
  }
  slices_.spend(bm25_.terms() * kWorkPerTerm);
}

void MaxScore::search_segment(const Segment& segment) {
  const auto bound_of_first = [&](std::size_t lists) {
    return lists == 0 ? 0 : lists_[lists - 1].bound_so_far;
  };
  std::size_t optional = 0;
  while (true) {
    while (optional < lists_.size() && lists_[optional].bound_so_far < best_.least_score()) {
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
      add_up(*segment.lists, list, bound - list.bound, start, end);
    }
    const std::size_t work = lists_.size() + touched_count_;
    take_contenders(segment.documents, start, bound_of_first(optional));
    for (std::size_t list = optional; list-- > 0 && contender_count_ > 0;) {
      probe(lists_[list], bound_of_first(list));
    }
    score_contenders(segment.documents);
    slices_.spend(10 * work);
  }
}

// A document of a block that is left out cannot reach the least score, so it does no harm that its
// sum is then too low.
void MaxScore::add_up(const TermLists& lists, List& list, double others, std::uint32_t start,
                      std::uint32_t end) {
  const auto needed = static_cast<float>(best_.least_score() - others) / list.weight;
  const Posting* const all = lists.postings().data();
  const float weight = list.weight;
  std::size_t touched = touched_count_;
  while (list.has_before(end)) {
    const std::size_t block = (list.at - all) / TermLists::kBlock;
    const Posting* stop =
        all + std::min<std::size_t>(list.end - all, (block + 1) * TermLists::kBlock);
    if (stop[-1].document >= end) {
      stop = seek(list.at, stop, end);
    }
    if (needed <= 0 || share_of(lists.peak_of_block(block)) >= needed) {
      for (const Posting* posting = list.at; posting != stop; ++posting) {
        const std::uint32_t place = posting->document - start;
        const float before = sums_[place];
        sums_[place] = before + weight * share_of(*posting);
        touched_[touched] = place;
        touched += before == 0 ? 1 : 0;
      }
    }
    list.at = stop;
  }
  touched_count_ = touched;
}

// Leaves them in order of document, and the sums at 0.
void MaxScore::take_contenders(const Documents& documents, std::uint32_t start, double others) {
  const auto needed = static_cast<float>(best_.least_score() - others);
  std::array<std::uint64_t, kWindow / 64> kept{};
  for (const std::uint16_t place : std::span(touched_).first(std::exchange(touched_count_, 0))) {
    const bool is_kept = sums_[place] >= needed;
    kept[place / 64] |= std::uint64_t{is_kept ? 1U : 0U} << place % 64;
    sums_[place] *= is_kept ? 1.0F : 0.0F;
  }
  contender_count_ = 0;
  for (std::uint32_t word = 0; word < kept.size(); ++word) {
    for (std::uint64_t rest = kept[word]; rest != 0; rest &= rest - 1) {
      const std::uint32_t place = 64 * word + std::countr_zero(rest);
      contenders_[contender_count_] = {std::exchange(sums_[place], 0), start + place};
      contender_count_ += !best_.is_filtered() || best_.passes(documents[start + place]) ? 1 : 0;
    }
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

// The best come first, and so raise the score that the others must reach.
void MaxScore::score_contenders(const Documents& documents) {
  const auto lower = [](const Contender& a, const Contender& b) { return a.sum < b.sum; };
  auto* end = contenders_.data() + contender_count_;
  std::make_heap(contenders_.data(), end, lower);
  for (; end != contenders_.data() && contenders_[0].sum >= best_.least_score(); --end) {
    if (const std::uint32_t document = contenders_[0].document; best_.passes(documents[document])) {
      best_.offer(best_.score(bm25_, documents, document));
    }
    std::pop_heap(contenders_.data(), end, lower);
  }
}

}  // namespace ruvector::keywords
