#include <algorithm>
#include <deque>
#include <string>
#include <utility>

#include "extension/control/launcher.h"
#include "extension/control/settings.h"
#include "extension/control/shared_state.h"
#include "ipc/client.h"
#include "ipc/machine.h"

#include "extension/client/engine_client.h"
#include "extension/scope/session.h"

extern "C" {
#include <storage/ipc.h>
#include <storage/pmsignal.h>
#include <utils/wait_event.h>
}

namespace ruvector::client {
namespace {

using control::Role;
using Cause = EngineUnavailable::Cause;

// Each cause of a fallback is logged once in this time, so that an outage shows without flooding
// the log.
constexpr std::chrono::seconds kQuietAfterFallback{10};

// A channel carries one call at a time. Work that is done during a call takes the next.
std::deque<ipc::Client> channels;
std::size_t channels_held = 0;

pg::Error error_for(Cause cause) {
  switch (cause) {
    case Cause::stopped:
      return {ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
              "the RuVector engine is not running",
              {},
              "Start it with ruvector_worker_start()."};
    case Cause::no_worker_slot:
      return {ERRCODE_CONFIGURATION_LIMIT_EXCEEDED,
              "max_worker_processes leaves no slot for the RuVector engine",
              {},
              "Raise max_worker_processes."};
    case Cause::timed_out:
      return {ERRCODE_QUERY_CANCELED,
              "the RuVector engine did not answer in time",
              {},
              "If the engine is only busy, raise ruvector.request_timeout."};
    case Cause::overloaded:
      return {ERRCODE_INSUFFICIENT_RESOURCES,
              "the RuVector engine's queue is full",
              {},
              "Try again later, or run fewer searches at once."};
    case Cause::no_memory:
      return {ERRCODE_OUT_OF_MEMORY,
              "the RuVector engine has no memory for the index",
              {},
              "Raise ruvector.engine_memory_mb."};
    case Cause::other_build:
      return {ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
              control::kOtherBuild,
              {},
              control::kOtherBuildHint};
    case Cause::failed:
      break;
  }
  return {ERRCODE_INTERNAL_ERROR,
          "the RuVector engine failed a request",
          {},
          "If it happens again, rebuild the index with REINDEX."};
}

void require_engine() {
  switch (control::launch(Role::engine)) {
    case control::Launch::stopped:
      throw EngineUnavailable(Cause::stopped);
    case control::Launch::no_worker_slot:
      throw EngineUnavailable(Cause::no_worker_slot);
    case control::Launch::other_build:
      throw EngineUnavailable(Cause::other_build);
    default:
      return;
  }
}

ipc::Client& open_channel() {
  if (channels.size() == channels_held) {
    control::SharedState* shared = control::attach_shared_state();
    if (shared == nullptr) {
      throw EngineUnavailable(Cause::other_build);
    }
    // A termination exits from inside the wait, and runs no destructor.
    if (channels.empty()) {
      control::before_detaching([] { std::ranges::for_each(channels, &ipc::Client::cancel); });
    }
    channels.emplace_back(shared->region());
  }
  return channels[channels_held];
}

void before_sleep() {
  pg::check_for_interrupts();
  control::exit_if_terminated();
  if (!PostmasterIsAlive()) {
    proc_exit(1);
  }
  require_engine();
}

// Shows the wait event for a whole call, including the time in which the client spins for the
// reply.
struct WaitEvent {
  WaitEvent() {
    static const uint32 event = pg::call([] { return pg::extension_wait_event("RuVectorEngine"); });
    pgstat_report_wait_start(event);
  }
  WaitEvent(const WaitEvent&) = delete;
  WaitEvent& operator=(const WaitEvent&) = delete;
  ~WaitEvent() { pgstat_report_wait_end(); }
};

void note_timeout(std::chrono::milliseconds allowed) {
  control::SharedState& shared = control::shared_state();
  if (allowed.count() >= shared.server_request_timeout) {
    ++shared.overdue_requests;
  }
}

bool is_due(std::atomic<ipc::Clock::time_point>& quiet_until) {
  const auto now = ipc::Clock::now();
  auto until = quiet_until.load();
  return now >= until && quiet_until.compare_exchange_strong(until, now + kQuietAfterFallback);
}

}  // namespace

EngineUnavailable::EngineUnavailable(Cause why) : pg::Error(error_for(why)), cause(why) {}

EngineUnavailable::EngineUnavailable(int code, std::string_view error_text)
    : EngineUnavailable(Cause::failed) {
  sqlstate = code;
  message.append(": ").append(error_text);
}

std::chrono::milliseconds request_timeout() {
  return std::chrono::milliseconds(control::settings().request_timeout);
}

unsigned engine_threads() {
  // With one thread, a long request would hold up all others.
  static const unsigned by_cores = std::max(ipc::available_cores(), 2U);
  const int configured = control::settings().engine_threads;
  return configured > 0 ? configured : by_cores;
}

bool engine_running() {
  control::SharedState* shared = control::find_shared_state();
  return shared != nullptr && shared->of(Role::engine).ready && !shared->of(Role::engine).stopped;
}

bool engine_is_starting() {
  return !engine_running() && control::attach_shared_state() != nullptr &&
         control::launch(Role::engine) == control::Launch::on_its_way;
}

void report_fallback(const char* index_name, const EngineUnavailable& reason) {
  static std::atomic<ipc::Clock::time_point> session_quiet_until;
  control::SharedState* shared = control::find_shared_state();
  if (shared != nullptr) {
    ++shared->fallback_scans;
  }
  // These two causes last until the server restarts, so each session gets a warning.
  const bool warns = reason.cause == Cause::no_worker_slot || reason.cause == Cause::other_build;
  if (is_due(warns || shared == nullptr
                 ? session_quiet_until
                 : shared->fallback_quiet_until.at(static_cast<std::size_t>(reason.cause)))) {
    pg::call([&] {
      ereport(warns ? WARNING : LOG,
              (errcode(reason.sqlstate),
               errmsg("index \"%s\" is searched from its pages: %s", index_name, reason.what()),
               errdetail("That is slower than a search by the engine."),
               errhint("%s", reason.hint.c_str()), errhidestmt(true)));
    });
  }
}

void EngineClient::abandon() noexcept {
  if (channels.size() > channels_held) {
    channels[channels_held].cancel();
  }
}

void EngineClient::exchange_around(Meanwhile& meanwhile) {
  exchange(Half::first);
  ++channels_held;
  try {
    std::exchange(meanwhile.work, {})();
  } catch (...) {
    --channels_held;
    abandon();
    throw;
  }
  --channels_held;
  const auto worked_until = ipc::Clock::now();
  exchange(Half::second);
  meanwhile.delay = worked_until - std::min(open_channel().answered_at(), worked_until);
}

void EngineClient::exchange(Half half) {
  ipc::Client& client = open_channel();
  if (half != Half::second) {
    require_engine();
  }
  const WaitEvent waiting;
  const std::chrono::milliseconds timeout = timeout_.value_or(request_timeout());
  Oid role = InvalidOid;
  int context = 0;
  GetUserIdAndSecContext(&role, &context);
  const ipc::Call call{
      static_cast<std::uint16_t>(kind_), priority_, timeout, request_, before_sleep,
      role ^ scope::last_tenant_hash()};
  const ipc::Outcome outcome = half == Half::both    ? client.call(call, reply_)
                               : half == Half::first ? client.begin(call)
                                                     : client.finish(call, reply_);
  switch (outcome) {
    case ipc::Outcome::ok:
      return;
    case ipc::Outcome::timed_out:
      note_timeout(timeout);
      throw EngineUnavailable(engine_running() ? Cause::timed_out : Cause::stopped);
    case ipc::Outcome::queue_full:
    case ipc::Outcome::shed:
      throw EngineUnavailable(Cause::overloaded);
    case ipc::Outcome::no_memory:
      throw EngineUnavailable(Cause::no_memory);
    case ipc::Outcome::invalid:
    case ipc::Outcome::failed:
      throw EngineUnavailable(outcome == ipc::Outcome::invalid ? ERRCODE_INVALID_PARAMETER_VALUE
                                                               : ERRCODE_INTERNAL_ERROR,
                              {reinterpret_cast<const char*>(reply_.data()), reply_.size()});
  }
}

}  // namespace ruvector::client
