#include "workers/engine/engine_service.h"

#include <malloc.h>
#include <algorithm>

#include "ipc/wire.h"

namespace ruvector::workers {

using namespace protocol;

template <typename... Messages>
void EngineService::dispatch(const Exchange& exchange) {
  const auto kind = static_cast<RequestKind>(exchange.request.kind);
  const bool is_known =
      ((kind == Messages::kKind &&
        (handle(ipc::decode<Messages>(exchange.request.payload), exchange), true)) ||
       ...);
  if (!is_known) {
    throw ipc::MalformedMessage();
  }
}

void EngineService::serve(const ipc::Request& request, std::vector<std::byte>& reply) {
  dispatch<Search, OpenIndex, Feed, LoadLinks, SaveLinks, GetState, WorkOnBacklog, Promote, Verify,
           ListIndexes, RequestRepair, DemoteIdle, ReleaseMemory>({request, reply});
}

void EngineService::handle(const Search& search, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(search.key);
  const CopyState state = copy.state();
  if (!copy) {
    registry_.check_not_refused(search.key);
  }
  if (state.counter == 0 || state.counter < search.counter) {
    ipc::encode(SearchReply{state, false, {}, {}, {}}, exchange.reply);
    return;
  }
  const auto start = Clock::now();
  const engine::SearchResult result = registry_.with_room(
      copy.shared(), [&] { return copy->index->search(search.query, exchange.request.cancelled); });
  ipc::encode(SearchReply{state, true, result.flags, result.hits, result.unranked}, exchange.reply);
  if (search.query.options.is_measurement) {
    return;
  }
  const auto end = Clock::now();
  copy->last_used.store(end, std::memory_order_relaxed);
  copy->note_search(end - start);
  counters_.search_latency.add((end - exchange.request.sent) / std::chrono::microseconds(1));
}

void EngineService::handle(const OpenIndex& open, const Exchange& exchange) {
  ipc::encode(registry_.open(open).state(), exchange.reply);
}

void EngineService::handle(const Feed& feed, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(feed.key);
  if (copy.is(feed.incarnation)) {
    registry_.with_room(copy.shared(), [&] {
      copy->index->apply(feed.rows);
      if (feed.last) {
        copy->end_feed(feed);
      }
    });
    // A piece of a load that someone else has finished must not hold linking back.
    if (feed.link_threads > 0 || copy->counter() == 0) {
      copy->link_threads = feed.link_threads;
    }
    copy->last_used = Clock::now();
    copy->publish();
    links_.schedule(copy.shared());
  }
  ipc::encode(copy.state(), exchange.reply);
}

void EngineService::handle(const LoadLinks& load, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(load.key);
  if (copy.is(load.incarnation)) {
    auto bytes = load.chunks.bytes;
    for (const std::uint32_t size : load.chunks.sizes) {
      if (size > bytes.size()) {
        throw ipc::MalformedMessage();
      }
      registry_.with_room(copy.shared(), [&] { copy->load_links(bytes.first(size)); });
      bytes = bytes.subspan(size);
    }
    copy->last_used = Clock::now();
  }
  ipc::encode(copy.state(), exchange.reply);
}

void EngineService::handle(const SaveLinks& save, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(save.key);
  std::uint32_t total = 0;
  std::vector<std::uint32_t> sizes;
  std::vector<std::byte> bytes;
  if (copy.is(save.incarnation)) {
    const engine::SavedLinks* links = copy.saved_links();
    total = links == nullptr ? 0 : links->link_chunks();
    const auto end = std::min<std::uint64_t>(total, std::uint64_t{save.first} + save.count);
    std::vector<std::byte> chunk;
    for (std::uint32_t number = save.first; number < end; ++number) {
      chunk.clear();
      links->save_links(number, chunk);
      sizes.push_back(chunk.size());
      bytes.insert(bytes.end(), chunk.begin(), chunk.end());
    }
    if (end == total) {
      copy->note_save();
    }
  }
  ipc::encode(SaveLinksReply{copy.state(), total, {sizes, bytes}}, exchange.reply);
}

void EngineService::handle(const GetState& request, const Exchange& exchange) {
  reply_with_state(registry_.find(request.key), exchange);
}

void EngineService::handle(const WorkOnBacklog& request, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(request.key);
  if (copy && copy->link_threads > 0) {
    const auto until = Clock::now() + std::chrono::microseconds(request.work_us);
    links_.work_on(copy.shared(), [&] {
      return Clock::now() >= until || server_.has_urgent_request() || exchange.request.cancelled();
    });
  }
  reply_with_state(copy, exchange);
}

void EngineService::reply_with_state(const CopyInUse& copy, const Exchange& exchange) {
  const CopyState state = copy.state();
  if (copy) {
    copy->publish();  // whoever is told that the backlog is gone finds it so in the statistics
    links_.schedule(copy.shared());
  }
  ipc::encode(state, exchange.reply);
}

void EngineService::handle(const Promote& promote, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(promote.key);
  try {
    if (engine::Tiers* tiers = copy.tiers()) {
      tiers->promote(promote.rows);
    }
  } catch (const engine::BudgetExceeded&) {
    // The rows stay as they are, which is no reason to demote others.
  }
  ipc::encode(copy.state(), exchange.reply);
}

void EngineService::handle(const Verify& verify, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(verify.key);
  const std::string difference =
      copy.is(verify.incarnation) ? copy->index->verify(verify.rows).value_or("") : "";
  ipc::encode(VerifyReply{copy.state(), difference}, exchange.reply);
}

void EngineService::handle(const RequestRepair& request, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(request.key);
  if (copy && copy->counter() > 0) {
    copy->index->request(request.repair);
    ++counters_.compactions;
    links_.schedule(copy.shared());
  }
  ipc::encode(copy.state(), exchange.reply);
}

void EngineService::handle(const DemoteIdle& demote, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(demote.key);
  if (engine::Tiers* tiers = copy.tiers()) {
    tiers->demote_idle(demote.idle_for);
  }
  ipc::encode(copy.state(), exchange.reply);
}

void EngineService::handle(const ReleaseMemory& release, const Exchange& exchange) {
  const CopyInUse copy = registry_.find(release.key);
  if (engine::Tiers* tiers = copy.tiers()) {
    tiers->release_memory(release.bytes, engine::Tier::cool);
  }
  ipc::encode(copy.state(), exchange.reply);
}

void EngineService::handle(const ListIndexes& list, const Exchange& exchange) {
  std::vector<IndexSummary> summaries;
  for (const SharedCopy& copy : registry_.all()) {
    if (list.database == 0 || list.database == copy->key.database) {
      summaries.push_back(copy->summary());
    }
  }
  ipc::encode(ListIndexesReply{summaries}, exchange.reply);
}

void EngineService::sweep() {
  server_.reclaim();
  registry_.sweep();
  counters_.buffer_bytes = server_.buffer_bytes();
  // Whatever changed the indexes' size has also left scratch memory in the allocator.
  const std::size_t used = counters_.budget.used();
  if (std::exchange(used_at_last_sweep_, used) != used) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
  }
}

}  // namespace ruvector::workers
