// The gate of statements that delete rows. An index hears nothing of a DELETE, so it is passed as
// the statement starts.
#pragma once

namespace ruvector::gate {

void install_delete_gate();

}  // namespace ruvector::gate
