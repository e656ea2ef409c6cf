// What scores depend on, for one index with its partitions and for one statement.
//
// Other sessions change the counts at any time. If a statement saw that, its rows would repeat or
// come out of order. So each figure is fixed when the statement first needs it, and all its scans
// and expressions share them.
//
// A statement is told by its snapshot, which a cursor and the recheck of an updated row keep. The
// figures last as long as one of its expressions holds them.
#pragma once

#include <map>
#include <memory>
#include <set>
#include <string>

#include "engine/keywords/bm25.h"

#include "extension/boundary/guard.h"

namespace ruvector::keywords {

class Statistics {
 public:
  // Those of the running statement. Throws unless that is a valid rubm25 index, and the current
  // role has SELECT on its table.
  static std::shared_ptr<Statistics> of(Oid index);

  // Whether of() would return these.
  bool are_current_for(Oid index) const;

  Oid table() const { return table_; }
  Oid config() const { return config_; }
  bool covers(Oid index) const;

  struct TenantColumn {
    AttrNumber number;  // in the table
    Oid type;           // of its operator class
    Oid collation;
  };
  const std::optional<TenantColumn>& tenant_column() const { return tenant_column_; }

  // Of all corpora together.
  engine::CorpusSize total();

  // The query as a QueryWriter makes it, for the documents of these corpora, which are in order.
  // With none, of any.
  std::vector<std::byte> query(std::string_view text, std::span<const engine::CorpusKey> named);
  // Likewise, with all corpora taken for one, whose key is the default.
  std::vector<std::byte> pooled_query(std::string_view text);

 private:
  struct Statement {
    TransactionId xmin;
    TransactionId xmax;
    std::int64_t running;
    CommandId command;

    static Statement current();
    bool operator==(const Statement&) const = default;
  };

  struct Corpus {
    engine::CorpusSize size;
    std::map<std::string, std::uint64_t, std::less<>> having;

    std::uint64_t documents_with(std::string_view term) const;
  };

  explicit Statistics(Oid index);
  void add_partitions(Relation index);
  std::vector<std::string_view> terms_of(std::string_view text) const;
  void learn(std::span<const std::string_view> terms, const std::optional<engine::CorpusKey>& only);
  void count(std::span<CountedTerm> terms, const std::optional<engine::CorpusKey>& only);

  Statement statement_ = Statement::current();
  Oid index_;
  Oid table_;
  Oid config_ = InvalidOid;
  Parameters parameters_{};
  std::optional<TenantColumn> tenant_column_;
  std::vector<Oid> parts_;  // the indexes that have pages, which stay locked

  std::map<engine::CorpusKey, Corpus> corpora_;
  // What has been counted in every corpus. It is 0 where corpora_ lacks it.
  bool has_all_sizes_ = false;
  std::set<std::string, std::less<>> counted_everywhere_;
  bool has_read_pages_ = false;
};

}  // namespace ruvector::keywords
