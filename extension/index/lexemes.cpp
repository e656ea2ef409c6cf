#include <algorithm>
#include <cstring>
#include <optional>
#include <unordered_map>

#include "extension/index/lexemes.h"

extern "C" {
#include <access/detoast.h>
#include <tsearch/ts_cache.h>
#include <tsearch/ts_utils.h>
#include <utils/inval.h>
#include <utils/memutils.h>
#include <utils/syscache.h>
}

namespace ruvector::index {
namespace {

using keywords::CountedTerm;

// Parsing takes several times a text's size in memory.
constexpr std::size_t kLongestText = std::size_t{64} << 20;

// What dictionaries have said in this transaction. Stemming takes most of the time of parsing, and
// the words that come first are mostly those that come again.
class Answers {
 public:
  struct Question {
    Oid dictionary;
    std::string_view token;

    bool operator==(const Question&) const = default;
  };

  // They last until the next call of this.
  static Answers& current() {
    [[maybe_unused]] static const bool is_registered = pg::call([] {
      CacheRegisterSyscacheCallback(
          TSDICTOID, [](Datum, int, uint32) { are_outdated_ = true; }, 0);
      return true;
    });
    if (std::exchange(are_outdated_, false) && current_ != nullptr) {
      MemoryContextDelete(current_->context_);
    }
    if (current_ == nullptr) {
      MemoryContext context = pg::call([] {
        return AllocSetContextCreate(TopTransactionContext, "RuVector lexemes",
                                     ALLOCSET_DEFAULT_SIZES);
      });
      current_ = pg::make_in<Answers>(context, context);
    }
    return *current_;
  }

  explicit Answers(MemoryContext context) : context_(context) {}
  Answers(const Answers&) = delete;
  Answers& operator=(const Answers&) = delete;
  ~Answers() { current_ = nullptr; }

  // Null if the dictionary does not know the token. Nothing if it wants to see the next one too.
  std::optional<const TSLexeme*> ask(const Question& question) {
    if (const auto known = known_.find(question); known != known_.end()) {
      return known->second;
    }
    DictSubState state{};
    const auto* lexemes = pg::call([&] {
      TSDictionaryCacheEntry* dictionary = lookup_ts_dictionary_cache(question.dictionary);
      return reinterpret_cast<const TSLexeme*>(DatumGetPointer(FunctionCall4(
          &dictionary->lexize, PointerGetDatum(dictionary->dictData),
          PointerGetDatum(question.token.data()),
          Int32GetDatum(static_cast<int32>(question.token.size())), PointerGetDatum(&state))));
    });
    if (state.getnext) {
      return std::nullopt;
    }
    if (known_.size() < kMostKnown && question.token.size() <= kLongestKnown) {
      const char* token = nullptr;
      const TSLexeme* copy = nullptr;
      pg::call([&] {
        token = copy_of(question.token);
        copy = lexemes != nullptr ? copy_of(lexemes) : nullptr;
      });
      known_.emplace(Question{question.dictionary, {token, question.token.size()}}, copy);
    }
    return lexemes;
  }

 private:
  // About 15 MB.
  static constexpr std::size_t kMostKnown = 100'000;
  static constexpr std::size_t kLongestKnown = 32;

  struct Hash {
    std::size_t operator()(const Question& question) const {
      return std::hash<std::string_view>()(question.token) + question.dictionary;
    }
  };

  void* allocate(std::size_t bytes) const { return MemoryContextAllocZero(context_, bytes); }

  char* copy_of(std::string_view text) const {
    return static_cast<char*>(std::memcpy(allocate(text.size() + 1), text.data(), text.size()));
  }

  const TSLexeme* copy_of(const TSLexeme* lexemes) const {
    std::size_t count = 0;
    while (lexemes[count].lexeme != nullptr) {
      ++count;
    }
    auto* copy = static_cast<TSLexeme*>(allocate((count + 1) * sizeof(TSLexeme)));
    for (std::size_t i = 0; i < count; ++i) {
      copy[i] = {lexemes[i].nvariant, lexemes[i].flags, copy_of(lexemes[i].lexeme)};
    }
    return copy;
  }

  static inline Answers* current_ = nullptr;
  static inline bool are_outdated_ = false;

  MemoryContext context_;
  std::unordered_map<Question, const TSLexeme*, Hash> known_;
};

class Counter {
 public:
  // A long text's repeats are added up as they come, so that no long sort holds up a cancel.
  void add(std::string_view term) {
    constexpr std::size_t kMostListed = 16'384;
    if (terms_.size() < kMostListed) {
      terms_.push_back({term, 1});
    } else {
      ++others_[term];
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

// Asks each dictionary in turn, as PostgreSQL does. False if one reads phrases.
bool count_token(std::string_view token, const ListDictionary& dictionaries, Answers& answers,
                 Counter& counter) {
  for (const Oid dictionary : std::span(dictionaries.dictIds, dictionaries.len)) {
    const auto answer = answers.ask({dictionary, token});
    if (!answer) {
      return false;
    }
    const TSLexeme* first = *answer;
    if (first != nullptr && (first->flags & TSL_FILTER) != 0) {
      token = first->lexeme;
    } else if (first != nullptr) {
      // The ways to split a compound word can share a part, which counts once.
      for (const TSLexeme* own = first; own->lexeme != nullptr; ++own) {
        if (std::none_of(first, own, [&](const TSLexeme& earlier) {
              return std::strcmp(earlier.lexeme, own->lexeme) == 0;
            })) {
          counter.add(own->lexeme);
        }
      }
      break;
    }
  }
  return true;
}

std::optional<keywords::TermBytes> terms_word_by_word(Oid config_oid, std::string_view text) {
  const TSConfigCacheEntry* config = pg::call([&] { return lookup_ts_config_cache(config_oid); });
  TSParserCacheEntry* parser = pg::call([&] { return lookup_ts_parser_cache(config->prsId); });
  const Datum parse = pg::call([&] {
    return FunctionCall2(&parser->prsstart, PointerGetDatum(text.data()),
                         Int32GetDatum(static_cast<int32>(text.size())));
  });
  Answers& answers = Answers::current();
  Counter counter;
  bool reads_phrases = false;
  while (!reads_phrases) {
    char* token = nullptr;
    int size = 0;
    int type = 0;
    // PostgreSQL too passes over a token of MAXSTRLEN bytes or more.
    pg::call([&] {
      do {
        CHECK_FOR_INTERRUPTS();
        type = DatumGetInt32(FunctionCall3(&parser->prstoken, parse, PointerGetDatum(&token),
                                           PointerGetDatum(&size)));
      } while (type > 0 &&
               (type >= config->lenmap || config->map[type].len == 0 || size >= MAXSTRLEN));
    });
    if (type <= 0) {
      break;
    }
    reads_phrases =
        !count_token({token, static_cast<std::size_t>(size)}, config->map[type], answers, counter);
  }
  pg::call([&] { FunctionCall1(&parser->prsend, parse); });
  return reads_phrases ? std::nullopt : std::optional(counter.finish());
}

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
    counter.add({word.word, word.len});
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
  const std::optional<keywords::TermBytes> terms = terms_word_by_word(config, text);
  return terms ? *terms : terms_by_phrases(config, text);
}

}  // namespace ruvector::index
