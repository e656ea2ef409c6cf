#include "engine/distance/distance.h"
