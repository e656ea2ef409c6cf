#include <map>

#include "extension/control/shared_state.h"
#include "extension/feed/readiness.h"
#include "extension/keywords/term_counts.h"
#include "extension/pages/metapage.h"

namespace ruvector::keywords {
namespace {

using engine::CorpusKey;

std::optional<engine::TermCounts> count_in_engine(Relation index, const pages::Metapage& meta,
                                                  TermBytes terms,
                                                  const std::optional<CorpusKey>& only) {
  feed::CopyHandle copy(index, meta, ipc::Priority::high);
  const protocol::CountTerms request{copy.key(), meta.counter, only, terms};
  try {
    if (const auto reply = feed::ask_up_to_date(copy, meta, feed::OnLoad::give_up,
                                                [&] { return copy.client().call(request); })) {
      return engine::TermCounts{{reply->sizes.begin(), reply->sizes.end()},
                                {reply->frequencies.begin(), reply->frequencies.end()}};
    }
    ++control::shared_state().loading_scans;
  } catch (const client::EngineUnavailable& failure) {
    // Reading the pages instead would only add to an overload.
    if (failure.cause == client::EngineUnavailable::Cause::overloaded) {
      throw;
    }
    client::report_fallback(RelationGetRelationName(index), failure);
  }
  return std::nullopt;
}

engine::TermCounts count_in_pages(Relation index, const pages::Metapage& meta, TermBytes terms,
                                  const std::optional<CorpusKey>& only) {
  struct Tally {
    std::uint64_t documents = 0;
    std::uint64_t words = 0;
    std::map<std::size_t, std::uint64_t> having;  // by term
  };
  const std::vector<std::string_view> texts = texts_of(terms);
  std::map<CorpusKey, Tally> tallies;
  pages::SlotReader reader(index, meta);
  reader.spare_the_cache_if_large();
  reader.visit_pages(0, [&](std::span<pages::SlotCopy> slots) {
    for (const pages::SlotCopy& slot : slots) {
      const CorpusKey corpus = engine::corpus_of(meta.spec, slot.keys(), slot.header.null_filters);
      const bool counts = slot.header.live != 0 && corpus == only.value_or(corpus);
      if (const auto body = counts ? reader.vector_of(slot) : std::nullopt;
          body && !body->empty()) {
        const TermReader document(*body);
        Tally& tally = tallies[corpus];
        ++tally.documents;
        tally.words += document.length();
        find_terms(
            document, texts.size(), [&](std::size_t term) { return texts[term]; },
            [&](std::size_t term, std::uint32_t /*count*/) { ++tally.having[term]; });
      }
    }
  });
  engine::TermCounts counts;
  for (const auto& [corpus, tally] : tallies) {
    counts.sizes.push_back({corpus, tally.documents, tally.words});
    for (const auto& [term, documents] : tally.having) {
      counts.frequencies.push_back({corpus, term, documents});
    }
  }
  return counts;
}

}  // namespace

Counted count_terms(Relation index, TermBytes terms, const std::optional<CorpusKey>& only) {
  const pages::Metapage meta = pages::read_metapage(index);
  if (auto counts = count_in_engine(index, meta, terms, only)) {
    return {std::move(*counts), false};
  }
  return {count_in_pages(index, meta, terms, only), true};
}

}  // namespace ruvector::keywords
