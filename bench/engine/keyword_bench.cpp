// The engine's index of keywords with no server. bench/keyword_speed drives it.
//
//   keyword_bench DOCUMENTS
//
// A file has a text on each line, as its terms with spaces between them. The program prints the
// index's bytes. Then it reads names of files of queries, and for each prints the microseconds that
// one thread takes to count each query's terms and to find its ten best rows.
#include <chrono>
#include <fstream>
#include <iostream>
#include <string>

#include "engine/keywords/bm25.h"
#include "engine/methods/methods.h"

namespace {

using namespace ruvector;
using namespace ruvector::engine;

bool never() {
  return false;
}

std::vector<std::byte> terms_of(std::string_view line) {
  std::vector<keywords::CountedTerm> terms;
  while (!line.empty()) {
    terms.push_back({line.substr(0, line.find(' ')), 1});
    line.remove_prefix(std::min(terms.back().text.size() + 1, line.size()));
  }
  return keywords::encode_terms(terms);
}

void load(Index& index, const char* path) {
  std::ifstream file(path);
  std::uint32_t row = 0;
  for (std::string line; std::getline(file, line); ++row) {
    std::vector<std::byte> body = terms_of(line);
    const RowChange change{
        row + 2, Tid{row + 1}, Slot{row}, 0, static_cast<std::uint32_t>(body.size()), 0, 1};
    body.resize(padded_body_size(body.size()));
    index.apply({{&change, 1}, {}, body});
  }
  index.finish_load();
  index.work(never);
}

void search(Index& index, keywords::TermBytes terms) {
  const TermCounts counts = index.terms()->count(terms, CorpusKey{}, never);
  keywords::QueryWriter writer({1.2, 0.75}, keywords::texts_of(terms));
  writer.add_corpus(counts.sizes.at(0));
  for (const TermFrequency& frequency : counts.frequencies) {
    writer.add_term(frequency.term, frequency.documents);
  }
  index.search({writer.bytes(), {}, {}}, never);
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 2) {
    throw std::invalid_argument("usage: keyword_bench DOCUMENTS");
  }
  Budget budget(SIZE_MAX / 2);
  IndexSpec spec{};
  spec.method = Method::rubm25;
  const std::unique_ptr<Index> index = create_index(spec, budget);
  load(*index, arguments[1]);
  std::cout << index->statistics().bytes << std::endl;
  for (std::string path; std::getline(std::cin, path); std::cout << std::endl) {
    std::ifstream file(path);
    for (std::string line; std::getline(file, line);) {
      const std::vector<std::byte> terms = terms_of(line);
      const auto start = std::chrono::steady_clock::now();
      search(*index, terms);
      std::cout << (std::chrono::steady_clock::now() - start) /
                       std::chrono::duration<double, std::micro>(1)
                << ' ';
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
