// The requests that the engine serves. Their messages are beside this file, laid out by ipc/wire.h.
// Engine threads read them, so no header in this folder includes PostgreSQL's.
#pragma once

#include <cstdint>

namespace ruvector::protocol {

enum class RequestKind : std::uint16_t {
  search,
  count_terms,
  open_index,
  feed,
  load_rows,
  load_links,
  begin_save,
  save_links,
  end_save,
  get_state,
  work_on_backlog,
  promote,
  verify,
  list_indexes,
  request_repair,
  demote_idle,
  release_memory,
  list_pressed,
  restore,
  list_queries,
  note_calibration,
  set_tenant_levels,
  list_tenants,
};

}  // namespace ruvector::protocol
