// An index of keywords against a scan of its documents, while they change and segments merge.
#include <atomic>
#include <map>
#include <random>
#include <thread>

#include <catch2/catch.hpp>

#include "engine/keywords/bm25.h"
#include "engine/keywords/impact.h"
#include "engine/methods/methods.h"

namespace ruvector::keywords {
namespace {

using namespace engine;

bool never() {
  return false;
}

class Library {
 public:
  Library(unsigned seed, std::size_t budget, int tenants)
      : random_(seed), budget_(budget), tenants_(tenants) {
    spec_.method = Method::rubm25;
    spec_.filter_columns = 2;
    spec_.tenant_column = tenants > 1 ? 0 : kNoColumn;
    index = create_index(spec_, budget_);
    for (int word = 0; word < 400; ++word) {
      words_.push_back("w" + std::to_string(word));
    }
  }

  std::size_t used() const { return budget_.used(); }
  std::size_t below(std::size_t limit) { return random_() % limit; }

  void put(Node node) {
    Stored& row = rows_[node];
    row = {Tid{(++stamp_ * 7919 % 1'000'003 + 1) << 16 | 1},
           {FilterKey(below(below(tenants_) + 1)), FilterKey(below(10))},
           below(50) == 0 ? std::vector<std::byte>() : terms(below(20) == 0 ? 900 : 12)};
    const RowChange change{stamp_, row.tid, Slot{node}, 0, std::uint32_t(row.body.size()), 0, 1};
    std::vector<std::byte> padded = row.body;
    padded.resize(padded_body_size(padded.size()));
    index->apply({{&change, 1}, row.keys, padded});
  }

  void remove(Node node) {
    rows_.erase(node);
    const RowChange change{++stamp_, {}, Slot{node}, 0, 0, 0, 0};
    index->apply({{&change, 1}, {}, {}});
  }

  // Of a random query and filter, in batches that follow a cursor.
  void check_a_search() {
    const std::vector<std::byte> query_terms = terms(8);
    const std::vector<std::byte> weights = checked_weights(query_terms);
    const auto key = FilterKey(below(3));
    const Condition condition{Condition::Test::between, std::uint32_t(below(2)), key, key};
    Query query{weights, {{&condition, below(2)}, {}}, {}};
    query.options.wanted = 1 + below(below(4) == 0 ? 2000 : 20);
    query.options.max_distance = below(3) == 0 ? -1e-300 : INFINITY;
    std::vector<Hit> expected;
    for (const auto& [node, row] : rows_) {
      const Bm25 bm25 = QueryReader(weights).for_corpus(corpus_of(spec_, row.keys, 0));
      if (const Hit hit{bm25.distance(row.body), row.tid};
          query.filter.matches(row.keys, 0) && query.options.admits(hit)) {
        expected.push_back(hit);
      }
    }
    std::sort(expected.begin(), expected.end());
    for (std::span rest(expected); query.options.cursor.passed < 3 * query.options.wanted;) {
      const SearchResult found = index->search(query, never);
      const auto batch = rest.first(std::min<std::size_t>(rest.size(), query.options.wanted));
      REQUIRE(std::equal(batch.begin(), batch.end(), found.hits.begin(), found.hits.end(),
                         [](const Hit& a, const Hit& b) { return !(a < b) && !(b < a); }));
      REQUIRE(found.flags.exhausted == (batch.size() < query.options.wanted));
      if (found.flags.exhausted) {
        break;
      }
      query.options.cursor = {query.options.cursor.passed + batch.size(), batch.back()};
      rest = rest.subspan(batch.size());
    }
  }

 private:
  struct Stored {
    Tid tid;
    std::array<FilterKey, 2> keys;
    std::vector<std::byte> body;
  };

  std::vector<std::byte> terms(std::size_t most) {
    std::vector<CountedTerm> drawn(below(most + 1));
    for (CountedTerm& term : drawn) {
      term = {words_[below(below(below(words_.size()) + 1) + 1)], below(200) == 0 ? 300U : 1U};
    }
    return encode_terms(drawn);
  }

