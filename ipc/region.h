// The shared memory through which clients call the server. The caller owns the memory itself, and
// each process may map it at another address.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ruvector::ipc {

struct Region;

std::size_t region_size();

// Lays out a region in region_size() bytes of any alignment.
Region& create_region(void* memory);

// The region that was created in this memory, in a mapping with the same offset into its page.
Region& region_in(void* memory);

struct Traffic {
  std::uint64_t queue_depth;
  std::uint64_t running;  // also the long requests that are waiting for their next turn
  std::uint64_t mailboxes_in_use;
  std::uint64_t blocks_in_use;
  // Since the region was created:
  std::uint64_t timeouts;
  std::uint64_t cancelled;
  std::uint64_t shed;
  std::uint64_t queue_full;
};

Traffic traffic(const Region& region);

}  // namespace ruvector::ipc
