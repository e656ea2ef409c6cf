// The sizes and outcomes that clients and the server agree on.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

namespace ruvector::ipc {

// CLOCK_MONOTONIC, so a time means the same in every process.
using Clock = std::chrono::steady_clock;

constexpr std::size_t kQueueDepth = 1024;
constexpr std::size_t kInlineSize = std::size_t{64} << 10;
constexpr std::size_t kBlockSize = std::size_t{64} << 10;
constexpr std::size_t kBlocks = 256;
constexpr std::size_t kLargestPayload = std::size_t{1} << 30;

// A full queue is tried again this often, each time after twice the pause.
constexpr int kRetries = 10;
constexpr std::chrono::milliseconds kFirstPause{1};

// Whom a request is for. Parties share the time for searches, and take turns at long requests.
using Party = std::uint64_t;

enum class Outcome : std::uint8_t {
  ok,
  timed_out,
  queue_full,
  shed,
  no_memory,  // the service threw std::bad_alloc
  invalid,    // it threw std::invalid_argument, and the reply is the text
  failed,     // it threw something else, and the reply is the text
};

}  // namespace ruvector::ipc
