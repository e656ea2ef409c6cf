// The centroids and the lists' members, as chunks of saved links.
//
// The first chunks have the centroids, end to end. The others have one sequence of 32-bit words:
// for each list the place in it of its first member, then the sequence's length, and then the
// members. Each of those chunks starts with an Edition, by which parts of different saves are told
// apart. An index of release 0.1.0 has only the centroids.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "engine/contract/stored_index.h"
#include "engine/ivf/centroids.h"

namespace ruvector::engine::ivf {

struct Edition {
  std::uint64_t of_centroids;  // checksums
  std::uint64_t of_members;
  Stamp as_of;  // a member is the row in its slot only if that has no higher stamp

  bool operator==(const Edition&) const = default;
};

// What the lists were at one moment.
class ListsToSave {
 public:
  ListsToSave(const Centroids& centroids, double imbalance,
              std::span<const std::vector<Node>> lists, Stamp as_of, Budget& budget);

  std::uint32_t chunks() const;
  void write(std::uint32_t chunk, std::vector<std::byte>& out) const;

 private:
  FlatArray<std::byte> centroids_;
  FlatArray<std::uint32_t> words_;
  double imbalance_;
  Edition edition_{};
};

// Takes chunks in their order, and passes over any that is not the next that it needs.
class ListsToLoad {
 public:
  ListsToLoad(const IndexSpec& spec, Budget& budget)
      : spec_(spec), budget_(budget), words_(budget) {}

  void add(std::span<const std::byte> bytes);

  std::uint32_t chunks() const { return chunks_; }
  bool has_centroids() const;

  // These need the centroids.
  double imbalance() const { return imbalance_; }
  std::unique_ptr<Centroids> take_centroids() { return std::move(centroids_); }

  // Empty, unless the members of all lists are there and belong to the centroids.
  std::span<const Node> members(std::size_t list) const;
  Stamp as_of() const { return edition_.as_of; }

 private:
  IndexSpec spec_;
  Budget& budget_;
  std::uint32_t chunks_ = 0;
  std::unique_ptr<Centroids> centroids_;
  double imbalance_ = 1;
  Edition edition_{};
  FlatArray<std::uint32_t> words_;
};

// Finds the members of single lists in the chunks.
class MemberFinder {
 public:
  MemberFinder(const Centroids& centroids, StoredIndex& stored);

  // Appends them. False if a chunk is missing, damaged or of another save.
  bool find(std::size_t list, std::vector<Node>& members);

 private:
  bool read(std::size_t first, std::size_t end, std::vector<std::uint32_t>& words);

  StoredIndex& stored_;
  std::uint32_t first_chunk_;
  std::uint64_t of_centroids_;
  std::optional<Edition> edition_;
};

}  // namespace ruvector::engine::ivf
