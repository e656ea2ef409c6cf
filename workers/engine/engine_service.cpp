#include "workers/engine/engine_service.h"

#include <malloc.h>
#include <algorithm>

#include "ipc/wire.h"

namespace ruvector::workers {

using namespace protocol;

namespace {

// Null if there is no copy, or its method has none.
engine::SavedLinks* links_of(const SharedCopy& copy) {
  return copy ? copy->index->saved_links() : nullptr;
}

bool has_reached(const SharedCopy& copy, engine::Stamp counter) {
  return copy && copy->counter() >= std::max<engine::Stamp>(counter, 1);
}

engine::Tiers* tiers_of(const SharedCopy& copy) {
  return copy ? copy->index->tiers() : nullptr;
}

}  // namespace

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
  dispatch<Search, CountTerms, OpenIndex, Feed, LoadRows, LoadLinks, BeginSave, SaveLinks, EndSave,
           GetState, WorkOnBacklog, Promote, Verify, ListIndexes, RequestRepair, DemoteIdle,
           ReleaseMemory, ListPressed, Restore, ListQueries, NoteCalibration, SetTenantLevels,
           ListTenants>({request, reply});
}

SharedCopy EngineService::find(const IndexKey& key, Incarnation incarnation) const {
  SharedCopy copy = registry_.find(key);
  return copy && copy->incarnation == incarnation ? copy : nullptr;
}

CopyState EngineService::state_of(const IndexKey& key) const {
  return registry_.state_of(key, registry_.find(key));
}

engine::StopRequested EngineService::pauses_for(const Exchange& exchange) {
  return [this, &exchange] {
    server_.give_way();
    return exchange.request.cancelled();
  };
}

template <typename Read>
auto EngineService::read_in(const SharedCopy& copy, const Exchange& exchange, Read read)
    -> std::optional<std::invoke_result_t<Read, engine::StopRequested>> {
  const engine::StopRequested pause = pauses_for(exchange);
  try {
    return room_.with_room(copy,
                           [&] { return read([&] { return copy->is_retired() || pause(); }); });
  } catch (const engine::Stopped&) {
    if (exchange.request.cancelled()) {
      throw;
    }
    return std::nullopt;
  }
}

void EngineService::handle(const Search& search, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(search.key);
  const bool is_use = !search.query.options.is_measurement;
  const auto start = Clock::now();
  const bool is_ready = has_reached(copy, search.counter);
  engine::Query query = search.query;
  if (is_ready && query.options.target_recall > 0) {
    engine::SearchOptions& options = query.options;
    const bool has_own_target = options.untuned_effort >= options.effort;
    options.effort = std::max(options.effort, copy->tuning.least_effort(options.target_recall));
    if (has_own_target) {
      options.untuned_effort = options.effort;
    }
  }
  const auto run = [&](const engine::StopRequested& stop) {
    return copy->index->search(query, stop);
  };
  const auto result = is_ready ? read_in(copy, exchange, run) : std::nullopt;
  if (!result) {
    if (is_use) {
      copy ? copy->add_heat(1) : registry_.note_search_of_absent(search.key);
    }
    ipc::encode(SearchReply{state_of(search.key), false, {}, {}, {}, {}}, exchange.reply);
    return;
  }
  ipc::encode(SearchReply{{}, true, result->flags, result->hits, result->unranked, result->way_in},
              exchange.reply);
  if (result->flags.left_work) {
    links_.schedule(copy);
  }
  if (is_use) {
    const auto end = Clock::now();
    copy->note_use(end);
    copy->note_search(query, *result, end - start);
    counters_.search_latency.add((end - exchange.request.sent) / std::chrono::microseconds(1));
  }
}

void EngineService::handle(const CountTerms& count, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(count.key);
  engine::Terms* terms = has_reached(copy, count.counter) ? copy->index->terms() : nullptr;
  const auto run = [&](const engine::StopRequested& stop) {
    return terms->count(count.terms, count.only, stop);
  };
  if (const auto counts = terms != nullptr ? read_in(copy, exchange, run) : std::nullopt) {
    ipc::encode(CountTermsReply{{}, true, counts->sizes, counts->frequencies}, exchange.reply);
    copy->note_use();
    return;
  }
  copy ? copy->add_heat(1) : registry_.note_search_of_absent(count.key);
  ipc::encode(CountTermsReply{state_of(count.key), false, {}, {}}, exchange.reply);
}

void EngineService::handle(const OpenIndex& open, const Exchange& exchange) {
  ipc::encode(registry_.open(open), exchange.reply);
}

