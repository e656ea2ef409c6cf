// One round of the integrity worker through a database's indexes and collections.
//
// It begins with a hash of all that each one's health depends on, which takes no look at the index.
// One whose hash is as it was is passed over. So an idle server reads no index and writes nothing.
#pragma once

namespace ruvector::workers {

void make_round();

}  // namespace ruvector::workers
