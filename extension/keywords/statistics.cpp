#include <algorithm>

#include "extension/boundary/open_relation.h"
#include "extension/index/lexemes.h"
#include "extension/index/rubm25.h"
#include "extension/index/tenant_column.h"
#include "extension/keywords/statistics.h"
#include "extension/keywords/term_counts.h"

extern "C" {
#include <catalog/index.h>
#include <catalog/pg_inherits.h>
#include <utils/snapmgr.h>
}

namespace ruvector::keywords {
namespace {

using engine::CorpusKey;

constexpr std::size_t kMostQueryTerms = 100'000;

std::vector<std::weak_ptr<Statistics>> in_use;

pg::Error not_a_keyword_index(Oid oid) {
  const char* name = pg::call([&] { return get_rel_name(oid); });
  return name == nullptr ? pg::Error(ERRCODE_UNDEFINED_TABLE,
                                     pg::format("relation with OID %u does not exist", oid))
                         : pg::Error(ERRCODE_WRONG_OBJECT_TYPE,
                                     pg::format("\"%s\" is not a rubm25 index", name));
}

Oid readable_table_of(Oid index) {
  const Oid table = pg::call([&] { return IndexGetRelation(index, true); });
  if (!OidIsValid(table)) {
    throw not_a_keyword_index(index);
  }
  pg::require_right(table, pg::Right::select);
  return table;
}

// One that REINDEX CONCURRENTLY has just replaced is not valid, but is whole while it is ready.
void require_readable(Relation index, bool may_have_been_replaced) {
  const Form_pg_index form = index->rd_index;
  if (!(may_have_been_replaced ? form->indisready : form->indisvalid) ||
      !pg::has_readable_pages(index)) {
    throw pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
                    pg::format("index \"%s\" cannot be read", RelationGetRelationName(index)),
                    "It is not valid, is another session's, or is unlogged and this is a standby.");
  }
}

}  // namespace

Statistics::Statement Statistics::Statement::current() {
  if (!ActiveSnapshotSet()) {
    return {};
  }
  const SnapshotData* snapshot = GetActiveSnapshot();
  return {snapshot->xmin, snapshot->xmax, std::int64_t{snapshot->xcnt} + snapshot->subxcnt,
          snapshot->curcid};
}

std::shared_ptr<Statistics> Statistics::of(Oid index) {
  std::erase_if(in_use, [](const auto& statistics) { return statistics.expired(); });
  for (const std::weak_ptr<Statistics>& held : in_use) {
    if (auto statistics = held.lock(); statistics->are_current_for(index)) {
      pg::require_right(statistics->table_, pg::Right::select);
      return statistics;
    }
  }
  std::shared_ptr<Statistics> statistics(new Statistics(index));
  in_use.push_back(statistics);
  return statistics;
}

Statistics::Statistics(Oid index) : index_(index), table_(readable_table_of(index)) {
  // The table first, as DDL locks them.
  pg::call([&] {
    LockRelationOid(table_, AccessShareLock);
    LockRelationOid(index, AccessShareLock);
  });
  const pg::OpenRelation opened(index, NoLock);
  if (!index::is_keyword_index(opened.get())) {
    throw not_a_keyword_index(index);
  }
  const bool is_partitioned = opened->rd_rel->relkind == RELKIND_PARTITIONED_INDEX;
  require_readable(opened.get(), !is_partitioned);
  config_ = index::text_config_of(opened.get());
  parameters_ = index::bm25_parameters_of(opened.get());
  if (const int column = index::tenant_column_of(opened.get()) + 1; column > 0) {
    tenant_column_ = {opened->rd_index->indkey.values[column], opened->rd_opcintype[column],
                      opened->rd_indcollation[column]};
  }
  if (is_partitioned) {
    add_partitions(opened.get());
  } else {
    parts_ = {index};
  }
}

void Statistics::add_partitions(Relation index) {
  const int tenant_column = index::tenant_column_of(index);
  List* tree = pg::call([&] {
    find_all_inheritors(table_, AccessShareLock, nullptr);
    return find_all_inheritors(index_, AccessShareLock, nullptr);
  });
  for (int i = 0; i < list_length(tree); ++i) {
    const pg::OpenRelation part(list_nth_oid(tree, i), NoLock);
    if (part->rd_rel->relkind != RELKIND_INDEX) {
      continue;
    }
    require_readable(part.get(), true);
    // ATTACH PARTITION adopts an index whatever its options.
    if (index::text_config_of(part.get()) != config_ ||
        index::tenant_column_of(part.get()) != tenant_column) {
      throw pg::Error(
          ERRCODE_INVALID_OBJECT_DEFINITION,
          pg::format("index \"%s\" has another text_config or tenant_column than \"%s\"",
                     RelationGetRelationName(part.get()), RelationGetRelationName(index)),
          {}, "Detach the partition, drop its index, and attach it again.");
    }
    parts_.push_back(part->rd_id);
  }
}