void EngineService::handle(const Feed& feed, const Exchange& exchange) {
  if (const SharedCopy copy = find(feed.key, feed.incarnation)) {
    room_.with_room(copy, [&] {
      copy->index->apply(feed.rows);
      if (feed.last) {
        copy->end_feed(feed);
      }
    });
    // A piece of a build that someone else has finished must not hold linking back.
    if (feed.link_threads > 0 || copy->counter() == 0) {
      copy->link_threads = feed.link_threads;
    }
    copy->note_use();
    copy->publish();
    links_.schedule(copy);
  }
  ipc::encode(state_of(feed.key), exchange.reply);
}

void EngineService::handle(const LoadRows& load, const Exchange& exchange) {
  if (const SharedCopy copy = find(load.key, load.incarnation)) {
    room_.with_room(copy,
                    [&] { copy->index->apply(load.rows, std::bind_front(&Crew::run, &crew_)); });
    copy->note_position(load.position);
    copy->note_use();
  }
  ipc::encode(state_of(load.key), exchange.reply);
}

void EngineService::handle(const LoadLinks& load, const Exchange& exchange) {
  if (const SharedCopy copy = find(load.key, load.incarnation)) {
    load.chunks.for_each([&](std::span<const std::byte> chunk) {
      room_.with_room(copy, [&] { copy->load_links(chunk); });
      server_.give_way();
    });
    copy->note_position(load.position);
    copy->note_use();
  }
  ipc::encode(state_of(load.key), exchange.reply);
}

void EngineService::handle(const BeginSave& save, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(save.key);
  SaveReply reply{registry_.state_of(save.key, copy), 0, {}, 0, {}};
  if (engine::SavedLinks* links = links_of(copy); links != nullptr && reply.state.counter > 0) {
    copy->note_save_begun();
    reply.total_chunks =
        room_.with_room(copy, [&] { return links->begin_save(reply.state.counter); });
  }
  ipc::encode(reply, exchange.reply);
}

void EngineService::handle(const SaveLinks& save, const Exchange& exchange) {
  std::vector<std::uint32_t> sizes;
  std::vector<std::byte> bytes;
  const SharedCopy copy = find(save.key, save.incarnation);
  if (const engine::SavedLinks* links = links_of(copy)) {
    for (std::uint32_t number = save.first; number < save.end; ++number) {
      const std::size_t before = bytes.size();
      links->save_links(number, bytes);
      sizes.push_back(bytes.size() - before);
      server_.give_way();
    }
    if (copy->is_being_made()) {
      copy->note_use();
    }
  }
  ipc::encode(SaveReply{state_of(save.key), 0, {sizes, bytes}, 0, {}}, exchange.reply);
}

void EngineService::handle(const EndSave& save, const Exchange& exchange) {
  engine::Coverage coverage;
  const SharedCopy copy = find(save.key, save.incarnation);
  if (engine::SavedLinks* links = links_of(copy)) {
    coverage = links->end_save();
    copy->note_save_ended();
  }
  ipc::encode(SaveReply{state_of(save.key), 0, {}, coverage.as_of, coverage.loose}, exchange.reply);
}

void EngineService::handle(const GetState& request, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(request.key);
  const CopyState state = registry_.state_of(request.key, copy);
  if (copy) {
    copy->publish();  // whoever is told that the backlog is gone finds it so in the statistics
    links_.schedule(copy);
    if (state.counter > 0 && copy->is_being_made()) {
      copy->note_use();  // a build is waiting for its links
    }
  }
  ipc::encode(state, exchange.reply);
}

void EngineService::handle(const WorkOnBacklog& request, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(request.key);
  if (copy && copy->link_threads > 0) {
    const auto until = Clock::now() + std::chrono::microseconds(request.work_us);
    links_.work_on(copy, [&] {
      return Clock::now() >= until || server_.has_urgent_request() || exchange.request.cancelled();
    });
  }
  handle(GetState{request.key}, exchange);
}

void EngineService::handle(const Promote& promote, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(promote.key);
  try {
    if (engine::Tiers* tiers = tiers_of(copy)) {
      tiers->promote(promote.rows);
    }
  } catch (const engine::BudgetExceeded&) {
    // The rows stay as they are, which is no reason to demote others.
  }
  ipc::encode(registry_.state_of(promote.key, copy), exchange.reply);
}

