#include <algorithm>
#include <cstring>
#include <optional>
#include <unordered_map>

#include "extension/index/lexemes.h"
#include "extension/index/piece_cache.h"

extern "C" {
#include <access/detoast.h>
#include <tsearch/ts_cache.h>
#include <tsearch/ts_utils.h>
#include <utils/fmgroids.h>
}

namespace ruvector::index {
namespace {

using keywords::CountedTerm;

// Parsing takes several times a text's size in memory.
constexpr std::size_t kLongestText = std::size_t{64} << 20;

class Counter {
 public:
  // A long text's repeats are added up as they come, so that no long sort holds up a cancel.
  void add(const CountedTerm& term) {
    constexpr std::size_t kMostListed = 16'384;
    if (terms_.size() < kMostListed) {
      terms_.push_back(term);
    } else {
      others_[term.text] += term.count;
    }
  }

  keywords::TermBytes finish() {
    for (const auto& [term, count] : others_) {
      terms_.push_back({term, count});
    }
    const std::vector<std::byte> bytes = keywords::encode_terms(terms_);
    auto* copy = static_cast<std::byte*>(pg::call([&] { return palloc(bytes.size()); }));
    return {copy, std::ranges::copy(bytes, copy).out};
  }

 private:
  std::vector<CountedTerm> terms_;
  std::unordered_map<std::string_view, std::uint32_t> others_;
};

struct Lexized {
  const TSLexeme* lexemes = nullptr;  // null if no dictionary knows the token
  bool wants_next_token = false;
};

// Asks each dictionary in turn, as PostgreSQL does.
Lexized lexize(std::string_view token, const ListDictionary& dictionaries) {
  for (const Oid oid : std::span(dictionaries.dictIds, dictionaries.len)) {
    TSDictionaryCacheEntry* dictionary = lookup_ts_dictionary_cache(oid);
    DictSubState state{};
    const auto* lexemes = reinterpret_cast<const TSLexeme*>(DatumGetPointer(FunctionCall4(
        &dictionary->lexize, PointerGetDatum(dictionary->dictData), PointerGetDatum(token.data()),
        Int32GetDatum(static_cast<int32>(token.size())), PointerGetDatum(&state))));
    if (state.getnext || (lexemes != nullptr && (lexemes->flags & TSL_FILTER) == 0)) {
      return {lexemes, state.getnext};
    }
    token = lexemes != nullptr ? lexemes->lexeme : token;
  }
  return {};
}

// Its members return false if a dictionary reads phrases, and the counts are then of no use.
class WordByWord {
 public:
  explicit WordByWord(Oid config) {
    pg::call([&] {
      config_ = lookup_ts_config_cache(config);
      parser_ = lookup_ts_parser_cache(config_->prsId);
    });
  }

  bool count(std::string_view text, Counter& counter) const {
    PieceCache* cache =
        parser_->tokenOid == F_PRSD_NEXTTOKEN ? PieceCache::for_text(text.size()) : nullptr;
    return cache != nullptr ? count_pieces(text, *cache, counter) : count_tokens(text, counter);
  }

 private:
  // In the default parser only a tag runs on past white space, or has an effect on what follows. So
  // until one may begin, each piece between two such characters can be parsed alone. It keeps both,
  // since the parser treats the start and the end of a text in ways of their own.
  bool count_pieces(std::string_view text, PieceCache& cache, Counter& counter) const {
    const auto is_space = [](char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; };
    while (!text.empty()) {
      pg::check_for_interrupts();
      const auto end = std::find_if(text.begin() + 1, text.end(), is_space) - text.begin();
      const std::string_view piece = text.substr(0, end + 1);
      if (piece.find('<') != std::string_view::npos) {
        return count_tokens(text, counter);
      }
      std::optional<keywords::TermBytes> terms = cache.find(config_->cfgId, piece);
      if (!terms) {
        Counter own;
        if (!count_tokens(piece, own)) {
          return false;
        }
        cache.add(config_->cfgId, piece, terms.emplace(own.finish()));
      }
      for (keywords::TermReader reader(*terms); reader.has_next();) {
        counter.add(reader.next());
      }
      text.remove_prefix(end);
    }
    return true;
  }

  bool count_tokens(std::string_view text, Counter& counter) const {
    const Datum parse = pg::call([&] {
      return FunctionCall2(&parser_->prsstart, PointerGetDatum(text.data()),
                           Int32GetDatum(static_cast<int32>(text.size())));
    });
    Lexized word;
    while (pg::call([&] { return next_word(parse, word); }) && !word.wants_next_token) {
      // The ways to split a compound word can share a part, which counts once.
      for (const TSLexeme* own = word.lexemes; own != nullptr && own->lexeme != nullptr; ++own) {
        if (std::none_of(word.lexemes, own, [&](const TSLexeme& earlier) {
              return std::strcmp(earlier.lexeme, own->lexeme) == 0;
            })) {
          counter.add({own->lexeme, 1});
        }
      }
    }
    pg::call([&] { FunctionCall1(&parser_->prsend, parse); });
    return !word.wants_next_token;
  }

  // False at the end. PostgreSQL too passes over a token of MAXSTRLEN bytes or more.
  bool next_word(Datum parse, Lexized& word) const {
    while (true) {
      CHECK_FOR_INTERRUPTS();
      char* token = nullptr;
      int size = 0;
      const int type = DatumGetInt32(FunctionCall3(
          &parser_->prstoken, parse, PointerGetDatum(&token), PointerGetDatum(&size)));
      if (type <= 0) {
        return false;
      }
      if (type < config_->lenmap && config_->map[type].len > 0 && size < MAXSTRLEN) {
        word = lexize({token, static_cast<std::size_t>(size)}, config_->map[type]);
        return true;
      }
    }
  }

  const TSConfigCacheEntry* config_ = nullptr;
  TSParserCacheEntry* parser_ = nullptr;
};

// For a configuration with a thesaurus.
keywords::TermBytes terms_by_phrases(Oid config, std::string_view text) {
  constexpr int kFirstWords = 64;
  ParsedText parsed{nullptr, kFirstWords, 0, 0};
  pg::call([&] {
    parsed.words = static_cast<ParsedWord*>(palloc(sizeof(ParsedWord) * kFirstWords));
    parsetext(config, &parsed, const_cast<char*>(text.data()), static_cast<int>(text.size()));
  });
  Counter counter;
  for (const ParsedWord& word : std::span(parsed.words, parsed.curwords)) {
    counter.add({{word.word, word.len}, 1});
  }
  return counter.finish();
}

}  // namespace

std::string_view text_of(Datum value) {
  if (const std::size_t size = toast_raw_datum_size(value) - VARHDRSZ; size > kLongestText) {
    throw pg::Error(ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                    pg::format("text of %zu bytes is too long for rubm25", size),
                    pg::format("The limit is %zu bytes.", kLongestText),
                    "Split the document into passages.");
  }
  const text* whole = pg::call([&] { return DatumGetTextPP(value); });
  return {VARDATA_ANY(whole), VARSIZE_ANY_EXHDR(whole)};
}

keywords::TermBytes terms_of(Oid config, std::string_view text) {
  Counter counter;
  return WordByWord(config).count(text, counter) ? counter.finish()
                                                 : terms_by_phrases(config, text);
}

}  // namespace ruvector::index
