#include <cstdarg>
#include <new>
#include <stdexcept>

#include "extension/boundary/guard.h"

extern "C" {
#include <utils/memutils.h>
}

namespace ruvector::pg {
namespace {

// The exception that reached the boundary. Nothing may longjmp out of a catch block, so it is kept
// here, and `captured` points into it.
std::exception_ptr last_exception;

struct Captured {
  ErrorData* postgres_error;
  int sqlstate;
  const char* message;
  const char* detail = "";
  const char* hint = "";
};
Captured captured;

}  // namespace

std::string format(const char* pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  const int length = vsnprintf(nullptr, 0, pattern, arguments);
  va_end(arguments);

  std::string text(length, '\0');
  va_start(arguments, pattern);
  vsnprintf(text.data(), text.size() + 1, pattern, arguments);
  va_end(arguments);
  return text;
}

void detail::run_guarded(void (*body)(void*), void* argument) {
  // PG_TRY by hand, so that the stacks are restored when `body` throws, too.
  struct Restore {
    sigjmp_buf* handler = PG_exception_stack;
    ErrorContextCallback* callbacks = error_context_stack;
    ~Restore() {
      PG_exception_stack = handler;
      error_context_stack = callbacks;
    }
  };
  MemoryContext caller = CurrentMemoryContext;
  {
    const Restore restore;
    sigjmp_buf handler;
    if (sigsetjmp(handler, 0) == 0) {
      PG_exception_stack = &handler;
      body(argument);
      return;
    }
  }
  // The copy must outlive any context that a destructor deletes on the way out.
  MemoryContextSwitchTo(CurTransactionContext != nullptr ? CurTransactionContext : caller);
  ErrorData* error = CopyErrorData();
  MemoryContextSwitchTo(caller);
  FlushErrorState();
  throw PostgresError(error);
}

void detail::capture_exception() noexcept {
  last_exception = std::current_exception();
  try {
    throw;
  } catch (const PostgresError& error) {
    captured = {error.data, 0, ""};
  } catch (const Error& error) {
    captured = {nullptr, error.sqlstate, error.what(), error.detail.c_str(), error.hint.c_str()};
  } catch (const std::bad_alloc&) {
    captured = {nullptr, ERRCODE_OUT_OF_MEMORY, "out of memory"};
  } catch (const std::invalid_argument& error) {
    captured = {nullptr, ERRCODE_INVALID_PARAMETER_VALUE, error.what()};
  } catch (const std::exception& error) {
    captured = {nullptr, ERRCODE_INTERNAL_ERROR, error.what()};
  } catch (...) {
    captured = {nullptr, ERRCODE_INTERNAL_ERROR, "unknown C++ exception"};
  }
}

void detail::raise_captured() {
  if (captured.postgres_error != nullptr) {
    ReThrowError(captured.postgres_error);
  }
  ereport(ERROR, (errcode(captured.sqlstate), errmsg_internal("%s", captured.message),
                  captured.detail[0] != '\0' ? errdetail_internal("%s", captured.detail) : 0,
                  captured.hint[0] != '\0' ? errhint("%s", captured.hint) : 0));
  pg_unreachable();
}

}  // namespace ruvector::pg
