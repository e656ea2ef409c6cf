#include <algorithm>

#include "engine/methods/methods.h"
#include "engine/methods/row_distance.h"
#include "extension/pages/directory.h"
#include "extension/pages/slot_reader.h"
#include "extension/scan/page_search.h"

namespace ruvector::scan {
namespace {

using engine::Hit;

// Fetching and detoasting a row of the table costs about as much as looking at so many slots.
constexpr std::size_t kSlotsPerHeapRow = 50;

class Collector {
 public:
  Collector(const pages::Metapage& meta, const engine::Query& query, Batch start = {})
      : query_(query), distance_(meta.spec, query.vector), batch_(std::move(start)) {}

  // The keys matter only to keywords.
  void offer(engine::VectorBytes body, engine::Tid tid,
             std::span<const engine::FilterKey> keys = {}, std::uint32_t null_filters = 0) {
    if (const Hit hit{distance_(body, keys, null_filters), tid}; query_.options.admits(hit)) {
      batch_.hits.push_back(hit);
    }
    if (batch_.hits.size() > std::size_t{2} * query_.options.wanted) {
      batch_.trim(query_.options.wanted);
    }
  }

  // The rows whose stamp is above `stamp`.
  void offer_newer(pages::SlotReader& reader, const pages::Metapage& meta, engine::Stamp stamp) {
    reader.visit_pages(stamp, [&](std::span<pages::SlotCopy> slots) {
      for (const pages::SlotCopy& slot : slots) {
        if (const auto vector =
                is_candidate(slot, meta, query_.filter) ? reader.vector_of(slot) : std::nullopt) {
          offer(*vector, pages::to_tid(slot.header.tid), slot.keys(), slot.header.null_filters);
        }
      }
    });
  }

  Batch finish() {
    batch_.finish(query_.options.wanted);
    return std::move(batch_);
  }

 private:
  const engine::Query& query_;
  engine::RowDistance distance_;
  Batch batch_;
};

class StoredPages final : public engine::StoredIndex {
 public:
  StoredPages(pages::Directory& directory, pages::SlotReader& reader, const pages::Metapage& meta,
              const engine::Query& query)
      : directory_(directory), reader_(reader), meta_(meta), query_(query) {}

  std::size_t slots() const override { return meta_.slots; }

  std::span<const std::byte> chunk(std::uint32_t number) override {
    return directory_.chunk(number);
  }

  std::optional<engine::StoredRow> row(engine::Node node) override {
    const auto slot = directory_.slot(engine::Slot{node});
    if (!slot || node == query_.options.left_out ||
        (slot->header.live != 0 && slot->header.stamp > directory_.coverage().as_of)) {
      return std::nullopt;
    }
    slot_.address = slot->address;
    slot_.header = slot->header;
    return engine::StoredRow{pages::to_tid(slot->header.tid),
                             is_candidate(*slot, meta_, query_.filter)};
  }

  std::optional<engine::VectorBytes> body() override { return reader_.vector_of(slot_); }

 private:
  pages::Directory& directory_;
  pages::SlotReader& reader_;
  const pages::Metapage& meta_;
  const engine::Query& query_;
  pages::SlotCopy slot_{};
};

}  // namespace

void Batch::trim(std::size_t wanted) {
  if (hits.size() > wanted) {
    std::nth_element(hits.begin(), hits.begin() + static_cast<std::ptrdiff_t>(wanted), hits.end());
    hits.resize(wanted);
    exhausted = false;
  }
}

void Batch::finish(std::size_t wanted) {
  trim(wanted);
  std::sort(hits.begin(), hits.end());
}

bool is_candidate(const pages::SlotCopy& slot, const pages::Metapage& meta,
                  const engine::Filter& filter) {
  return slot.header.live != 0 && slot.header.stamp <= meta.counter &&
         filter.matches(slot.keys(), slot.header.null_filters) &&
         filter.admits(pages::to_tid(slot.header.tid));
}

std::optional<Batch> walk_pages(Relation index, const pages::Metapage& meta,
                                const engine::Query& query) {
  auto directory = pages::Directory::read(index);
  if (!directory) {
    return std::nullopt;
  }
  pages::SlotReader reader(index, meta);
  StoredPages stored(*directory, reader, meta, query);
  auto found = engine::search_stored(meta.spec, stored, query);
  if (!found) {
    return std::nullopt;
  }
  Batch linked{std::move(found->hits), found->flags.exhausted};
  engine::Query widened = query;
  widened.options.wanted = std::clamp<std::size_t>(linked.hits.size(), query.options.wanted,
                                                   engine::with_spares(query.options.wanted));
  linked.finish(widened.options.wanted);

  // The links may have led to a loose row after all.
  const engine::Coverage& coverage = directory->coverage();
  std::vector<engine::Tid> known(linked.hits.size());
  std::ranges::transform(linked.hits, known.begin(), &Hit::tid);
  Collector collector(meta, widened, std::move(linked));
  for (const engine::Slot slot : coverage.loose) {
    const auto node = static_cast<engine::Node>(slot);
    const auto row = node < meta.slots ? stored.row(node) : std::nullopt;
    if (const auto body = row && row->matches && std::ranges::count(known, row->tid) == 0
                              ? stored.body()
                              : std::nullopt) {
      collector.offer(*body, row->tid);
    }
  }
  if (directory->has_misled()) {
    return std::nullopt;
  }
  if (coverage.as_of < meta.counter) {
    collector.offer_newer(reader, meta, coverage.as_of);
  }
  return collector.finish();
}

Batch scan_pages(Relation index, const pages::Metapage& meta, const engine::Query& query) {
  pages::SlotReader reader(index, meta);
  reader.spare_the_cache_if_large();
  Collector collector(meta, query);
  collector.offer_newer(reader, meta, 0);
  return collector.finish();
}

std::optional<Batch> scan_heap_rows(const pages::Metapage& meta, const engine::Query& query,
                                    const HeapReader& read) {
  const std::span<const engine::Tid> tids = query.filter.among;
  if (!read || tids.empty() || tids.size() * kSlotsPerHeapRow > meta.slots ||
      std::ranges::any_of(tids, engine::is_page)) {
    return std::nullopt;
  }
  Collector collector(meta, query);
  for (const engine::Tid tid : tids) {
    if (const auto row = read(tid); row && query.filter.matches(row->keys, row->null_filters)) {
      collector.offer(row->vector, tid, row->keys, row->null_filters);
    }
  }
  return collector.finish();
}

}  // namespace ruvector::scan
