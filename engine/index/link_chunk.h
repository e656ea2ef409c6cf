// The frame of a chunk of saved links: a header, a body and a checksum of both.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <vector>

#include "engine/contract/status.h"

namespace ruvector::engine {

// A chunk of another layout is ignored, as a damaged one is, and its links are made again.
enum class ChunkLayout : std::uint32_t { graph = 1, centroids = 2, members = 3, tenant = 4 };

struct ChunkHeader {
  ChunkLayout layout;
  std::uint32_t number;
  std::uint64_t as_of;  // a graph's: the highest stamp among its rows; centroids': their lists'
                        // imbalance, as a double
};

constexpr std::size_t kChunkBodySize = kLinkChunkSize - sizeof(ChunkHeader) - sizeof(std::uint64_t);

// Not cryptographic. Any change to one word changes it.
inline std::uint64_t chunk_checksum(std::span<const std::byte> bytes) {
  std::uint64_t hash = bytes.size();
  for (std::size_t at = 0; at < bytes.size(); at += sizeof(hash)) {
    std::uint64_t word = 0;
    std::memcpy(&word, &bytes[at], std::min(sizeof(word), bytes.size() - at));
    hash = (hash ^ word) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 32;
  }
  return hash;
}

// Appends to `out`.
inline void write_chunk(const ChunkHeader& header, std::span<const std::byte> body,
                        std::vector<std::byte>& out) {
  const std::size_t start = out.size();
  const std::size_t size = sizeof(header) + body.size();
  out.resize(start + size + sizeof(std::uint64_t));
  std::memcpy(&out[start], &header, sizeof(header));
  std::copy(body.begin(), body.end(), &out[start + sizeof(header)]);
  const std::uint64_t checksum = chunk_checksum({&out[start], size});
  std::memcpy(&out[start + size], &checksum, sizeof(checksum));
}

struct Chunk {
  ChunkHeader header;
  std::span<const std::byte> body;  // not aligned
};

inline std::optional<Chunk> read_chunk(ChunkLayout layout, std::span<const std::byte> bytes) {
  Chunk chunk{};
  std::uint64_t checksum = 0;
  if (bytes.size() < sizeof(chunk.header) + sizeof(checksum)) {
    return std::nullopt;
  }
  const auto covered = bytes.first(bytes.size() - sizeof(checksum));
  std::memcpy(&chunk.header, bytes.data(), sizeof(chunk.header));
  std::memcpy(&checksum, &bytes[covered.size()], sizeof(checksum));
  chunk.body = covered.subspan(sizeof(chunk.header));
  return chunk.header.layout == layout && checksum == chunk_checksum(covered) ? std::optional(chunk)
                                                                              : std::nullopt;
}

}  // namespace ruvector::engine
