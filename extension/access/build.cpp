// How an index is built:
//
//  1. The heap is scanned once. Each row goes into the pages, unlogged, and to the engine, whose
//     threads link it while the scan goes on.
//  2. The pages are logged. From here on the index is whole, and the rest only spares later work.
//  3. The build waits for the engine to finish, saves the links and calibrates the effort.
//
// If the engine cannot do that, the backend links the rows itself, within maintenance_work_mem. If
// neither can, the build ends after step 2, and whoever first loads the index has it linked.
#include <algorithm>
#include <optional>

#include "extension/access/handler.h"
#include "extension/boundary/scratch_context.h"
#include "extension/feed/save.h"
#include "extension/index/method.h"
#include "extension/index/row_values.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/calibration.h"

extern "C" {
#include <access/table.h>
#include <access/tableam.h>
#include <access/xloginsert.h>
#include <commands/progress.h>
#include <optimizer/plancat.h>
#include <utils/backend_progress.h>
#include <utils/timestamp.h>
}

namespace ruvector::access {
namespace {

using client::EngineUnavailable;

enum Phase : int64 { kLoading = PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE + 1, kSaving, kCalibrating };

// PostgreSQL asks for a phase's name by its number alone, so each method has a range of its own.
int64 phase_number(const index::MethodDescription& method, std::size_t engine_phase) {
  constexpr int64 kRange = 100;
  return kRange * static_cast<int64>(method.id) + static_cast<int64>(engine_phase);
}

void report(int what, std::uint64_t value) {
  pgstat_progress_update_param(what, static_cast<int64>(value));
}

// How many of the engine's threads play the part of parallel workers. One more links rows at the
// end, when the backend itself only waits.
std::uint32_t parallel_workers(Relation heap) {
  const int allowed = std::min(RelationGetParallelWorkers(heap, max_parallel_maintenance_workers),
                               max_parallel_maintenance_workers);
  return std::min<std::uint32_t>(allowed, client::engine_threads() - 1);
}

// Before its first ANALYZE the planner takes a table's vectors for a few bytes each, and so
// overestimates its rows many times. The engine would then plan for a lack of memory. A partial
// index may have any part of the rows, so it plans for none.
std::uint64_t expected_rows(Relation heap, const IndexInfo& info, const engine::IndexSpec& spec) {
  if (info.ii_Predicate != NIL) {
    return 0;
  }
  return pg::call([&] {
    BlockNumber pages = 0;
    double rows = 0;
    double all_visible = 0;
    if (RelationGetNumberOfBlocks(heap) > 0) {
      estimate_rel_size(heap, nullptr, &pages, &rows, &all_visible);
    }
    if (OidIsValid(heap->rd_rel->reltoastrelid)) {
      Relation toast = table_open(heap->rd_rel->reltoastrelid, AccessShareLock);
      pages += RelationGetNumberOfBlocks(toast);
      table_close(toast, AccessShareLock);
    }
    const double room = static_cast<double>(pages) * BLCKSZ /
                        std::max(static_cast<double>(engine::dense_size(spec)), 1.0);
    return static_cast<std::uint64_t>(heap->rd_rel->reltuples < 0 ? std::min(rows, room) : rows);
  });
}

class Build {
 public:
  Build(Relation heap, Relation index, const engine::IndexSpec& spec, TimestampTz started_at)
      : heap_(heap),
        index_(index),
        started_at_(started_at),
        writer_(index, spec),
        copy_(index, writer_.meta(), ipc::Priority::normal),
        scratch_(pg::make_scratch_context(CurrentMemoryContext)) {}

  IndexBuildResult run(IndexInfo* info) {
    report(PROGRESS_CREATEIDX_SUBPHASE, kLoading);
    with_engine([&] { start_feed(*info); });
    const double heap_rows = pg::call([&] {
      return table_index_build_scan(heap_, index_, info, true, true, on_row, this, nullptr);
    });
    pg::call([&] { MemoryContextDelete(scratch_); });
    with_engine([&] {
      if (stream_) {
        stream_->finish(writer_.meta().counter, InvalidXLogRecPtr, workers_ + 1);
      }
    });
    writer_.finish_build();
    link_and_save();
    return {heap_rows, static_cast<double>(writer_.meta().live_rows)};
  }

 private:
  static void on_row(Relation /*index*/, ItemPointer tid, Datum* values, bool* is_null,
                     bool /*is_alive*/, void* build) {
    pg::entry([&] { static_cast<Build*>(build)->add(tid, values, is_null); });
  }

  void add(ItemPointer tid, const Datum* values, const bool* is_null) {
    const pg::ScratchScope scope(scratch_);
    const auto row = index::row_for(index_, writer_.meta().spec, tid, values, is_null);
    if (!row) {
      return;
    }
    const pages::SlotCopy slot = writer_.insert(*row);
    report(PROGRESS_CREATEIDX_TUPLES_DONE, writer_.meta().live_rows);
    if (stream_) {
      with_engine([&] { stream_->add(slot, row->vector); });
    }
  }

  template <typename Step>
  void with_engine(Step step) {
    try {
      if (!failure_) {
        step();
      }
    } catch (const feed::CopyReplaced&) {
      stream_.reset();
    } catch (const EngineUnavailable& failure) {
      stream_.reset();
      failure_ = failure;
    }
  }

