// The guards between C++ exceptions and PostgreSQL's errors, one in each direction.
//
// ereport(ERROR) is a longjmp, which must not cross a frame with a destructor, and an exception
// must not cross a frame of PostgreSQL's. So:
//  - whatever PostgreSQL calls runs its body inside pg::entry();
//  - while an object with a destructor is alive in any frame up to that entry, whatever can raise
//    an error (even a NOTICE can) runs inside pg::call(), whose lambda holds no such object.
// Code that has no such objects calls PostgreSQL directly, as C would.
//
// A caught PostgresError must be thrown on, since only the abort of the transaction releases what
// the failed call held. For the same reason a destructor leaves locks and pins alone while
// unwinding.
#pragma once

#include <exception>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>

#include "extension/boundary/postgres.h"

namespace ruvector::pg {

// An error of our own, reported as ereport(ERROR) at the boundary.
struct Error : std::exception {
  Error(int code, std::string text, std::string detail_text = {}, std::string hint_text = {})
      : sqlstate(code),
        message(std::move(text)),
        detail(std::move(detail_text)),
        hint(std::move(hint_text)) {}
  const char* what() const noexcept override { return message.c_str(); }

  int sqlstate;
  std::string message;
  std::string detail;
  std::string hint;
};

// An error that PostgreSQL raised, on its way to the boundary.
struct PostgresError : std::exception {
  explicit PostgresError(ErrorData* error) : data(error) {}
  const char* what() const noexcept override { return data->message; }

  ErrorData* data;
};

// printf into a string. Never raises a PostgreSQL error.
std::string format(const char* pattern, ...) pg_attribute_printf(1, 2);

namespace detail {
void run_guarded(void (*body)(void*), void* argument);
void capture_exception() noexcept;
[[noreturn]] void raise_captured();
}  // namespace detail

// Calls into PostgreSQL, and turns its error into a PostgresError.
template <typename Body>
auto call(Body body) -> decltype(body()) {
  using Result = decltype(body());
  if constexpr (std::is_void_v<Result>) {
    detail::run_guarded([](void* argument) { (*static_cast<Body*>(argument))(); }, &body);
  } else {
    static_assert(std::is_trivially_destructible_v<Result>);
    Result result{};
    call([&] { result = body(); });
    return result;
  }
}

// Runs C++ for PostgreSQL, and turns any exception into an error.
template <typename Body>
auto entry(Body body) -> decltype(body()) {
  try {
    return body();
  } catch (...) {
    detail::capture_exception();
  }
  detail::raise_captured();
}

// CHECK_FOR_INTERRUPTS() for frames with destructors.
inline void check_for_interrupts() {
  if (unlikely(INTERRUPTS_PENDING_CONDITION())) {
    call([] { CHECK_FOR_INTERRUPTS(); });
  }
}

// Makes an object that is destroyed when `context` is reset or deleted, so also after an error.
// Its destructor must not call PostgreSQL.
template <typename T, typename... Arguments>
T* make_in(MemoryContext context, Arguments&&... arguments) {
  auto* callback = static_cast<MemoryContextCallback*>(
      call([&] { return MemoryContextAlloc(context, sizeof(MemoryContextCallback)); }));
  auto object = std::make_unique<T>(std::forward<Arguments>(arguments)...);
  callback->func = [](void* argument) { delete static_cast<T*>(argument); };
  callback->arg = object.get();
  MemoryContextRegisterResetCallback(context, callback);
  return object.release();
}

// Runs when the session first looks up each of our functions.
void on_first_use();

}  // namespace ruvector::pg

// Defines the SQL-callable symbol ruvector_<name>. The body that follows sees `fcinfo`, and runs
// inside pg::entry().
#define RUVECTOR_FUNCTION(name)                                        \
  static Datum name##_body(FunctionCallInfo fcinfo);                   \
  RUVECTOR_EXPORT const Pg_finfo_record* pg_finfo_ruvector_##name() {  \
    static const Pg_finfo_record version = {1};                        \
    ::ruvector::pg::on_first_use();                                    \
    return &version;                                                   \
  }                                                                    \
  RUVECTOR_EXPORT Datum ruvector_##name(FunctionCallInfo fcinfo) {     \
    return ::ruvector::pg::entry([=] { return name##_body(fcinfo); }); \
  }                                                                    \
  static Datum name##_body([[maybe_unused]] FunctionCallInfo fcinfo)
