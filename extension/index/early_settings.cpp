#include <sys/stat.h>
#include <cstring>
#include <utility>

#include "extension/index/early_settings.h"
#include "extension/index/settings.h"

#include "extension/boundary/postgres.h"

extern "C" {
#include <access/xact.h>
#include <commands/defrem.h>
#include <parser/analyze.h>
}

namespace ruvector::index {
namespace {

post_parse_analyze_hook_type next_hook = nullptr;
bool has_decided = false;

// 0 if there is no such library.
ino_t file_of(const char* library) {
  struct stat status;
  return stat(psprintf("%s/%s%s", pkglib_path, library, DLSUFFIX), &status) == 0 ? status.st_ino
                                                                                 : 0;
}

// Our own library called "vector" is a link to this one.
bool pgvector_may_be_installed() {
  const ino_t vector = file_of("vector");
  return (vector != 0 && vector != file_of("ruvector")) ||
         std::strcmp(Dynamic_library_path, "$libdir") != 0;
}

bool pgvector_may_be_used() {
  return !OidIsValid(get_index_am_oid("ruhnsw", true)) && pgvector_may_be_installed();
}

// Every statement is analyzed before it runs, SET and SHOW too.
void after_analysis(ParseState* parse, Query* query, JumbleState* jumble) {
  if (!has_decided && MyBackendType == B_BACKEND && IsTransactionState()) {
    if (!pgvector_may_be_used()) {
      define_pgvector_settings();
    }
    has_decided = true;
  }
  if (next_hook != nullptr) {
    next_hook(parse, query, jumble);
  }
}

}  // namespace

void install_early_settings_hook() {
  next_hook = std::exchange(post_parse_analyze_hook, after_analysis);
}

}  // namespace ruvector::index
