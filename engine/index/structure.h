// What an index has to find near rows without a scan: a graph, or lists.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "engine/contract/index.h"
#include "engine/index/spare.h"
#include "engine/search/search_slices.h"

namespace ruvector::engine {

struct StructureSearch {
  SearchSlices& slices;
  VectorBytes vector;
  const SearchOptions& options;
  const Matches* matches;     // null if there is no filter
  std::size_t matching_rows;  // all live rows if there is no filter
  bool must_be_exact;
  std::span<const Node> guesses{};  // rows that are likely to be near
  Node left_out = kMaxNodes;        // that of `options`, as the structure numbers it
};

class Structure {
 public:
  virtual ~Structure() = default;

  // About what it takes for so many rows. Needs no lock.
  virtual std::size_t bytes_for(std::size_t rows) const = 0;

  // Null if it has none. Needs no lock.
  virtual Spare* spare() { return nullptr; }

  // These need the lock exclusively. A row's vector is stored before added() and is still there for
  // freed(), after which it is the structure's to remove.
  virtual void extend(std::size_t nodes) = 0;
  virtual void added(Node node) = 0;
  virtual void freed(Node node) = 0;
  virtual void load_links(std::span<const std::byte> chunk) = 0;
  virtual void finish_load() = 0;
  virtual void request(Repair repair, const Regions& within) = 0;

  // These need it shared, and those of a save come one at a time.
  virtual std::uint32_t begin_save(Stamp counter) = 0;
  virtual void save_links(std::uint32_t chunk, std::vector<std::byte>& out) const = 0;
  virtual void end_save() {}
  // The rows that it does not lead to, perhaps twice, and perhaps with some that are gone.
  virtual std::vector<Node> loose_rows() const = 0;
  virtual Backlog backlog() const = 0;
  virtual void describe(IndexStatistics& statistics) const = 0;
  // Nothing if an exact scan of the matches is the better way.
  virtual std::optional<Ranking> search(const StructureSearch& search) const = 0;

  // These take it themselves. step() does a small piece of work, and says whether there was any.
  virtual bool step() = 0;
  virtual void prepare_search(const SearchOptions& /*options*/, const StopRequested& /*stop*/) {}
};

using MakeStructure = std::unique_ptr<Structure> (*)(const IndexParts& parts);

}  // namespace ruvector::engine
