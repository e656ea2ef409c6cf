// What the engine does for each request. extension/protocol/ says what the requests mean.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "extension/protocol/tenant_messages.h"
#include "extension/protocol/upkeep_messages.h"
#include "ipc/server.h"
#include "workers/engine/crew.h"
#include "workers/engine/link_scheduler.h"
#include "workers/engine/room_maker.h"

namespace ruvector::workers {

class EngineService final : public ipc::Service {
 public:
  EngineService(ipc::Server& server, protocol::EngineCounters& counters, LogQueue& log)
      : server_(server),
        counters_(counters),
        registry_(counters, log),
        room_(registry_, counters.budget, server),
        links_(registry_, room_, server, log),
        crew_(server) {}

  void serve(const ipc::Request& request, std::vector<std::byte>& reply) override;
  bool has_work() const override { return crew_.has_work() || links_.has_work(); }
  bool work(const ipc::Condition& should_yield) override {
    return (crew_.has_work() && crew_.help(should_yield)) || links_.work(should_yield);
  }

  // Frees what nobody needs, and hands it back to the kernel. For about once a second.
  void sweep(unsigned threads);

 private:
  // The reply is encoded by its handler, while what its spans point to is still there.
  struct Exchange {
    const ipc::Request& request;
    std::vector<std::byte>& reply;
  };

  template <typename... Messages>
  void dispatch(const Exchange& exchange);

  void handle(const protocol::Search& search, const Exchange& exchange);
  void handle(const protocol::CountTerms& count, const Exchange& exchange);
  void handle(const protocol::OpenIndex& open, const Exchange& exchange);
  void handle(const protocol::Feed& feed, const Exchange& exchange);
  void handle(const protocol::LoadRows& load, const Exchange& exchange);
  void handle(const protocol::LoadLinks& load, const Exchange& exchange);
  void handle(const protocol::BeginSave& save, const Exchange& exchange);
  void handle(const protocol::SaveLinks& save, const Exchange& exchange);
  void handle(const protocol::EndSave& save, const Exchange& exchange);
  void handle(const protocol::GetState& request, const Exchange& exchange);
  void handle(const protocol::WorkOnBacklog& request, const Exchange& exchange);
  void handle(const protocol::Promote& promote, const Exchange& exchange);
  void handle(const protocol::Verify& verify, const Exchange& exchange);
  void handle(const protocol::RequestRepair& request, const Exchange& exchange);
  void handle(const protocol::DemoteIdle& demote, const Exchange& exchange);
  void handle(const protocol::ReleaseMemory& release, const Exchange& exchange);
  void handle(const protocol::ListPressed& list, const Exchange& exchange);
  void handle(const protocol::Restore& restore, const Exchange& exchange);
  void handle(const protocol::ListQueries& list, const Exchange& exchange);
  void handle(const protocol::NoteCalibration& note, const Exchange& exchange);
  void handle(const protocol::SetTenantLevels& set, const Exchange& exchange);
  void handle(const protocol::ListTenants& list, const Exchange& exchange);
  void handle(const protocol::ListIndexes& list, const Exchange& exchange);

  // Null unless the copy is that incarnation.
  SharedCopy find(const protocol::IndexKey& key, protocol::Incarnation incarnation) const;
  protocol::CopyState state_of(const protocol::IndexKey& key) const;
  engine::StopRequested pauses_for(const Exchange& exchange);
  // Nothing if the copy is dropped meanwhile, whose memory must not wait for a long search.
  template <typename Read>
  auto read_in(const SharedCopy& copy, const Exchange& exchange, Read read)
      -> std::optional<std::invoke_result_t<Read, engine::StopRequested>>;

  ipc::Server& server_;
  protocol::EngineCounters& counters_;
  Registry registry_;
  RoomMaker room_;
  LinkScheduler links_;
  Crew crew_;
  std::size_t used_at_last_sweep_ = 0;
};

}  // namespace ruvector::workers
