#include <array>
#include <cstdarg>
#include <new>
#include <stdexcept>

#include "extension/boundary/guard.h"

extern "C" {
#include <mb/pg_wchar.h>
#include <utils/memutils.h>
}

namespace ruvector::pg {
namespace {

// The exception that reached the boundary. It is copied out without allocating, because nothing
// may longjmp out of a catch block.
struct Captured {
  using Text = std::array<char, 2048>;
  ErrorData* postgres_error;
  int sqlstate;
  Text message;
  Text detail;
  Text hint;
};
Captured captured;

void copy_text(Captured::Text& to, std::string_view from) {
  const int length = pg_mbcliplen(from.data(), static_cast<int>(from.size()), sizeof(to) - 1);
  to.at(from.copy(to.data(), length)) = '\0';
}

void capture(int sqlstate, std::string_view message, std::string_view detail = "",
             std::string_view hint = "") {
  captured.sqlstate = sqlstate;
  copy_text(captured.message, message);
  copy_text(captured.detail, detail);
  copy_text(captured.hint, hint);
}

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
  captured.postgres_error = nullptr;
  try {
    throw;
  } catch (const PostgresError& error) {
    captured.postgres_error = error.data;
  } catch (const Error& error) {
    capture(error.sqlstate, error.message, error.detail, error.hint);
  } catch (const std::bad_alloc&) {
    capture(ERRCODE_OUT_OF_MEMORY, "out of memory");
  } catch (const std::invalid_argument& error) {
    capture(ERRCODE_INVALID_PARAMETER_VALUE, error.what());
  } catch (const std::exception& error) {
    capture(ERRCODE_INTERNAL_ERROR, error.what());
  } catch (...) {
    capture(ERRCODE_INTERNAL_ERROR, "unknown C++ exception");
  }
}

void detail::raise_captured() {
  if (captured.postgres_error != nullptr) {
    ReThrowError(captured.postgres_error);
  }
  ereport(ERROR, (errcode(captured.sqlstate), errmsg_internal("%s", captured.message.data()),
                  captured.detail[0] != '\0' ? errdetail_internal("%s", captured.detail.data()) : 0,
                  captured.hint[0] != '\0' ? errhint("%s", captured.hint.data()) : 0));
  pg_unreachable();
}

}  // namespace ruvector::pg
