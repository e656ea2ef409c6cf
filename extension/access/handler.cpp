#include "extension/access/handler.h"
#include "extension/index/hnsw.h"
#include "extension/index/ivfflat.h"
#include "extension/index/rubm25.h"
#include "extension/index/settings.h"
#include "extension/planner/cost.h"
#include "extension/scan/index_scan.h"

namespace ruvector::access {
namespace {

Datum routine_for(const index::MethodDescription& method) {
  index::define_pgvector_settings();
  IndexAmRoutine* routine = makeNode(IndexAmRoutine);
  routine->amsupport = method.support_functions;
  routine->amcanorderbyop = true;
  routine->amcanmulticol = true;
  routine->amoptionalkey = true;
  routine->amsearcharray = true;
  routine->amsearchnulls = true;
  routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;

  routine->amoptions = method.parse_options;
  routine->amvalidate = method.validate_class;
  routine->ambuild = build;
  routine->ambuildempty = build_empty;
  routine->ambuildphasename = build_phase_name;
  routine->aminsert = insert;
  routine->ambulkdelete = bulk_delete;
  routine->amvacuumcleanup = vacuum_cleanup;
  routine->amcostestimate = planner::estimate_cost;
  routine->ambeginscan = scan::begin_scan;
  routine->amrescan = scan::rescan;
  routine->amgettuple = scan::get_tuple;
  routine->amendscan = scan::end_scan;
  return PointerGetDatum(routine);
}

}  // namespace

}  // namespace ruvector::access

RUVECTOR_FUNCTION(hnswhandler) {
  return ruvector::access::routine_for(ruvector::index::kHnsw);
}

RUVECTOR_FUNCTION(ivfflathandler) {
  return ruvector::access::routine_for(ruvector::index::kIvfflat);
}

RUVECTOR_FUNCTION(rubm25_handler) {
  return ruvector::access::routine_for(ruvector::index::kRubm25);
}
