// Getting the engine ready for a search, without having the search wait for a load.
//
// What takes a few milliseconds is done at once. Anything larger is left to a loader, which is a
// worker of its own, so no cancel stops it. If no loader can do it, each search does a slice.
#pragma once

#include "extension/feed/copy_handle.h"

namespace ruvector::feed {

// What a loader finds in its bgw_extra.
struct LoaderStart {
  Oid database;
  Oid index;
  std::uint32_t seat;
};

bool is_quick_to_load(const pages::Metapage& meta);

// For a copy that is behind `meta`. Returns whether it has caught up. If not, it is on its way.
bool make_ready(CopyHandle& copy, const pages::Metapage& meta, const protocol::CopyState& known);

// Whether the engine is still starting, in which case a loader has been asked to follow it.
bool load_once_started(Relation index);

enum class OnLoad { give_up, wait };

// Calls ask(), and feeds the copy, until the reply is from a copy that has caught up with `meta`.
// Nothing if it gives up on a load.
template <typename Ask>
auto ask_up_to_date(CopyHandle& copy, const pages::Metapage& meta, OnLoad on_load, Ask ask)
    -> std::optional<decltype(ask())> {
  // An engine that loses the copy this often between a feed and its request is short of memory.
  constexpr int kMostFeeds = 4;
  if (on_load == OnLoad::give_up && !is_quick_to_load(meta) && load_once_started(copy.index())) {
    return std::nullopt;
  }
  auto reply = ask();
  for (int feeds = 0; !reply.answered; ++feeds) {
    if (feeds == kMostFeeds) {
      throw client::EngineUnavailable(client::EngineUnavailable::Cause::no_memory);
    }
    if (on_load == OnLoad::wait) {
      copy.catch_up(meta.counter, reply.state);
    } else if (!make_ready(copy, meta, reply.state)) {
      return std::nullopt;
    }
    reply = ask();
  }
  return reply;
}

}  // namespace ruvector::feed