bool Statistics::are_current_for(Oid index) const {
  return index == index_ && statement_ == Statement::current();
}

bool Statistics::covers(Oid index) const {
  return std::ranges::count(parts_, index) > 0;
}

std::uint64_t Statistics::Corpus::documents_with(std::string_view term) const {
  const auto found = having.find(term);
  return found == having.end() ? 0 : found->second;
}

// In the current memory context.
std::vector<std::string_view> Statistics::terms_of(std::string_view text) const {
  std::vector<std::string_view> terms = texts_of(index::terms_of(config_, text));
  if (terms.size() > kMostQueryTerms) {
    throw pg::Error(
        ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        pg::format("a query cannot have more than %zu different terms", kMostQueryTerms));
  }
  return terms;
}

void Statistics::learn(std::span<const std::string_view> terms,
                       const std::optional<CorpusKey>& only) {
  const auto corpus = only ? corpora_.find(*only) : corpora_.end();
  const bool is_known = corpus != corpora_.end();
  std::vector<CountedTerm> unknown;
  for (const std::string_view term : terms) {
    if (!counted_everywhere_.contains(term) &&
        !(is_known && corpus->second.having.contains(term))) {
      unknown.push_back({term, 1});
    }
  }
  if (!unknown.empty() || !(is_known || has_all_sizes_)) {
    // A pass over the pages costs as much for one corpus as for all, so there is only one more.
    count(unknown, has_read_pages_ ? std::nullopt : only);
  }
  if (only) {
    corpora_.try_emplace(*only, Corpus{{*only, 0, 0}, {}});
  }
}

// What is known already stays as it is.
void Statistics::count(std::span<CountedTerm> terms, const std::optional<CorpusKey>& only) {
  const std::vector<std::byte> encoded = encode_terms(terms);
  std::map<CorpusKey, Corpus> sums;
  if (only) {
    for (Corpus& sum = sums[*only]; const CountedTerm& term : terms) {
      sum.having.emplace(term.text, 0);
    }
  }
  for (const Oid part : parts_) {
    const Counted counted = count_terms(pg::OpenRelation(part, NoLock).get(), encoded, only);
    has_read_pages_ = has_read_pages_ || counted.is_from_pages;
    for (const engine::CorpusSize& size : counted.counts.sizes) {
      engine::CorpusSize& sum = sums[size.corpus].size;
      sum.documents += size.documents;
      sum.words += size.words;
    }
    for (const engine::TermFrequency& frequency : counted.counts.frequencies) {
      sums[frequency.corpus].having[std::string(terms[frequency.term].text)] += frequency.documents;
    }
  }
  for (auto& [key, sum] : sums) {
    sum.size.corpus = key;
    corpora_.try_emplace(key, Corpus{sum.size, {}}).first->second.having.merge(sum.having);
  }
  if (!only) {
    has_all_sizes_ = true;
    for (const CountedTerm& term : terms) {
      counted_everywhere_.emplace(term.text);
    }
  }
}

engine::CorpusSize Statistics::total() {
  learn({}, std::nullopt);
  engine::CorpusSize sum{};
  for (const auto& [key, corpus] : corpora_) {
    sum.documents += corpus.size.documents;
    sum.words += corpus.size.words;
  }
  return sum;
}

std::vector<std::byte> Statistics::query(std::string_view text, std::span<const CorpusKey> named) {
  const std::vector<std::string_view> terms = terms_of(text);
  QueryWriter writer(parameters_, terms);
  const auto write = [&](const Corpus& corpus) {
    pg::check_for_interrupts();
    writer.add_corpus(corpus.size);
    for (std::size_t term = 0; term < terms.size(); ++term) {
      // Among many corpora most lack most terms, and then so does each of their visible rows.
      if (const std::uint64_t having = corpus.documents_with(terms[term]);
          named.size() == 1 || having > 0) {
        writer.add_term(term, having);
      }
    }
  };
  for (const CorpusKey& key : named) {
    learn(terms, key);
    write(corpora_.at(key));
  }
  if (named.empty()) {
    learn(terms, std::nullopt);
    for (const auto& [key, corpus] : corpora_) {
      write(corpus);
    }
  }
  return writer.bytes();
}

std::vector<std::byte> Statistics::pooled_query(std::string_view text) {
  const std::vector<std::string_view> terms = terms_of(text);
  learn(terms, std::nullopt);
  QueryWriter writer(parameters_, terms);
  writer.add_corpus(total());
  for (std::size_t term = 0; term < terms.size(); ++term) {
    pg::check_for_interrupts();
    std::uint64_t having = 0;
    for (const auto& [key, corpus] : corpora_) {
      having += corpus.documents_with(terms[term]);
    }
    writer.add_term(term, having);
  }
  return writer.bytes();
}

}  // namespace ruvector::keywords
