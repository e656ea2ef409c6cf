// Reading the options of an index, which each method keeps in a struct of its own.
#pragma once

#include <optional>
#include <span>

#include "extension/boundary/postgres.h"

extern "C" {
#include <access/reloptions.h>
}

namespace ruvector::index {

constexpr relopt_parse_elt option_at(const char* name, relopt_type type, int offset) {
  relopt_parse_elt option{};
  option.optname = name;
  option.opttype = type;
  option.offset = offset;
  return option;
}

constexpr relopt_parse_elt integer_option(const char* name, int offset) {
  return option_at(name, RELOPT_TYPE_INT, offset);
}

// The option target_recall is a double, which is 0 if it is not given.
constexpr relopt_parse_elt target_recall_option(int offset) {
  return option_at("target_recall", RELOPT_TYPE_REAL, offset);
}

inline void define_target_recall(relopt_kind kind) {
  add_real_reloption(kind, "target_recall", "The recall that the search effort is tuned to", 0, 0.5,
                     1, ShareUpdateExclusiveLock);
}

// `Options` begins with a varlena header, and its members' initial values are the defaults.
template <typename Options>
bytea* build_options(Datum options, bool validate, relopt_kind kind,
                     std::span<const relopt_parse_elt> table) {
  return static_cast<bytea*>(build_reloptions(options, validate, kind, sizeof(Options),
                                              table.data(), static_cast<int>(table.size())));
}

template <typename Options>
Options options_of(Relation index) {
  return index->rd_options != nullptr ? *reinterpret_cast<Options*>(index->rd_options) : Options{};
}

// The text of an option whose member has the value `start`. Null if it is not given.
inline const char* string_option(Relation index, int start) {
  return start > 0 ? reinterpret_cast<const char*>(index->rd_options) + start : nullptr;
}

// For an option whose default of 0 stands for "not given".
constexpr std::optional<int> if_given(int option) {
  return option > 0 ? std::optional(option) : std::nullopt;
}

}  // namespace ruvector::index
