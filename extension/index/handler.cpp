#include "extension/index/handler.h"
#include "extension/index/definition.h"
#include "extension/index/settings.h"
#include "extension/planner/cost.h"
#include "extension/scan/index_scan.h"

namespace ruvector::index {
namespace {

Datum routine_for(engine::Method method) {
  define_pgvector_settings();
  IndexAmRoutine* routine = makeNode(IndexAmRoutine);
  routine->amsupport = element_support_number(method);
  routine->amcanorderbyop = true;
  routine->amcanmulticol = true;
  routine->amoptionalkey = true;
  routine->amsearcharray = true;
  routine->amsearchnulls = true;
  routine->amparallelvacuumoptions = VACUUM_OPTION_PARALLEL_BULKDEL;

  routine->amoptions = method == engine::Method::hnsw ? parse_hnsw_options : parse_ivfflat_options;
  routine->amvalidate = validate_operator_class;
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

bool is_vector_index(Relation relation) {
  return relation->rd_rel->relkind == RELKIND_INDEX && relation->rd_indam->aminsert == insert;
}

}  // namespace ruvector::index

RUVECTOR_FUNCTION(hnswhandler) {
  return ruvector::index::routine_for(ruvector::engine::Method::hnsw);
}

RUVECTOR_FUNCTION(ivfflathandler) {
  return ruvector::index::routine_for(ruvector::engine::Method::ivfflat);
}
