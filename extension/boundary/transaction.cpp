#include "extension/boundary/transaction.h"
#include "extension/boundary/guard.h"

extern "C" {
#include <access/xact.h>
#include <pgstat.h>
#include <utils/memutils.h>
#include <utils/snapmgr.h>
}

namespace ruvector::pg {
namespace {

// The error's message, in TopMemoryContext, or null.
char* run_and_recover(const std::function<void()>& body) {
  char* volatile message = nullptr;
  PG_TRY();
  {
    entry([&] { body(); });
  }
  PG_CATCH();
  {
    HOLD_INTERRUPTS();
    MemoryContextSwitchTo(TopMemoryContext);
    ErrorData* error = CopyErrorData();
    message = pstrdup(error->message);
    FreeErrorData(error);
    EmitErrorReport();
    AbortOutOfAnyTransaction();
    FlushErrorState();
    RESUME_INTERRUPTS();
  }
  PG_END_TRY();
  return message;
}

}  // namespace

void in_transaction(const std::function<void()>& body) {
  call([] {
    SetCurrentStatementStartTimestamp();
    StartTransactionCommand();
    PushActiveSnapshot(GetTransactionSnapshot());
  });
  body();
  call([] {
    PopActiveSnapshot();
    CommitTransactionCommand();
    pgstat_report_stat(false);
  });
}

std::optional<std::string> attempt(const std::function<void()>& body) {
  char* message = run_and_recover(body);
  if (message == nullptr) {
    return std::nullopt;
  }
  std::string copy = message;
  pfree(message);
  return copy;
}

}  // namespace ruvector::pg
