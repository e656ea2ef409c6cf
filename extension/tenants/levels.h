// Telling the engine which isolation levels tenants were given. It forgets them with its copy.
#pragma once

namespace ruvector::tenants {

// For every index with a tenant column that the engine has. An engine that does not answer is no
// error, since the integrity worker sends them at each visit.
void send_levels();

}  // namespace ruvector::tenants
