// The terms of the short pieces of text that this transaction has parsed.
//
// Parsing and stemming take most of a build's time, and the words that come first are mostly those
// that come again. So the cache takes no more once it is full.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "engine/keywords/terms.h"

#include "extension/boundary/guard.h"

namespace ruvector::index {

class PieceCache {
 public:
  static constexpr std::size_t kLongestPiece = 48;

  // For a text of so many bytes. Null while the transaction has parsed too little to gain by it.
  // It and what it holds last until the next call.
  static PieceCache* for_text(std::size_t bytes);

  explicit PieceCache(MemoryContext context) : context_(context) {}
  PieceCache(const PieceCache&) = delete;
  PieceCache& operator=(const PieceCache&) = delete;
  ~PieceCache();

  std::optional<keywords::TermBytes> find(Oid config, std::string_view piece) const;
  void add(Oid config, std::string_view piece, keywords::TermBytes terms);

 private:
  struct Entry {
    const char* bytes;  // the piece and then its terms, or null
    Oid config;
    std::uint16_t terms_size;
    std::uint8_t piece_size;
    std::uint8_t hash;  // its top bits

    std::string_view piece() const { return {bytes, piece_size}; }
  };

  std::size_t place_of(Oid config, std::string_view piece, std::size_t hash) const;

  MemoryContext context_;
  std::size_t bytes_parsed_ = 0;
  std::size_t entries_ = 0;
  std::vector<Entry> table_;
};

}  // namespace ruvector::index
