// What a writer does for the engine, by ruvector.consistency_mode.
//
// None of it is needed for right answers, since a search feeds the engine itself. It lets linking
// start early and holds back a writer that outruns it. So no failure of the engine fails a write.
#pragma once

#include "engine/rows/slot.h"

#include "extension/boundary/postgres.h"

namespace ruvector::access {

// Feeds the engine every so many rows, and again before the transaction commits.
void note_insert(Relation index, engine::Stamp stamp);

// Hands over what has changed, if the copy is loaded, and waits for nothing.
void note_vacuum(Relation index);

void install_commit_callback();

}  // namespace ruvector::access
