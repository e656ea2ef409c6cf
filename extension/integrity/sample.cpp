#include <algorithm>
#include <cmath>

#include <boost/container_hash/hash.hpp>

#include "extension/feed/copy_handle.h"
#include "extension/integrity/sample.h"
#include "extension/integrity/standing.h"
#include "extension/integrity/vitals.h"
#include "extension/pages/metapage.h"

extern "C" {
#include <utils/timestamp.h>
}

namespace ruvector::integrity {
namespace {

using client::EngineUnavailable;

// The queue's capacity below which a sample makes no searches. It is the default threshold of
// stress.
constexpr double kLeastQueueToSearch = 0.8;

void append(Findings& findings, const Findings& more) {
  findings.insert(findings.end(), more.begin(), more.end());
}

protocol::IndexSummary caught_up(feed::CopyHandle& copy, const pages::Metapage& meta,
                                 Sampling sampling) {
  try {
    sampling == Sampling::thorough ? copy.catch_up(meta.counter, copy.state())
                                   : copy.try_catch_up(meta.counter, copy.state());
  } catch (const EngineUnavailable& failure) {
    if (failure.cause != EngineUnavailable::Cause::no_memory) {
      throw;
    }
  }
  return copy.summary();
}

// `route` is that through the pages. Throws EngineUnavailable.
void sample_engine(Relation table, Relation index, const Services& services, Sampling sampling,
                   Findings route, Record& record, Sample& sample) {
  const pages::Metapage meta = pages::read_metapage(index);
  feed::CopyHandle handle(index, meta, ipc::Priority::high);
  const protocol::IndexSummary copy = caught_up(handle, meta, sampling);
  const Finding queue = services.queue(record.tally);
  const double by_pages = route.front().edge.capacity;
  // The pages are no way around a queue, since a search turns to them only once it has an answer.
  if (queue.edge.capacity < 1) {
    route.front().edge.capacity = 0;
  }
  sample.findings = {queue, services.maintenance(table->rd_rel->relowner)};
  append(sample.findings, vitals_of(index, copy, by_pages));
  append(sample.findings, route);
  sample.is_final = queue.edge.capacity >= 1;

  // Nobody is searching an index that the engine has not heard of.
  const bool is_loaded = copy.state.counter > 0;
  if (!is_loaded && !copy.is_kept_out) {
    sample.is_of_unused_index = true;
    return;
  }
  // Searches for the sampled rows would add to a long queue, and would each have to scan a large
  // backlog.
  const SurveyBasis basis = survey_basis(
      table, index, meta, copy,
      is_loaded && queue.edge.capacity > kLeastQueueToSearch && !has_large_backlog(copy));
  const Survey::Age age = record.survey.age(basis, meta.live_rows);
  if (sampling == Sampling::thorough || age == Survey::Age::due) {
    record.survey = take_survey(table, index, copy, basis);
  } else if (age == Survey::Age::stale) {
    sample.is_final = false;
  }
  append(sample.findings, record.survey.findings);
}

// With no index, searches scan the table, which cannot come back short or stale.
Finding sample_table(Oid table) {
  pg::Sql sql(pg::Sql::Rights::extension);
  const pg::SqlRow row =
      sql.query("SELECT pg_stat_get_live_tuples($1), pg_stat_get_dead_tuples($1)", {table}).front();
  const auto dead = static_cast<double>(row.integer(1));
  // It is healthy until two thirds of its rows are dead. The 10,000 on top keep a small table so.
  return {{"gateway", "table", capacity_under(dead, 2 * static_cast<double>(row.integer(0)) + 1e4)},
          Problem::fragmentation,
          pg::format("A search scans %.0f dead rows. VACUUM the table.", dead),
          "VACUUM %2$s;"};
}

}  // namespace

// Rounding up keeps edges that add up to 1 from falling just short of it.
void clamp_capacities(Findings& findings) {
  for (Finding& finding : findings) {
    finding.edge.capacity =
        std::clamp(std::ceil(finding.edge.capacity * 1e4) / 1e4, kLeastCapacity, 1.0);
  }
}

std::uint64_t Sample::hash() const {
  std::size_t seed = 0;
  for (const Finding& finding : findings) {
    boost::hash_combine(seed, finding.edge.target);
    boost::hash_combine(seed, finding.problem);
    boost::hash_combine(seed, rounded(finding.edge.capacity));
    boost::hash_combine(seed, finding.health() < 1 ? finding.fix : "");
  }
  return seed;
}

Sample sample_index(Relation table, Relation index, const Services& services, Sampling sampling,
                    Record& record) {
  Sample sample{GetCurrentTimestamp(), {}, services.tally()};
  if (!pages::has_readable_metapage(index)) {
    sample.findings = {{{"gateway", "index", kLeastCapacity},
                        Problem::damaged_index,
                        "The index cannot be read. ruvector_check_index() says why.",
                        "REINDEX INDEX %1$s;"}};
    return sample;
  }
  const Findings route = pages_route(index, pages::read_metapage(index));
  std::optional<EngineUnavailable> outage = services.outage();
  try {
    if (!outage) {
      sample_engine(table, index, services, sampling, route, record, sample);
    }
  } catch (const EngineUnavailable& failure) {
    outage = failure;
    sample.is_final = false;
  }
  if (outage) {
    sample.findings = {outage_finding(*outage)};
    append(sample.findings, route);
  }
  record.tally = sample.tally;
  clamp_capacities(sample.findings);
  return sample;
}

Sample sample_collection(const collections::Collection& collection, const Services& services,
                         const Standbys& standbys, Sampling sampling, bool is_trusted) {
  Sample sample{GetCurrentTimestamp(), {}, services.tally()};
  const auto [table, index] = collections::open_collection(collection);
  if (index) {
    Record record = read_record(index->get());
    sample = sample_index(table.get(), index->get(), services, sampling, record);
    if (is_trusted) {
      record.observe(sample.findings, sample.taken_at);
      write_record(index->get(), record);
    }
  } else {
    sample.findings = {sample_table(collection.table)};
  }
  pg::Sql sql(pg::Sql::Rights::extension);
  append(sample.findings,
         standbys.findings(standing_of(sql, collection.id).policy.ignore_standbys));
  clamp_capacities(sample.findings);
  return sample;
}

}  // namespace ruvector::integrity
