#include <unistd.h>
#include <algorithm>
#include <array>

#include <boost/container_hash/hash.hpp>

#include "extension/boundary/sql.h"
#include "extension/integrity/services.h"
#include "extension/integrity/standbys.h"

extern "C" {
#include <access/xact.h>
#include <access/xlog.h>
#include <access/xlog_internal.h>
#include <access/xlogutils.h>
}

namespace ruvector::integrity {
namespace {

// Up to these, a standby is healthy.
constexpr double kHealthyLagSeconds = 2;
constexpr double kHealthyLagBytes = 256e6;
// An asynchronous standby slows nothing here. Under the default thresholds the first capacity is
// that of mild stress, and the second names the problem and changes no state.
constexpr double kLeastForAsynchronous = 0.75;
constexpr double kLeastForDelayed = 0.85;

// A standby that has nothing left to replay is not behind, however old its last report is.
constexpr const char* kPhysicalStandbys =
    "SELECT application_name, concat(application_name, ' ' || nullif(row_number() OVER ("
    " PARTITION BY application_name ORDER BY backend_start), 1)::text),"
    " coalesce(sync_state IN ('sync', 'quorum'), false),"
    " CASE WHEN replay_lsn < flush_lsn THEN extract(epoch FROM coalesce(replay_lag, '0')"
    " + greatest(clock_timestamp() - reply_time, '0')) ELSE 0 END::float8,"
    " greatest(CASE WHEN pg_is_in_recovery() THEN sent_lsn ELSE pg_current_wal_flush_lsn() END"
    " - replay_lsn, 0)::float8, (replay_lsn - '0/0')::int8"
    " FROM pg_stat_replication r WHERE replay_lsn IS NOT NULL AND NOT EXISTS ("
    " SELECT FROM pg_replication_slots s WHERE s.active_pid = r.pid AND s.slot_type = 'logical')"
    " ORDER BY 2";

// A primary cannot see a standby's recovery_min_apply_delay. But such a standby always waits just
// before a commit record, and one that is paused or held up by a query seldom does. False if this
// server no longer has that WAL.
bool waits_before_commit(XLogRecPtr replayed) {
  if (RecoveryInProgress()) {
    return false;
  }
  XLogSegNo segment = 0;
  std::array<char, MAXPGPATH> path;
  XLByteToSeg(replayed, segment, wal_segment_size);
  XLogFilePath(path.data(), GetWALInsertionTimeLine(), segment, wal_segment_size);
  if (access(path.data(), R_OK) != 0) {
    return false;
  }
  XLogReaderRoutine routine{read_local_xlog_page_no_wait, wal_segment_open, wal_segment_close};
  ReadLocalXLogPageNoWaitPrivate end{};
  XLogReaderState* reader = XLogReaderAllocate(wal_segment_size, nullptr, &routine, &end);
  if (reader == nullptr) {
    return false;
  }
  char* error = nullptr;
  bool is_commit = false;
  if (XLogFindNextRecord(reader, replayed) != InvalidXLogRecPtr &&
      XLogReadRecord(reader, &error) != nullptr && XLogRecGetRmid(reader) == RM_XACT_ID) {
    const int kind = XLogRecGetInfo(reader) & XLOG_XACT_OPMASK;
    is_commit = kind == XLOG_XACT_COMMIT || kind == XLOG_XACT_COMMIT_PREPARED;
  }
  XLogReaderFree(reader);
  return is_commit;
}

Finding finding_for(const pg::SqlRow& row, XLogRecPtr enough) {
  const std::string name = row.text(1);
  const bool is_synchronous = row.boolean(2);
  const double seconds = row.real(3);
  const double bytes = row.real(4);
  const auto replayed = static_cast<XLogRecPtr>(row.integer(5));
  double capacity = std::min(capacity_under(seconds, kHealthyLagSeconds),
                             capacity_under(bytes, kHealthyLagBytes));
  bool is_delayed = false;
  if (!is_synchronous && capacity < 1) {
    is_delayed = pg::call([&] { return waits_before_commit(replayed); });
    capacity = replayed >= enough
                   ? 1
                   : std::max(capacity, is_delayed ? kLeastForDelayed : kLeastForAsynchronous);
  }
  return {.edge = {"gateway", "standby " + name, capacity},
          .problem = Problem::replication_lag,
          .explanation = pg::format(
              "Standby %s is %.0f s and %.0f kB behind. %s If it is meant to be behind, list it in "
              "the policy's ignore_standbys.",
              name.c_str(), seconds, bytes / 1000,
              is_delayed ? "It seems to have a recovery_min_apply_delay."
                         : "On it, resume replay with pg_wal_replay_resume() if that is paused, or "
                           "end the queries that hold it up."),
          .is_advisory = !is_synchronous};
}

}  // namespace

Standbys::Standbys(XLogRecPtr enough) {
  pg::Sql sql(pg::Sql::Rights::extension);
  for (const pg::SqlRow& row : sql.query(kPhysicalStandbys)) {
    standbys_.push_back({row.text(0), finding_for(row, enough)});
  }
}

Findings Standbys::findings(const std::vector<std::string>& ignored) const {
  Findings findings;
  for (const Standby& standby : standbys_) {
    if (std::ranges::count(ignored, standby.application) == 0) {
      findings.push_back(standby.finding);
    }
  }
  return findings;
}

std::uint64_t Standbys::hash() const {
  std::size_t seed = 0;
  for (const Standby& standby : standbys_) {
    boost::hash_combine(seed, standby.finding.edge.target);
    boost::hash_combine(seed, rounded(standby.finding.edge.capacity));
  }
  return seed;
}

}  // namespace ruvector::integrity
