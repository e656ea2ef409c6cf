#include "engine/keywords/search.h"

#include "engine/keywords/max_score.h"
#include "engine/keywords/searched_corpora.h"

namespace ruvector::keywords {
namespace {

// A corpus as it was when a reader began. It outlasts the reader's pauses.
struct HeldCorpus {
  engine::CorpusSize size;
  Segments listed;
  Segments scanned;
};

// All of them if none is named.
std::vector<HeldCorpus> hold(const Corpora& corpora, std::span<const engine::CorpusKey> named) {
  std::vector<HeldCorpus> held;
  const auto take = [&](const Corpus& corpus) {
    HeldCorpus& own = held.emplace_back(HeldCorpus{corpus.size, {}, {}});
    own.listed.reserve(corpus.segments.size());
    for (const std::shared_ptr<Segment>& segment : corpus.segments) {
      (segment->lists ? own.listed : own.scanned).push_back(segment);
    }
  };
  for (const engine::CorpusKey& key : named) {
    if (const auto found = corpora.all().find(key); found != corpora.all().end()) {
      take(found->second);
    }
  }
  if (named.empty()) {
    std::ranges::for_each(corpora.all(), take, &std::pair<const engine::CorpusKey, Corpus>::second);
  }
  return held;
}

// Choosing the corpus takes care of the condition on the tenant, at no cost.
std::shared_ptr<const engine::Matches> matches_within(
    const IndexParts& parts, engine::Filter filter, const std::optional<engine::CorpusKey>& only) {
  std::vector<engine::Condition> others(filter.conditions.begin(), filter.conditions.end());
  std::erase_if(others, [&](const engine::Condition& condition) {
    return only && engine::corpus_of(parts.spec, condition) == only;
  });
  filter.conditions = others;
  return parts.rows.matching(filter);
}

void scan(const Bm25& bm25, const Documents& documents, BestRows& best) {
  for (std::size_t document = 0, end = documents.size(); document < end; ++document) {
    if (best.passes(documents[document])) {
      best.offer(best.score(bm25, documents, document));
    }
  }
}

// The documents with no term of the query, which no list leads to. They tie, so the lowest TIDs
// win, and most runs of documents have none that is low enough.
void offer_the_rest(const Bm25& bm25, const Segment& segment, BestRows& best, Slices& slices) {
  constexpr std::size_t kRun = TermLists::kRun;
  const Documents& documents = segment.documents;
  for (std::size_t start = 0; start < documents.size(); start += kRun) {
    if (!best.has_room_for({0, segment.lists->least_tid_of_run(start / kRun)})) {
      continue;
    }
    for (std::size_t document = start; document < std::min(start + kRun, documents.size());
         ++document) {
      if (best.passes(documents[document]) && best.has_room_for({0, documents[document].tid})) {
        if (const engine::Hit hit = best.score(bm25, documents, document); !(hit.distance < 0)) {
          best.offer(hit);
        }
      }
    }
    slices.spend(kRun);
  }
}

std::vector<engine::Hit> best_hits(const IndexParts& parts, const engine::Query& query,
                                   const engine::StopRequested& stop) {
  const QueryReader weights(query.vector);
  Slices slices(parts.lock, stop);
  const std::vector<HeldCorpus> corpora = hold(parts.corpora, corpora_of(parts.spec, query.filter));
  const auto matches =
      matches_within(parts, query.filter, engine::corpus_of(parts.spec, query.filter));
  BestRows best(query.options, matches.get(), slices);
  const auto max_score = std::make_unique<MaxScore>(best, slices);
  for (const HeldCorpus& corpus : corpora) {
    const Bm25 bm25 = weights.for_corpus(corpus.size.corpus);
    for (const std::shared_ptr<Segment>& segment : corpus.scanned) {
      scan(bm25, segment->documents, best);
    }
    max_score->search(bm25, corpus.listed);
  }
  for (const HeldCorpus& corpus : corpora) {
    for (const std::shared_ptr<Segment>& segment : corpus.listed) {
      if (best.least_score() <= 0) {
        offer_the_rest(weights.for_corpus(corpus.size.corpus), *segment, best, slices);
      }
    }
  }
  return best.take_unsorted();
}

}  // namespace

engine::SearchResult search(const IndexParts& parts, const engine::Query& query,
                            const engine::StopRequested& stop) {
  if (query.options.wanted == 0) {
    throw std::invalid_argument("a search must want a row");
  }
  engine::SearchResult result;
  result.hits = best_hits(parts, query, stop);
  std::sort(result.hits.begin(), result.hits.end());
  result.flags.exact = true;
  result.flags.exhausted = result.hits.size() < query.options.wanted;
  return result;
}

engine::TermCounts count_terms(const IndexParts& parts, TermBytes terms,
                               const std::optional<engine::CorpusKey>& only,
                               const engine::StopRequested& stop) {
  constexpr std::size_t kWorkPerLookUp = 100;
  check_terms(terms);
  const std::vector<std::string_view> texts = texts_of(terms);
  std::vector<std::size_t> hashes(texts.size());
  std::ranges::transform(texts, hashes.begin(), TermLists::hash);

  engine::TermCounts counts;
  std::vector<std::uint64_t> having;
  Slices slices(parts.lock, stop);
  for (const HeldCorpus& corpus :
       hold(parts.corpora, only ? std::span(&*only, 1) : std::span<const engine::CorpusKey>())) {
    having.assign(texts.size(), 0);
    for (const std::shared_ptr<Segment>& segment : corpus.listed) {
      for (std::size_t i = 0; i < texts.size(); ++i) {
        const TermLists::Term* term = segment->lists->find(texts[i], hashes[i]);
        having[i] += term != nullptr ? term->live : 0;
      }
      slices.spend(texts.size() * kWorkPerLookUp);
    }
    for (const std::shared_ptr<Segment>& segment : corpus.scanned) {
      const Documents& documents = segment->documents;
      for (std::size_t document = 0, end = documents.size(); document < end; ++document) {
        if (documents[document].is_live()) {
          find_terms(
              TermReader(documents.body(document)), texts.size(),
              [&](std::size_t i) { return texts[i]; },
              [&](std::size_t i, std::uint32_t /*count*/) { ++having[i]; });
          slices.spend(documents.body(document).size() + texts.size());
        }
      }
    }
    counts.sizes.push_back(corpus.size);
    for (std::size_t i = 0; i < texts.size(); ++i) {
      if (having[i] > 0) {
        counts.frequencies.push_back({corpus.size.corpus, i, having[i]});
      }
    }
  }
  return counts;
}

}  // namespace ruvector::keywords
