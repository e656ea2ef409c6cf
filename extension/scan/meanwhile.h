// Hands the scans of one statement some work to do while the engine searches for them.
//
// Only that statement's own scans get it. A function that the statement calls may search too, but
// under another role, other settings or another snapshot, which the work must not inherit.
#pragma once

#include <string_view>
#include <utility>

#include "extension/client/engine_client.h"
#include "extension/scan/scan_plan.h"

namespace ruvector::scan {

class MeanwhileScope {
 public:
  // `meanwhile` may be null.
  MeanwhileScope(std::string_view statement, client::Meanwhile* meanwhile)
      : statement_(statement), meanwhile_(meanwhile), outer_(std::exchange(innermost_, this)) {}
  MeanwhileScope(const MeanwhileScope&) = delete;
  MeanwhileScope& operator=(const MeanwhileScope&) = delete;
  ~MeanwhileScope() { innermost_ = outer_; }

  // Null if there is none.
  static client::Meanwhile* work_for(const ScanPlan* plan) {
    const char* statement = plan != nullptr ? plan->node->ss.ps.state->es_sourceText : nullptr;
    return innermost_ != nullptr && statement != nullptr && innermost_->statement_ == statement
               ? innermost_->meanwhile_
               : nullptr;
  }

 private:
  static inline const MeanwhileScope* innermost_ = nullptr;

  std::string_view statement_;
  client::Meanwhile* meanwhile_;
  const MeanwhileScope* outer_;
};

}  // namespace ruvector::scan
