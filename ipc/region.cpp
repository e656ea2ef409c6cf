#include "ipc/region.h"

#include <algorithm>
#include <new>

#include "ipc/futex.h"
#include "ipc/layout.h"
#include "ipc/wire.h"

namespace ruvector::ipc {
namespace {

void* aligned(void* memory) {
  return static_cast<std::byte*>(memory) +
         -reinterpret_cast<std::uintptr_t>(memory) % alignof(Region);
}

}  // namespace

Region::Region() {
  std::byte* next = buffers.data();
  for (Mailbox& mailbox : mailboxes) {
    mailbox.capacity = number_of(mailbox) < kFullMailboxes ? kInlineSize : kSmallInlineSize;
    mailbox.buffer = next;
    next += mailbox.capacity;
  }
}

Extent Region::write(Mailbox& mailbox, std::span<const std::byte> payload) {
  release_blocks(mailbox);
  Extent extent =
      payload.size() > mailbox.capacity ? reserve_blocks(mailbox, payload.size()) : Extent{};
  const bool is_inline = extent.offset == Extent::kInline;
  extent.length =
      std::min<std::size_t>(payload.size(), is_inline ? mailbox.capacity : extent.length);
  std::copy_n(payload.data(), extent.length,
              is_inline ? mailbox.buffer.get() : segment.data() + extent.offset);
  return extent;
}

std::span<const std::byte> Region::read(const Mailbox& mailbox, Extent extent) const {
  if (extent.offset == Extent::kInline) {
    if (extent.length > mailbox.capacity) {
      throw MalformedMessage();
    }
    return {mailbox.buffer.get(), extent.length};
  }
  const std::size_t end = std::size_t{extent.offset} + extent.length;
  if (extent.offset % kBlockSize != 0 || end > segment.size()) {
    throw MalformedMessage();
  }
  for (std::size_t block = extent.offset / kBlockSize; block * kBlockSize < end; ++block) {
    if (block_owners[block] != number_of(mailbox) + 1) {
      throw MalformedMessage();
    }
  }
  return std::span(segment).subspan(extent.offset, extent.length);
}

// Takes the first free run that is long enough, or else the longest, as far as nobody else is
// faster.
Extent Region::reserve_blocks(Mailbox& mailbox, std::size_t bytes) {
  const std::size_t wanted = (bytes + kBlockSize - 1) / kBlockSize;
  std::size_t first = 0;
  std::size_t longest = 0;
  for (std::size_t block = 0, run = 0; block < kBlocks && longest < wanted; ++block) {
    run = block_owners[block] == 0 ? run + 1 : 0;
    if (run > longest) {
      longest = run;
      first = block + 1 - run;
    }
  }
  mailbox.has_blocks = true;
  std::size_t taken = 0;
  for (std::uint16_t nobody = 0; taken < longest; ++taken) {
    if (!block_owners[first + taken].compare_exchange_strong(nobody, number_of(mailbox) + 1)) {
      break;
    }
  }
  note_blocks_taken_over();
  return taken == 0 ? Extent{}
                    : Extent{static_cast<std::uint32_t>(first * kBlockSize),
                             static_cast<std::uint32_t>(taken * kBlockSize)};
}

void Region::release_blocks(Mailbox& mailbox) {
  if (mailbox.has_blocks) {
    for (auto& owner : block_owners) {
      if (owner == number_of(mailbox) + 1) {
        owner.store(0, std::memory_order_release);
      }
    }
    mailbox.has_blocks = false;
  }
}

void Region::free(Mailbox& mailbox) {
  release_blocks(mailbox);
  mailbox.client_sleeps.store(false, std::memory_order_relaxed);
  mailbox.state.store(State::held, std::memory_order_release);
  mailbox.owner.store(kNobody, std::memory_order_release);
}

void Region::give_up(Mailbox& mailbox) {
  // First, or this process's exit could be taken for a death while the server frees the mailbox.
  mailbox.owner = kDeparted;
  State state = mailbox.state;
  while (!mailbox.state.compare_exchange_weak(
      state, state == State::running ? State::abandoned : State::held)) {
  }
  if (state != State::running) {
    free(mailbox);
  }
}

void Region::ring(int threads, Cores preferred) {
  ++doorbell;
  if (sleeping_threads > 0 && !futex_wake(&doorbell, threads, preferred) &&
      preferred != kAllCores) {
    futex_wake(&doorbell, threads);
  }
}

std::size_t region_size() {
  return sizeof(Region) + alignof(Region);
}

Region& create_region(void* memory) {
  return *new (aligned(memory)) Region;
}

Region& region_in(void* memory) {
  return *static_cast<Region*>(aligned(memory));
}

Traffic traffic(const Region& region) {
  Traffic traffic{0, 0, 0, 0, region.timeouts, region.cancelled, region.shed, region.queue_full};
  for (const Mailbox& mailbox : region.mailboxes) {
    traffic.queue_depth += mailbox.state == State::queued ? 1 : 0;
    traffic.running += mailbox.state == State::running ? 1 : 0;
    traffic.mailboxes_in_use += mailbox.owner != kNobody ? 1 : 0;
  }
  for (const auto& owner : region.block_owners) {
    traffic.blocks_in_use += owner != 0 ? 1 : 0;
  }
  return traffic;
}

}  // namespace ruvector::ipc
