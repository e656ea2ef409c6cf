// What the region holds. Only ipc/ and its tests include this.
//
// Nothing here is a lock, so a process that is frozen at any point holds up nobody else.
//
// A request lives in a mailbox from start to end. Its state says who may touch the envelope, the
// buffer and the blocks, and changes hands by compare-and-swap:
//
//   held -> queued       the client has written a piece
//   queued -> held       the client withdraws it
//   queued -> running    a server thread takes it
//   running -> replied   the mailbox is the client's again
//   running -> abandoned the client has left. This is the cancel flag, and the server then frees.
#pragma once

#include <sys/types.h>
#include <array>
#include <atomic>
#include <span>

#include <boost/interprocess/offset_ptr.hpp>
#include <boost/lockfree/queue.hpp>

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

#include "ipc/contract.h"
#include "ipc/futex.h"
#include "ipc/priority.h"
#include "ipc/region.h"

namespace ruvector::ipc {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kPriorities = 3;

// 64 KB for every place in the queue would not fit a container's /dev/shm. The places past these,
// which only an overload reaches, have room for a query of 1,536 dimensions.
constexpr std::size_t kFullMailboxes = 256;
constexpr std::size_t kSmallInlineSize = std::size_t{8} << 10;

constexpr pid_t kNobody = 0;
constexpr pid_t kDeparted = -1;  // the client has given the mailbox up, and it is not yet free

enum class State : std::uint32_t { held, queued, running, replied, abandoned };

enum class Step : std::uint8_t {
  request,  // a piece of the request
  fetch,    // asks for the reply from `position` on
  more,     // the server wants the request's next piece
  reply,    // a piece of the reply
  lost,     // the server that had the earlier pieces is gone: begin again
};

// Where a piece lies: in the mailbox's own buffer, or at an offset in the segment.
struct Extent {
  static constexpr std::uint32_t kInline = ~0U;
  std::uint32_t offset = kInline;
  std::uint32_t length = 0;
};

struct Envelope {
  std::uint64_t id;
  Clock::time_point sent;
  Clock::time_point deadline;
  Clock::time_point answered;
  Party party;
  std::uint32_t total;     // the payload's size
  std::uint32_t position;  // of this piece in the payload
  Extent extent;
  std::uint16_t kind;
  Priority priority;
  Step step;
  Outcome outcome;
};

struct alignas(kCacheLine) Mailbox {
  std::atomic<pid_t> owner{kNobody};
  std::atomic<State> state{State::held};  // the client's futex
  std::atomic<bool> client_sleeps{false};
  // Whether a queue names this mailbox. The entry of a withdrawn request stays, and serves for the
  // next one, so no queue can overflow.
  std::array<std::atomic<bool>, kPriorities> listed{};
  std::atomic<int> cpu{-1};  // of the side that acted last
  // Copies from the envelope, for the server to read before it has the mailbox. The time is the
  // latest there is unless the priority is high.
  std::atomic<Party> party{0};
  std::atomic<Clock::time_point> urgent_since{};
  Envelope envelope{};

  std::atomic<std::uint64_t> uses{0};
  bool has_blocks = false;
  std::uint32_t capacity = 0;
  boost::interprocess::offset_ptr<std::byte> buffer;
};

struct Region {
  using Queue = boost::lockfree::queue<std::uint16_t, boost::lockfree::capacity<kQueueDepth>>;

  Region();

  std::uint16_t number_of(const Mailbox& mailbox) const {
    return static_cast<std::uint16_t>(&mailbox - mailboxes.data());
  }

  // The following are for the side that has the mailbox.

  // Writes as much of `payload` as there is room for, which is never nothing: with the segment
  // exhausted, the pieces go through the mailbox's buffer.
  Extent write(Mailbox& mailbox, std::span<const std::byte> payload);
  // Throws MalformedMessage unless the extent lies in what the mailbox has.
  std::span<const std::byte> read(const Mailbox& mailbox, Extent extent) const;
  void free(Mailbox& mailbox);

  // For a client, or on behalf of a dead one: frees the mailbox now, or has the server do so.
  void give_up(Mailbox& mailbox);

  // Blocks pass from one server thread to another by way of clients, whose processes
  // ThreadSanitizer cannot see. These two tell it so, and otherwise do nothing.
  void note_blocks_handed_over() {
#ifdef __SANITIZE_THREAD__
    __tsan_release(&block_owners);
#endif
  }
  void note_blocks_taken_over() {
#ifdef __SANITIZE_THREAD__
    __tsan_acquire(&block_owners);
#endif
  }

  // Wakes so many of the server's threads: on the preferred cores, if any sleeps there.
  void ring(int threads, Cores preferred = kAllCores);

  std::array<Queue, kPriorities> queues;
  std::array<Mailbox, kQueueDepth> mailboxes;

  alignas(kCacheLine) std::atomic<std::uint32_t> doorbell{0};  // the server threads' futex
  std::atomic<std::uint32_t> sleeping_threads{0};
  std::atomic<bool> watched{false};   // a thread spins on the queues, so nobody need ring
  std::atomic<bool> may_spin{false};  // the server sees cores to spare

  // The party of the last urgent request, and when that was last another than before.
  alignas(kCacheLine) std::atomic<Party> last_party{0};
  std::atomic<Clock::time_point> party_changed_at{};
  std::atomic<std::size_t> reach{1};  // no mailbox from here on has ever been used

  alignas(kCacheLine) std::atomic<std::uint64_t> timeouts{0};
  std::atomic<std::uint64_t> cancelled{0};
  std::atomic<std::uint64_t> shed{0};
  std::atomic<std::uint64_t> queue_full{0};

  // For each block, 0 or one more than the number of its mailbox.
  std::array<std::atomic<std::uint16_t>, kBlocks> block_owners{};

  // Not initialised, so that the pages nobody uses are never touched.
  alignas(kCacheLine) std::array<std::byte, kBlocks * kBlockSize> segment;
  std::array<std::byte,
             kFullMailboxes * kInlineSize + (kQueueDepth - kFullMailboxes) * kSmallInlineSize>
      buffers;

 private:
  Extent reserve_blocks(Mailbox& mailbox, std::size_t bytes);
  void release_blocks(Mailbox& mailbox);
};

}  // namespace ruvector::ipc
