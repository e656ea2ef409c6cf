// Transactions for a worker that is connected to a database.
#pragma once

#include <functional>
#include <optional>
#include <string>

namespace ruvector::pg {

// Runs `body` in a transaction with a snapshot, and commits.
void in_transaction(const std::function<void()>& body);

// Runs `body`, which may run transactions. If it fails, aborts the one it was in, logs the error
// and returns its message.
std::optional<std::string> attempt(const std::function<void()>& body);

}  // namespace ruvector::pg
