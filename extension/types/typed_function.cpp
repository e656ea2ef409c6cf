#include "extension/types/typed_function.h"
#include "extension/compatibility/pgvector_limits.h"

namespace ruvector::types {
namespace {

int sqlstate_of(engine::InvalidVector::Fault fault) {
  using Fault = engine::InvalidVector::Fault;
  switch (fault) {
    case Fault::syntax:
      return ERRCODE_INVALID_TEXT_REPRESENTATION;
    case Fault::out_of_range:
      return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
    case Fault::data:
      return ERRCODE_DATA_EXCEPTION;
    case Fault::limit:
      return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case Fault::truncated:
      return ERRCODE_PROTOCOL_VIOLATION;
  }
  pg_unreachable();
}

}  // namespace

void report(const engine::InvalidVector& error) {
  const bool hints = error.hint != nullptr && !compatibility::pgvector_limits();
  pg::call([&] {
    ereport(ERROR, (errcode(sqlstate_of(error.fault)), errmsg_internal("%s", error.what()),
                    error.detail != nullptr ? errdetail_internal("%s", error.detail) : 0,
                    hints ? errhint("%s", error.hint) : 0));
  });
  pg_unreachable();
}

void refuse_dimensions(Element element, std::uint32_t a, std::uint32_t b) {
  ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
                  element == Element::bit ? errmsg("different bit lengths %u and %u", a, b)
                                          : errmsg("different %s dimensions %u and %u",
                                                   engine::type_name(element), a, b)));
  pg_unreachable();
}

}  // namespace ruvector::types