  std::vector<std::byte> checked_weights(TermBytes query) {
    const std::vector<std::string_view> texts = texts_of(query);
    std::map<std::pair<FilterKey, std::uint64_t>, std::uint64_t> having;
    std::uint64_t words = 0;
    for (const auto& [node, row] : rows_) {
      words += TermReader(row.body).length();
      for (const std::string_view text : texts_of(row.body)) {
        if (const auto term = std::ranges::find(texts, text); term != texts.end()) {
          ++having[{corpus_of(spec_, row.keys, 0).tenant, term - texts.begin()}];
        }
      }
    }
    const TermCounts counts = index->terms()->count(query, std::nullopt, never);
    REQUIRE(counts.frequencies.size() == having.size());
    QueryWriter writer({double(below(5)) / 2, double(below(5)) / 4}, texts);
    for (const CorpusSize& size : counts.sizes) {
      words -= size.words;
      writer.add_corpus(size);
      for (const TermFrequency& term : counts.frequencies) {
        if (term.corpus == size.corpus) {
          REQUIRE(term.documents == having[{size.corpus.tenant, term.term}]);
          writer.add_term(term.term, term.documents);
        }
      }
    }
    REQUIRE(words == 0);
    return writer.bytes();
  }

  std::mt19937 random_;
  Budget budget_;
  int tenants_;
  IndexSpec spec_{};
  std::vector<std::string> words_;
  std::map<Node, Stored> rows_;
  Stamp stamp_ = 1;

 public:
  std::unique_ptr<Index> index;
};

TEST_CASE("searches and counts are exact while rows change and segments merge") {
  const int tenants = GENERATE(1, 30);
  const std::size_t megabytes = GENERATE(6, 1000);  // the first makes many segments
  Library library(tenants + megabytes, megabytes << 20, tenants);
  for (Node node = 0; node < 6000; ++node) {
    library.put(node);
  }
  library.index->finish_load();
  {
    const std::jthread merger([&](const std::stop_token& token) {
      while (!token.stop_requested()) {
        if (!library.index->work([] { return true; })) {
          std::this_thread::yield();
        }
      }
    });
    for (int round = 0; round < 30; ++round) {
      for (std::size_t changes = library.below(400); changes > 0; --changes) {
        const auto node = Node(library.below(7000));
        library.below(2) == 0 ? library.put(node) : library.remove(node);
      }
      library.check_a_search();
    }
  }
  library.index->work(never);
  library.index->request(Repair::compact, {});
  library.index->work(never);
  CHECK_FALSE(library.index->backlog().busy());
  CHECK(library.index->statistics().fragmentation == 0);
  CHECK(library.index->statistics().bytes == library.used());
  for (int round = 0; round < 20; ++round) {
    library.check_a_search();
  }
  library.index.reset();
  CHECK(library.used() == 0);
}

TEST_CASE("the terms of a document are stored in a fixed form") {
  std::array<CountedTerm, 3> terms{{{"b", 1}, {"ab", 200}, {"b", 2}}};
  const std::vector<std::byte> bytes = encode_terms(terms);
  CHECK(std::string(reinterpret_cast<const char*>(bytes.data()), bytes.size()) ==
        "\xCB\x01\x02"
        "ab\xC8\x01\x01"
        "b\x03");
  for (const std::size_t size : {1, 3, 4, 6, 9}) {
    CHECK_THROWS_AS(check_terms(std::span(bytes).first(size)), std::invalid_argument);
  }
}

TEST_CASE("a length is never rounded up, and at most a sixteenth down") {
  for (std::uint32_t length = 0; length < 400'000; length += 1 + length / 100) {
    const std::uint32_t least = least_length(length_code(length));
    REQUIRE((least <= length && length - least <= length / 16));
  }
  CHECK(length_code(UINT32_MAX) < kNoLength);
}

}  // namespace
}  // namespace ruvector::keywords
