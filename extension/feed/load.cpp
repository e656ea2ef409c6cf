#include <algorithm>

#include "extension/feed/load.h"
#include "extension/pages/hint_pages.h"
#include "extension/pages/metapage.h"

namespace ruvector::feed {
namespace {

using protocol::CopyState;

// It reads each piece while the engine encodes the one before.
class Load {
 public:
  Load(CopyHandle& copy, const CopyState& from, const ShouldPause& should_pause)
      : copy_(copy),
        should_pause_(should_pause),
        meta_(pages::read_metapage(copy.index(), &lsn_)),
        state_(from),
        position_(from.load) {
    // Every change up to this counter will be seen, however long the load takes.
    if (position_.counter == 0) {
      position_ = {meta_.counter, meta_.slot_pages, 0, meta_.first_slot_page, 0, 0};
    }
  }
  Load(const Load&) = delete;
  Load& operator=(const Load&) = delete;
  ~Load() {
    if (is_sent_) {
      client::EngineClient::abandon();
    }
  }

  CopyState run() {
    const bool is_whole = send_rows() && send_links();
    receive();
    if (!is_whole) {
      return state_;
    }
    const XLogRecPtr lsn = position_.counter == meta_.counter ? lsn_ : InvalidXLogRecPtr;
    return FeedStream(copy_, {state_.incarnation, 0, {}, {}, {}}, 0)
        .finish(position_.counter, lsn, protocol::kAllThreads);
  }

 private:
  template <typename Piece>
  void send(const Piece& piece) {
    receive();
    copy_.client().send(piece);
    is_sent_ = true;
  }

  void receive() {
    if (std::exchange(is_sent_, false)) {
      state_ = expect(state_.incarnation, copy_.client().receive<CopyState>());
    }
  }

  // These two return false if they paused.

  bool send_rows() {
    pages::SlotReader reader(copy_.index(), meta_);
    reader.spare_the_cache();
    RowBuffer rows;
    const auto send_piece = [&] {
      send(protocol::LoadRows{copy_.key(), state_.incarnation, position_, rows.batch()});
      rows.clear();
    };
    std::vector<pages::SlotCopy> slots;
    while (position_.slot_pages_read < position_.slot_pages) {
      const pages::ChainPlace next =
          reader.read_page({position_.next_slot_block, position_.slot_pages_read}, 0, slots);
      for (pages::SlotCopy& slot : slots) {
        if (rows.full()) {
          send_piece();
        }
        const engine::VectorBytes vector = present_vector(reader, slot);
        rows.add(slot, vector);
      }
      position_.next_slot_block = next.block;
      position_.slot_pages_read = next.ordinal;
      const bool pauses = should_pause_();
      if (pauses || next.ordinal == position_.slot_pages) {
        send_piece();
      }
      if (pauses) {
        return false;
      }
    }
    return true;
  }

  bool send_links() {
    std::optional<pages::ChainPlace> place = pages::ChainPlace{
        position_.link_pages_read == 0 ? meta_.first_link_page : position_.next_link_block,
        position_.link_pages_read};
    std::vector<std::byte> chunk;
    while (place) {
      std::vector<std::uint32_t> sizes;
      std::vector<std::byte> bytes;
      while (bytes.size() < kPieceSize &&
             (place = pages::read_hint_page(copy_.index(), meta_.blocks, pages::PageKind::links,
                                            *place, chunk))) {
        sizes.push_back(chunk.size());
        bytes.insert(bytes.end(), chunk.begin(), chunk.end());
        position_.next_link_block = place->block;
        position_.link_pages_read = place->ordinal;
      }
      if (!sizes.empty()) {
        send(protocol::LoadLinks{copy_.key(), state_.incarnation, position_, {sizes, bytes}});
      }
      if (place && should_pause_()) {
        return false;
      }
    }
    return true;
  }

  CopyHandle& copy_;
  const ShouldPause& should_pause_;
  XLogRecPtr lsn_ = InvalidXLogRecPtr;
  pages::Metapage meta_;
  CopyState state_;
  protocol::LoadPosition position_;
  bool is_sent_ = false;  // and its reply is still to come
};

}  // namespace

// The bodies are taken to fill the live rows' share of all but the slot pages.
engine::IndexSize size_of(const pages::Metapage& meta) {
  const std::uint64_t bytes = std::uint64_t{meta.blocks - meta.slot_pages} * pages::kPageCapacity;
  return {meta.slots, meta.live_rows, bytes / std::max(meta.slots, 1U) * meta.live_rows};
}

CopyState continue_load(CopyHandle& copy, const CopyState& from, const ShouldPause& should_pause) {
  return Load(copy, from, should_pause).run();
}

}  // namespace ruvector::feed
