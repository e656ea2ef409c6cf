#include "engine/ivf/saved_lists.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "engine/index/link_chunk.h"

namespace ruvector::engine::ivf {
namespace {

constexpr std::size_t kWord = sizeof(std::uint32_t);
constexpr std::size_t kWordsPerChunk = (kChunkBodySize - sizeof(Edition)) / kWord;

std::uint32_t chunks_for(std::size_t count, std::size_t per_chunk) {
  return (count + per_chunk - 1) / per_chunk;
}

template <typename T>
std::span<T> part_of(std::span<T> all, std::size_t per_chunk, std::uint32_t chunk) {
  const std::size_t start = std::min(chunk * per_chunk, all.size());
  return all.subspan(start, std::min(per_chunk, all.size() - start));
}

struct MembersChunk {
  Edition edition;
  std::span<const std::byte> words;
};

std::optional<MembersChunk> read_members(std::span<const std::byte> bytes, std::uint32_t number) {
  const auto chunk = read_chunk(ChunkLayout::members, bytes);
  if (!chunk || chunk->header.number != number || chunk->body.size() < sizeof(Edition) ||
      chunk->body.size() % kWord != 0) {
    return std::nullopt;
  }
  MembersChunk members{{}, chunk->body.subspan(sizeof(Edition))};
  std::memcpy(&members.edition, chunk->body.data(), sizeof(Edition));
  return members;
}

}  // namespace

ListsToSave::ListsToSave(const Centroids& centroids, double imbalance,
                         std::span<const std::vector<Node>> lists, Stamp as_of, Budget& budget)
    : centroids_(budget), words_(budget), imbalance_(imbalance) {
  const std::span<const std::byte> bytes = centroids.bytes();
  std::copy(bytes.begin(), bytes.end(), centroids_.append(bytes.size()));
  words_.extend(lists.size() + 1, 0);
  for (std::size_t list = 0; list < lists.size(); ++list) {
    words_[list] = words_.size();
    std::copy(lists[list].begin(), lists[list].end(), words_.append(lists[list].size()));
  }
  words_[lists.size()] = words_.size();
  edition_ = {chunk_checksum(bytes),
              chunk_checksum(std::as_bytes(std::span(words_.data(), words_.size()))), as_of};
}

std::uint32_t ListsToSave::chunks() const {
  return chunks_for(centroids_.size(), kChunkBodySize) + chunks_for(words_.size(), kWordsPerChunk);
}

void ListsToSave::write(std::uint32_t chunk, std::vector<std::byte>& out) const {
  const std::uint32_t of_centroids = chunks_for(centroids_.size(), kChunkBodySize);
  if (chunk < of_centroids) {
    return write_chunk(
        {ChunkLayout::centroids, chunk, std::bit_cast<std::uint64_t>(imbalance_)},
        part_of(std::span(centroids_.data(), centroids_.size()), kChunkBodySize, chunk), out);
  }
  const auto words = std::as_bytes(
      part_of(std::span(words_.data(), words_.size()), kWordsPerChunk, chunk - of_centroids));
  std::vector<std::byte> body(sizeof(edition_) + words.size());
  std::memcpy(body.data(), &edition_, sizeof(edition_));
  std::copy(words.begin(), words.end(), &body[sizeof(edition_)]);
  write_chunk({ChunkLayout::members, chunk, 0}, body, out);
}

bool ListsToLoad::has_centroids() const {
  return chunks_ >= chunks_for(spec_.lists * dense_size(spec_), kChunkBodySize);
}

// A save that was cut short leaves the centroids of two trainings. Any centroids give right lists,
// so the mixture is used, though not the members.
void ListsToLoad::add(std::span<const std::byte> bytes) {
  if (has_centroids()) {
    const auto chunk = read_members(bytes, chunks_);
    if (chunk &&
        (words_.size() == 0 ? chunk->edition.of_centroids == chunk_checksum(centroids_->bytes())
                            : chunk->edition == edition_)) {
      std::copy(chunk->words.begin(), chunk->words.end(),
                reinterpret_cast<std::byte*>(words_.append(chunk->words.size() / kWord)));
      edition_ = chunk->edition;
      ++chunks_;
    }
    return;
  }
  const auto chunk = read_chunk(ChunkLayout::centroids, bytes);
  if (!chunk || chunk->header.number != chunks_) {
    return;
  }
  if (!centroids_) {
    centroids_ = std::make_unique<Centroids>(spec_, budget_);
  }
  const std::span<std::byte> part = part_of(centroids_->bytes(), kChunkBodySize, chunks_);
  if (part.size() == chunk->body.size()) {
    std::copy(chunk->body.begin(), chunk->body.end(), part.begin());
    imbalance_ = std::bit_cast<double>(chunk->header.as_of);
    ++chunks_;
  }
}

std::span<const Node> ListsToLoad::members(std::size_t list) const {
  if (words_.size() <= spec_.lists || words_[spec_.lists] > words_.size() ||
      words_[list] > words_[list + 1] || words_[list + 1] > words_.size()) {
    return {};
  }
  return {words_.data() + words_[list], words_.data() + words_[list + 1]};
}

MemberFinder::MemberFinder(const Centroids& centroids, StoredIndex& stored)
    : stored_(stored),
      first_chunk_(chunks_for(centroids.bytes().size(), kChunkBodySize)),
      of_centroids_(chunk_checksum(centroids.bytes())) {}

bool MemberFinder::find(std::size_t list, std::vector<Node>& members) {
  std::vector<std::uint32_t> places;
  return read(list, list + 2, places) && read(places[0], places[1], members);
}

bool MemberFinder::read(std::size_t first, std::size_t end, std::vector<std::uint32_t>& words) {
  while (first < end) {
    const std::uint32_t number = first_chunk_ + first / kWordsPerChunk;
    const auto chunk = read_members(stored_.chunk(number), number);
    const std::size_t skipped = first % kWordsPerChunk;
    const std::size_t count = std::min(end - first, kWordsPerChunk - skipped);
    if (!chunk || chunk->edition.of_centroids != of_centroids_ ||
        chunk->edition != edition_.value_or(chunk->edition) ||
        chunk->words.size() < (skipped + count) * kWord) {
      return false;
    }
    edition_ = chunk->edition;
    words.resize(words.size() + count);
    std::memcpy(&words[words.size() - count], &chunk->words[skipped * kWord], count * kWord);
    first += count;
  }
  return true;
}

}  // namespace ruvector::engine::ivf
