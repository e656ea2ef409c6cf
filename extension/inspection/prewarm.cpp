// ruvector_prewarm.
#include "extension/feed/copy_handle.h"
#include "extension/inspection/named_index.h"
#include "extension/pages/metapage.h"

namespace ruvector::inspection {

RUVECTOR_FUNCTION(prewarm) {
  std::uint64_t rows = 0;
  bool may_count = true;
  visit_named_index(PG_GETARG_OID(0), pg::Right::select, [&](Relation table, Relation index) {
    const pages::Metapage meta = pages::read_metapage(index);
    feed::CopyHandle(index, meta, ipc::Priority::normal).prewarm();
    rows += meta.live_rows;
    may_count = may_count && pg::has_right(table->rd_id, pg::Right::select_all_rows);
  });
  if (!may_count) {
    PG_RETURN_NULL();
  }
  PG_RETURN_INT64(static_cast<int64>(rows));
}

}  // namespace ruvector::inspection
