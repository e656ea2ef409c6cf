// For the functions of event triggers.
#pragma once

#include "extension/boundary/guard.h"

extern "C" {
#include <commands/event_trigger.h>
}

namespace ruvector::pg {

inline Node* triggering_command(FunctionCallInfo fcinfo) {
  if (!CALLED_AS_EVENT_TRIGGER(fcinfo)) {
    throw Error(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED,
                "function was not called by the event trigger manager");
  }
  return reinterpret_cast<EventTriggerData*>(fcinfo->context)->parsetree;
}

}  // namespace ruvector::pg