void EngineService::handle(const ListPressed& list, const Exchange& exchange) {
  std::vector<engine::Unranked> rows;
  const SharedCopy copy = registry_.find(list.key);
  if (engine::Tiers* tiers = tiers_of(copy); tiers != nullptr && list.tier <= engine::Tier::cold) {
    rows = tiers->pressed_rows(list.tier, list.first, copy->room_to_restore());
    links_.schedule(copy);  // for what the index can restore by itself
  }
  ipc::encode(ListPressedReply{rows}, exchange.reply);
}

void EngineService::handle(const Restore& restore, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(restore.key);
  try {
    if (engine::Tiers* tiers = tiers_of(copy);
        tiers != nullptr && restore.tier <= engine::Tier::cold) {
      tiers->restore(restore.rows, restore.tier);
    }
  } catch (const engine::BudgetExceeded&) {
    // Something else has taken the room.
  }
  ipc::encode(registry_.state_of(restore.key, copy), exchange.reply);
}

void EngineService::handle(const Verify& verify, const Exchange& exchange) {
  const SharedCopy copy = find(verify.key, verify.incarnation);
  const std::string difference = copy ? copy->index->verify(verify.rows).value_or("") : "";
  ipc::encode(VerifyReply{state_of(verify.key), difference}, exchange.reply);
}

void EngineService::handle(const RequestRepair& request, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(request.key);
  if (copy && copy->counter() > 0) {
    copy->index->request(request.repair, {request.centres.copies(), request.chosen});
    ++counters_.compactions;
    links_.schedule(copy);
  }
  ipc::encode(registry_.state_of(request.key, copy), exchange.reply);
}

void EngineService::handle(const DemoteIdle& demote, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(demote.key);
  if (engine::Tiers* tiers = tiers_of(copy)) {
    tiers->demote_idle(demote.idle_for, pauses_for(exchange));
  }
  ipc::encode(registry_.state_of(demote.key, copy), exchange.reply);
}

void EngineService::handle(const ReleaseMemory& release, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(release.key);
  if (engine::Tiers* tiers = tiers_of(copy)) {
    copy->restoring_share = std::min(release.share, IndexCopy::kUsualRestoringShare);
    const auto goal =
        static_cast<std::size_t>(release.share * static_cast<double>(counters_.budget.limit()));
    tiers->release_memory(std::max(counters_.budget.used(), goal) - goal, engine::Tier::cool,
                          pauses_for(exchange));
  }
  ipc::encode(registry_.state_of(release.key, copy), exchange.reply);
}

void EngineService::handle(const ListQueries& list, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(list.key);
  const PiecesBuffer queries = copy ? copy->tuning.queries() : PiecesBuffer();
  ipc::encode(ListQueriesReply{queries.pieces()}, exchange.reply);
}

void EngineService::handle(const NoteCalibration& note, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(note.key);
  if (copy) {
    copy->tuning.note_calibration(note, copy->index->statistics());
  }
  ipc::encode(registry_.state_of(note.key, copy), exchange.reply);
}

void EngineService::handle(const SetTenantLevels& set, const Exchange& exchange) {
  const SharedCopy copy = registry_.find(set.key);
  if (engine::Tenants* tenants = copy ? copy->index->tenants() : nullptr) {
    room_.with_room(copy, [&] { tenants->set_levels(set.levels); });
    links_.schedule(copy);
  }
  ipc::encode(state_of(set.key), exchange.reply);
}

void EngineService::handle(const ListTenants& list, const Exchange& exchange) {
  std::vector<engine::TenantStatus> statuses;
  const SharedCopy copy = registry_.find(list.key);
  if (engine::Tenants* tenants = copy && copy->counter() > 0 ? copy->index->tenants() : nullptr) {
    statuses = tenants->status(list.only);
  }
  ipc::encode(ListTenantsReply{statuses}, exchange.reply);
}

void EngineService::handle(const ListIndexes& list, const Exchange& exchange) {
  const auto is_asked_for = [&](const IndexKey& key) {
    return (list.database == 0 || list.database == key.database) &&
           (list.file_number == 0 || list.file_number == key.file_number);
  };
  std::vector<IndexSummary> summaries = registry_.kept_out();
  std::erase_if(summaries, [&](const IndexSummary& index) { return !is_asked_for(index.key); });
  for (const SharedCopy& copy : registry_.all()) {
    if (is_asked_for(copy->key)) {
      summaries.push_back(copy->summary());
    }
  }
  ipc::encode(ListIndexesReply{summaries}, exchange.reply);
}

void EngineService::sweep(unsigned threads) {
  server_.reclaim();
  room_.sweep(threads);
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
