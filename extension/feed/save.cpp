#include <algorithm>

#include "engine/methods/methods.h"
#include "extension/feed/load.h"
#include "extension/feed/save.h"
#include "extension/pages/directory.h"
#include "extension/pages/hint_pages.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <storage/lmgr.h>
}

namespace ruvector::feed {
namespace {

// The page lock on this block number, which guards no page, keeps other saves out.
constexpr BlockNumber kSaverLock = 2;

// A private copy plans to fill this share of its memory, and makes room in steps of this part.
constexpr double kPlannedShare = 0.95;
constexpr std::size_t kRoomSteps = 32;

// `write_links` gives the links' coverage, or nothing if it could not write them all.
template <typename WriteLinks>
bool save(Relation index, WriteLinks write_links) {
  pg::call([&] { LockPage(index, kSaverLock, ExclusiveLock); });
  const auto unlock = [&] { pg::call([&] { UnlockPage(index, kSaverLock, ExclusiveLock); }); };
  try {
    pages::HintWriter writer(index, pages::PageKind::links);
    const std::optional<engine::Coverage> coverage = write_links(writer);
    if (coverage) {
      pages::write_directory(index, *coverage, writer.blocks());
    }
    unlock();
    return coverage.has_value();
  } catch (const client::EngineUnavailable&) {
    unlock();
    throw;
  }
}

bool answer_interrupts() {
  pg::check_for_interrupts();
  return false;
}

class PrivateCopy {
 public:
  explicit PrivateCopy(Relation index)
      : index_(index),
        meta_(pages::read_metapage(index)),
        budget_(maintenance_work_mem * std::size_t{1024}),
        copy_(engine::create_index(meta_.spec, budget_)) {}

  // Both throw engine::BudgetExceeded.

  void load() {
    const auto planned =
        static_cast<std::size_t>(kPlannedShare * static_cast<double>(budget_.limit()));
    if (at_tier(copy_->footprint(size_of(meta_)), engine::Tier::cool) > planned) {
      throw engine::BudgetExceeded();
    }
    copy_->plan_load({size_of(meta_), planned, engine::Tier::cool});
    RowBuffer rows;
    const auto apply = [&] {
      with_room([&] { copy_->apply(rows.batch()); });
      rows.clear();
    };
    visit_changes(index_, meta_, 0, [&](const pages::SlotCopy& slot, engine::VectorBytes vector) {
      rows.add(slot, vector);
      if (rows.full()) {
        apply();
      }
    });
    apply();
    std::vector<std::byte> chunk;
    std::optional<pages::ChainPlace> place = pages::ChainPlace{meta_.first_link_page, 0};
    while ((place = pages::read_hint_page(index_, meta_.blocks, pages::PageKind::links, *place,
                                          chunk))) {
      with_room([&] { copy_->saved_links()->load_links(chunk); });
    }
    with_room([&] { copy_->finish_load(); });
  }

  void link_and_save() {
    while (copy_->backlog().busy()) {
      with_room([&] { copy_->work(answer_interrupts); });
    }
    engine::SavedLinks& links = *copy_->saved_links();
    std::uint32_t chunks = 0;
    with_room([&] { chunks = links.begin_save(meta_.counter); });
    save(index_, [&](pages::HintWriter& writer) {
      std::vector<std::byte> chunk;
      for (std::uint32_t number = 0; number < chunks; ++number) {
        chunk.clear();
        links.save_links(number, chunk);
        writer.write_next(chunk);
      }
      return links.end_save();
    });
  }

  bool has_links() const { return copy_->saved_links() != nullptr; }

 private:
  template <typename Step>
  void with_room(Step step) {
    while (true) {
      try {
        return step();
      } catch (const engine::BudgetExceeded&) {
        engine::Tiers* tiers = copy_->tiers();
        if (tiers == nullptr || tiers->release_memory(budget_.limit() / kRoomSteps,
                                                      engine::Tier::cool, answer_interrupts) == 0) {
          throw;
        }
      }
    }
  }

  Relation index_;
  pages::Metapage meta_;
  engine::Budget budget_;
  std::unique_ptr<engine::Index> copy_;
};

}  // namespace

bool save_links(CopyHandle& copy) {
  constexpr std::uint32_t kChunksPerPiece = kPieceSize / engine::kLinkChunkSize;
  if (!engine::has_vectors(pages::read_metapage(copy.index()).spec)) {
    return true;
  }
  return save(copy.index(), [&](pages::HintWriter& writer) -> std::optional<engine::Coverage> {
    const protocol::SaveReply begun = copy.client().call(protocol::BeginSave{copy.key()});
    const protocol::Incarnation incarnation = begun.state.incarnation;
    if (begun.state.counter == 0) {
      return std::nullopt;
    }
    for (std::uint32_t first = 0; first < begun.total_chunks; first += kChunksPerPiece) {
      const auto reply = copy.client().call(protocol::SaveLinks{
          copy.key(), incarnation, first, std::min(first + kChunksPerPiece, begun.total_chunks)});
      if (reply.state.incarnation != incarnation) {
        return std::nullopt;
      }
      reply.chunks.for_each([&](std::span<const std::byte> chunk) {
        if (chunk.size() > engine::kLinkChunkSize) {
          throw ipc::MalformedMessage();
        }
        writer.write_next(chunk);
      });
    }
    const auto ended = copy.client().call(protocol::EndSave{copy.key(), incarnation});
    if (ended.state.incarnation != incarnation) {
      return std::nullopt;
    }
    return engine::Coverage{ended.as_of, {ended.loose.begin(), ended.loose.end()}};
  });
}

bool link_privately(Relation index) {
  try {
    PrivateCopy copy(index);
    if (copy.has_links()) {
      copy.load();
      copy.link_and_save();
    }
    return true;
  } catch (const engine::BudgetExceeded&) {
    return false;
  }
}

}  // namespace ruvector::feed
