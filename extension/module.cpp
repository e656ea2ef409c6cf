// What runs when the library is loaded.
#include "extension/boundary/guard.h"

#pragma GCC visibility push(default)
extern "C" {
PG_MODULE_MAGIC;
}
#pragma GCC visibility pop

RUVECTOR_EXPORT void _PG_init() {}
