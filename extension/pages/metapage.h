// The metapage, and its ring of recent changes.
#pragma once

#include <optional>
#include <vector>

#include "extension/pages/page_access.h"

namespace ruvector::pages {

// The metapage of an empty index, with a new build id.
Metapage new_metapage(const engine::IndexSpec& spec);

// A checked copy. `lsn` is set to the page's, if given.
Metapage read_metapage(Relation index, XLogRecPtr* lsn = nullptr);

// False if read_metapage() would find it damaged, or of a format version that it cannot read.
bool has_readable_metapage(Relation index);

// The first leaves the calibration as it is, and the second all else.
void write_metapage(Page page, const Metapage& meta);
void write_calibration(Relation index, const Calibration& calibration);

// Raises the counter for a change to a slot in `block`, and returns the change's stamp.
engine::Stamp record_change(Metapage& meta, BlockNumber block);

// The slot pages that changed after `stamp`, or nothing if the ring no longer reaches back to it.
std::optional<std::vector<BlockNumber>> changed_since(const Metapage& meta, engine::Stamp stamp);

}  // namespace ruvector::pages
