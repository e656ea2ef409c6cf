// Running SQL from C++, with values only ever passed as parameters.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "extension/boundary/guard.h"

extern "C" {
#include <executor/spi.h>
}

namespace ruvector::pg {

// Until the end of the scope: settings changed by set(), and with become() the current user.
// After an error the transaction's abort restores both.
class SessionScope {
 public:
  SessionScope();
  SessionScope(const SessionScope&) = delete;
  SessionScope& operator=(const SessionScope&) = delete;
  ~SessionScope();

  static void set(const char* name, const char* value);

  // Runs as `user` in a security-restricted operation, with a search_path that nobody can plant in.
  void become(Oid user) const;

 private:
  int level_;
  Oid user_ = InvalidOid;
  int security_context_ = 0;
};

Oid extension_owner();

// The schema of the extension's types, operators and functions, quoted.
std::string extension_schema();

struct SqlValue {
  SqlValue(Oid type_oid, Datum value, bool null = false)
      : type(type_oid), datum(value), is_null(null) {}
  SqlValue(bool value);
  SqlValue(std::int32_t value);
  SqlValue(std::int64_t value);
  SqlValue(Oid value);
  SqlValue(double value);
  SqlValue(std::string_view value);  // text; cast it in the statement for jsonb and the like
  SqlValue(const std::string& value) : SqlValue(std::string_view(value)) {}
  SqlValue(const char* value) : SqlValue(std::string_view(value)) {}
  SqlValue(std::span<const std::byte> value);
  template <typename T>
  SqlValue(const std::optional<T>& value) : SqlValue(value.value_or(T{})) {
    is_null = !value;
  }

  Oid type;
  Datum datum;
  bool is_null = false;
};

// Valid as long as its Sql. Columns count from 0.
class SqlRow {
 public:
  SqlRow(HeapTuple tuple, TupleDesc columns) : tuple_(tuple), columns_(columns) {}

  std::optional<Datum> datum(int column) const;
  bool is_null(int column) const { return !datum(column); }

  // Each of these is an error on NULL. The first takes any type, and the others only their own.
  std::string text(int column) const;
  bool boolean(int column) const;
  std::int64_t integer(int column) const;  // also of an oid, a regclass or a timestamptz
  double real(int column) const;
  std::span<const std::byte> bytes(int column) const;

 private:
  Datum required(int column, std::initializer_list<Oid> types) const;

  HeapTuple tuple_;
  TupleDesc columns_;
};

// An SPI connection. Its memory context is current while it lives, so make a function's result
// after it has gone.
class Sql {
 public:
  enum class Rights {
    caller,
    // For the private tables in the schema ruvector, once the caller's rights have been checked.
    // Such a statement must read no user's table, since that can run the user's code.
    extension,
  };

  explicit Sql(Rights rights);
  Sql(const Sql&) = delete;
  Sql& operator=(const Sql&) = delete;
  ~Sql();

  // A read, in the active snapshot.
  std::vector<SqlRow> query(const std::string& statement, const std::vector<SqlValue>& values = {});

  // May write, and sees earlier writes.
  std::vector<SqlRow> execute(const std::string& statement,
                              const std::vector<SqlValue>& values = {});

 private:
  std::optional<SessionScope> scope_;
};

}  // namespace ruvector::pg