  void link_and_save() {
    bool is_saved = false;
    with_engine([&] { is_saved = link_in_engine(); });
    if (is_saved) {
      return calibrate();
    }
    // The engine has planned on an estimate, and can still take the index at its coarsest.
    if (failure_ && failure_->cause == EngineUnavailable::Cause::no_memory) {
      is_saved = link_here();
      if (!is_saved) {
        failure_.reset();
        with_engine([&] { is_saved = link_in_engine(); });
      }
    } else {
      is_saved = link_here();
    }
    if (!is_saved) {
      warn_not_linked(failure_.value_or(EngineUnavailable(EngineUnavailable::Cause::no_memory)));
    }
  }

  void calibrate() {
    report(PROGRESS_CREATEIDX_SUBPHASE, kCalibrating);
    with_engine([&] {
      tuning::calibrate_after_build(copy_,
                                    std::chrono::microseconds(GetCurrentTimestamp() - started_at_));
    });
  }

  bool link_here() const {
    report(PROGRESS_CREATEIDX_SUBPHASE, phase_number(index::method_of(index_), 0));
    return feed::link_privately(index_);
  }

  void warn_not_linked(const EngineUnavailable& failure) const {
    pg::call([&] {
      ereport(
          WARNING,
          (errcode(failure.sqlstate),
           errmsg("index \"%s\" is built without its links: %s", RelationGetRelationName(index_),
                  failure.message.c_str()),
           errdetail("Until the engine has loaded and linked it, a search reads all its pages."),
           errhint("%s Or raise maintenance_work_mem and run REINDEX.", failure.hint.c_str())));
    });
  }

  void start_feed(const IndexInfo& info) {
    const protocol::CopyState opened =
        copy_.open_for_build(writer_.meta().spec, expected_rows(heap_, info, writer_.meta().spec));
    workers_ = parallel_workers(heap_);
    if (workers_ > 0) {
      pg::call([&] {
        ereport(DEBUG1, (errmsg("using %u parallel workers", workers_),
                         errdetail("They are threads of the RuVector engine.")));
      });
    }
    stream_.emplace(copy_, opened, workers_);
  }

  // False if the engine lost the copy meanwhile.
  bool link_in_engine() {
    const pages::Metapage& meta = writer_.meta();
    const index::MethodDescription& method = index::method_of(index_);
    copy_.catch_up(meta.counter, copy_.state());
    report(PROGRESS_CREATEIDX_TUPLES_TOTAL, meta.live_rows);
    const protocol::CopyState linked = copy_.await(false, [&](const protocol::CopyState& state) {
      report(PROGRESS_CREATEIDX_SUBPHASE, phase_number(method, method.engine_phase(state.backlog)));
      report(PROGRESS_CREATEIDX_TUPLES_DONE, state.backlog.linked);
      return !state.backlog.busy();
    });
    report(PROGRESS_CREATEIDX_SUBPHASE, kSaving);
    if (!feed::save_links(copy_)) {
      return false;
    }
    // An empty feed lifts the build's limit on threads.
    feed::FeedStream(copy_, linked, workers_)
        .finish(meta.counter, InvalidXLogRecPtr, protocol::kAllThreads);
    return true;
  }

  Relation heap_;
  Relation index_;
  TimestampTz started_at_;
  pages::SlotWriter writer_;
  feed::CopyHandle copy_;
  MemoryContext scratch_;
  std::optional<feed::FeedStream> stream_;
  std::optional<EngineUnavailable> failure_;
  std::uint32_t workers_ = 0;
};

}  // namespace

IndexBuildResult* build(Relation heap, Relation index, IndexInfo* info) {
  return pg::entry([&] {
    const TimestampTz started_at = GetCurrentTimestamp();
    const index::MethodDescription& method = index::method_of(index);
    const engine::IndexSpec spec = method.spec_of(index);
    if (method.before_build != nullptr) {
      method.before_build(heap, spec);
    }
    if (RelationGetNumberOfBlocks(index) != 0) {
      elog(ERROR, "index \"%s\" already contains data", RelationGetRelationName(index));
    }

    auto* result = static_cast<IndexBuildResult*>(palloc(sizeof(IndexBuildResult)));
    *result = Build(heap, index, spec, started_at).run(info);
    pages::SlotWriter(index).record_build_time(started_at);

    if (method.after_build != nullptr) {
      method.after_build(spec, result->index_tuples);
    }
    return result;
  });
}

void build_empty(Relation index) {
  pg::entry([&] {
    pages::Metapage meta = pages::new_metapage(index::method_of(index).spec_of(index));
    const Buffer buffer = ReadBufferExtended(index, INIT_FORKNUM, P_NEW, RBM_NORMAL, nullptr);
    LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
    START_CRIT_SECTION();
    pages::initialise(BufferGetPage(buffer), pages::PageKind::meta);
    pages::write_metapage(BufferGetPage(buffer), meta);
    MarkBufferDirty(buffer);
    log_newpage_buffer(buffer, true);
    END_CRIT_SECTION();
    UnlockReleaseBuffer(buffer);
  });
}

char* build_phase_name(int64 phase) {
  switch (phase) {
    case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
      return pstrdup("initializing");
    case kLoading:
      return pstrdup("loading tuples");
    case kSaving:
      return pstrdup("saving links");
    case kCalibrating:
      return pstrdup("calibrating");
    default:
      break;
  }
  for (const index::MethodDescription* method : index::all_methods()) {
    for (std::size_t i = 0; i < method->engine_phases.size(); ++i) {
      if (phase == phase_number(*method, i)) {
        return pstrdup(method->engine_phases[i]);
      }
    }
  }
  return nullptr;
}

}  // namespace ruvector::access
