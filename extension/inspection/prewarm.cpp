// ruvector_prewarm.
#include "extension/feed/copy_handle.h"
#include "extension/inspection/named_index.h"
#include "extension/pages/metapage.h"
#include "extension/tuning/calibration.h"

namespace ruvector::inspection {
namespace {

// Whether others crowd an index out changes from moment to moment, so that is no error.
void prewarm(Relation index, const pages::Metapage& meta) {
  try {
    feed::CopyHandle copy(index, meta, ipc::Priority::normal);
    copy.prewarm();
    if (tuning::has_own_target(index) &&
        copy.summary().tuning.need == protocol::CalibrationNeed::outdated) {
      tuning::calibrate(copy, ipc::Priority::normal);
    }
  } catch (const client::EngineUnavailable& failure) {
    if (!failure.is_crowded_out) {
      throw;
    }
    pg::call([&] {
      ereport(WARNING,
              (errcode(failure.sqlstate),
               errmsg("index \"%s\" is not loaded: %s", RelationGetRelationName(index),
                      failure.message.c_str()),
               errdetail("%s", failure.detail.c_str()), errhint("%s", failure.hint.c_str())));
    });
  }
}

}  // namespace

RUVECTOR_FUNCTION(prewarm) {
  std::uint64_t rows = 0;
  bool may_count = true;
  visit_named_index(PG_GETARG_OID(0), pg::Right::select, [&](Relation table, Relation index) {
    const pages::Metapage meta = pages::read_metapage(index);
    prewarm(index, meta);
    rows += meta.live_rows;
    may_count = may_count && pg::has_right(table->rd_id, pg::Right::select_all_rows);
  });
  if (!may_count) {
    PG_RETURN_NULL();
  }
  PG_RETURN_INT64(static_cast<int64>(rows));
}

}  // namespace ruvector::inspection
