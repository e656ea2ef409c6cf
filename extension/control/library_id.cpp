#include "extension/control/library_id.h"

#include <link.h>
#include <algorithm>
#include <cstring>
#include <span>

// The linker puts this at the library's own ELF header. We read past the header, so it has no size.
extern "C" const char __ehdr_start[] __attribute__((visibility("hidden")));

namespace ruvector::control {

std::uint64_t library_id() {
  const char* base = __ehdr_start;
  const auto& elf = *reinterpret_cast<const ElfW(Ehdr)*>(base);
  const auto* segments = reinterpret_cast<const ElfW(Phdr)*>(base + elf.e_phoff);
  std::uint64_t id = 0;
  for (const auto& segment : std::span(segments, elf.e_phnum)) {
    const auto padded = [&](std::size_t size) { return size + -size % segment.p_align; };
    for (std::size_t at = 0; segment.p_type == PT_NOTE && at < segment.p_memsz;) {
      const char* start = base + segment.p_vaddr + at;
      const auto& note = *reinterpret_cast<const ElfW(Nhdr)*>(start);
      const std::size_t header = padded(sizeof(note) + note.n_namesz);
      if (note.n_type == NT_GNU_BUILD_ID) {
        std::memcpy(&id, start + header, std::min<std::size_t>(note.n_descsz, sizeof(id)));
      }
      at += header + padded(note.n_descsz);
    }
  }
  return id;
}

}  // namespace ruvector::control
