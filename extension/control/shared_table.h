// A hash table in dynamic shared memory, which is made on first use and grows as needed. Its keys
// are plain bytes.
#pragma once

#include "extension/control/shared_state.h"

#include "extension/boundary/guard.h"

namespace ruvector::control {

class SharedTable {
 public:
  // `name` is that of its locks.
  constexpr SharedTable(const char* name, TableHandles SharedState::*handles, std::size_t key_size,
                        std::size_t entry_size)
      : name_(name), handles_(handles), key_size_(key_size), entry_size_(entry_size) {}

  // False if there is none yet, unless it may be made.
  bool open(bool may_create);

  // Once it is open.
  dshash_table* get() const { return table_; }
  dsa_area* area() const { return area_; }

 private:
  void map(TableHandles& handles);

  const char* name_;
  TableHandles SharedState::*handles_;
  std::size_t key_size_;
  std::size_t entry_size_;
  dsa_area* area_ = nullptr;
  dshash_table* table_ = nullptr;
};

}  // namespace ruvector::control
