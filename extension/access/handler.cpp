#include "extension/access/handler.h"
#include "extension/index/definition.h"
#include "extension/index/settings.h"
#include "extension/planner/cost.h"
#include "extension/scan/index_scan.h"

namespace ruvector::access {
namespace {

Datum routine_for(engine::Method method) {
  index::define_pgvector_settings();
  IndexAmRoutine* routine = makeNode(IndexAmRoutine);
  routine->amsupport = index::element_support_number(method);
  routine->amcanorderbyop = true;
  routine->amcanmulticol = true;
  routine->amoptionalkey = true;
  routine->amsearcharray = true;
  routine->amsearchnulls = true;
  routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;

  routine->amoptions =
      method == engine::Method::hnsw ? index::parse_hnsw_options : index::parse_ivfflat_options;
  routine->amvalidate = index::validate_operator_class;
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
  return ruvector::access::routine_for(ruvector::engine::Method::hnsw);
}

RUVECTOR_FUNCTION(ivfflathandler) {
  return ruvector::access::routine_for(ruvector::engine::Method::ivfflat);
}
