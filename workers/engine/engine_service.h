// What the engine does for each request. extension/protocol/ says what the requests mean.
#pragma once

#include <cstddef>
#include <vector>

#include "extension/protocol/upkeep_messages.h"
#include "ipc/server.h"
#include "workers/engine/link_scheduler.h"
#include "workers/engine/registry.h"

namespace ruvector::workers {

class EngineService final : public ipc::Service {
 public:
  EngineService(ipc::Server& server, protocol::EngineCounters& counters, LogQueue& log)
      : server_(server),
        counters_(counters),
        registry_(counters, log),
        links_(registry_, server, log) {}

  void serve(const ipc::Request& request, std::vector<std::byte>& reply) override;
  bool has_work() const override { return links_.has_work(); }
  bool work(const ipc::Condition& should_yield) override { return links_.work(should_yield); }

  // Frees what nobody needs, and hands it back to the kernel. For about once a second.
  void sweep();

 private:
  // The reply is encoded by its handler, while what its spans point to is still there.
  struct Exchange {
    const ipc::Request& request;
    std::vector<std::byte>& reply;
  };

  template <typename... Messages>
  void dispatch(const Exchange& exchange);

  void handle(const protocol::Search& search, const Exchange& exchange);
  void handle(const protocol::OpenIndex& open, const Exchange& exchange);
  void handle(const protocol::Feed& feed, const Exchange& exchange);
  void handle(const protocol::LoadLinks& load, const Exchange& exchange);
  void handle(const protocol::SaveLinks& save, const Exchange& exchange);
  void handle(const protocol::GetState& request, const Exchange& exchange);
  void handle(const protocol::WorkOnBacklog& request, const Exchange& exchange);
  void handle(const protocol::Promote& promote, const Exchange& exchange);
  void handle(const protocol::Verify& verify, const Exchange& exchange);
  void handle(const protocol::RequestRepair& request, const Exchange& exchange);
  void handle(const protocol::DemoteIdle& demote, const Exchange& exchange);
  void handle(const protocol::ReleaseMemory& release, const Exchange& exchange);
  void handle(const protocol::ListIndexes& list, const Exchange& exchange);
  void reply_with_state(const CopyInUse& copy, const Exchange& exchange);

  ipc::Server& server_;
  protocol::EngineCounters& counters_;
  Registry registry_;
  LinkScheduler links_;
  std::size_t used_at_last_sweep_ = 0;
};

}  // namespace ruvector::workers
