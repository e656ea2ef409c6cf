// How a collection's sample becomes its state. Each stage reads what the one before it stored, so
// the worker can run them in transactions of their own, and one can fail without stopping the
// others.
#pragma once

#include <string>

#include "extension/integrity/sample.h"

namespace ruvector::integrity {

// Whether an open transaction has changed the state, so that every stage would wait for it.
bool state_is_locked(const collections::Collection& collection);

void store_sample(const collections::Collection& collection, const Sample& sample);

// The stored graph's cut. Does nothing if the last was within `least_interval_secs`.
void compute(const collections::Collection& collection, int least_interval_secs);

// Shows the controller a cut that it has not seen, and ends an override that has run out.
void control(const collections::Collection& collection);

// Whether more samples like the stored one would leave the state as it is.
bool is_at_rest(const collections::Collection& collection);

// A sample's cut, as keys of the status, for where it cannot or must not be stored.
std::string unstored_status(const collections::Collection& collection, const Sample& sample);

}  // namespace ruvector::integrity
