// Until the engine worker exists, every scan reads the pages.
#include "extension/client/engine_client.h"

namespace ruvector::client {

EngineUnavailable::EngineUnavailable(Cause why)
    : pg::Error(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE, "the engine is stopped"), cause(why) {}
std::chrono::milliseconds request_timeout() {
  return std::chrono::seconds(30);
}
unsigned engine_threads() {
  return 1;
}
bool engine_running() {
  return false;
}
void report_fallback(const char*, const EngineUnavailable&) {}
void EngineClient::exchange(protocol::RequestKind) {
  throw EngineUnavailable(EngineUnavailable::Cause::stopped);
}

}  // namespace ruvector::client
