// What came of one step of work that threads share.
#pragma once

namespace ruvector::engine::hnsw {

// In rising order.
enum class Progress {
  none,  // there was nothing for this thread to do
  made,
  finished,  // what is left needs the index's lock exclusively
};

}  // namespace ruvector::engine::hnsw
