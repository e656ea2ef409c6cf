#include "ipc/wire.h"
