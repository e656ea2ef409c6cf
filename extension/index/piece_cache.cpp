#include <algorithm>
#include <utility>

#include "extension/index/piece_cache.h"

extern "C" {
#include <utils/inval.h>
#include <utils/memutils.h>
#include <utils/syscache.h>
}

namespace ruvector::index {
namespace {

// A piece that is new takes longer alone than within its text, and at first all are new.
constexpr std::size_t kBytesBeforeCaching = std::size_t{32} << 10;
constexpr std::size_t kSmallestTable = 4096;
// They take about 10 MB.
constexpr std::size_t kMostEntries = 131'072;

PieceCache* current = nullptr;
bool is_outdated = false;

std::size_t hash_of(std::string_view piece) {
  return std::hash<std::string_view>()(piece);
}

std::uint8_t top_bits(std::size_t hash) {
  return hash >> 8 * (sizeof(hash) - 1);
}

}  // namespace

PieceCache* PieceCache::for_text(std::size_t bytes) {
  [[maybe_unused]] static const bool is_registered = pg::call([] {
    for (const int catalog : {TSDICTOID, TSCONFIGMAP}) {
      CacheRegisterSyscacheCallback(
          catalog, [](Datum, int, uint32) { is_outdated = true; }, 0);
    }
    return true;
  });
  if (std::exchange(is_outdated, false) && current != nullptr) {
    MemoryContextDelete(current->context_);
  }
  if (current == nullptr) {
    MemoryContext context = pg::call([] {
      return AllocSetContextCreate(TopTransactionContext, "RuVector terms", ALLOCSET_DEFAULT_SIZES);
    });
    current = pg::make_in<PieceCache>(context, context);
  }
  if ((current->bytes_parsed_ += bytes) < kBytesBeforeCaching) {
    return nullptr;
  }
  current->table_.resize(std::max(current->table_.size(), kSmallestTable));
  return current;
}

PieceCache::~PieceCache() {
  current = nullptr;
}

// Where the table has the piece, or would.
std::size_t PieceCache::place_of(Oid config, std::string_view piece, std::size_t hash) const {
  for (std::size_t place = hash;; ++place) {
    place &= table_.size() - 1;
    const Entry& entry = table_[place];
    if (entry.bytes == nullptr ||
        (entry.hash == top_bits(hash) && entry.config == config && entry.piece() == piece)) {
      return place;
    }
  }
}

std::optional<keywords::TermBytes> PieceCache::find(Oid config, std::string_view piece) const {
  const Entry& entry = table_[place_of(config, piece, hash_of(piece))];
  if (entry.bytes == nullptr) {
    return std::nullopt;
  }
  return std::as_bytes(std::span(entry.bytes + entry.piece_size, entry.terms_size));
}

void PieceCache::add(Oid config, std::string_view piece, keywords::TermBytes terms) {
  if (entries_ == kMostEntries || piece.size() > kLongestPiece || terms.size() > UINT16_MAX) {
    return;
  }
  if (2 * entries_ == table_.size()) {
    for (const Entry& entry : std::exchange(table_, std::vector<Entry>(2 * table_.size()))) {
      if (entry.bytes != nullptr) {
        table_[place_of(entry.config, entry.piece(), hash_of(entry.piece()))] = entry;
      }
    }
  }
  auto* bytes = static_cast<char*>(
      pg::call([&] { return MemoryContextAlloc(context_, piece.size() + terms.size()); }));
  std::ranges::copy(terms, reinterpret_cast<std::byte*>(std::ranges::copy(piece, bytes).out));
  const std::size_t hash = hash_of(piece);
  table_[place_of(config, piece, hash)] = {bytes, config, static_cast<std::uint16_t>(terms.size()),
                                           static_cast<std::uint8_t>(piece.size()), top_bits(hash)};
  ++entries_;
}

}  // namespace ruvector::index
