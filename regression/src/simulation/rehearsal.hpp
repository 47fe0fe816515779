// A whole study on clear values, round after round. It gives the plan, and the result that an
// encrypted run must give.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <mktfhe/regression/member.hpp>
#include <mktfhe/regression/regress.hpp>

#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/reference/validation.hpp"
#include "regression/src/roles/finding.hpp"

namespace mktfhe::regression {

/// One job of the server.
struct RehearsedJob {
  Study study;
  /// By member. The first also holds any held-out rows, and those to predict.
  std::vector<std::vector<PreparedRows>> rows;
  ClearResult expected;
};

struct Rehearsal {
  /// In its first round.
  Study study;
  std::vector<Member> members = {};
  std::vector<RehearsedJob> rounds = {};
  /// If there are rows to predict, and the server holds a model for them.
  std::optional<RehearsedJob> prediction = {};
  /// In the last round, with any predictions.
  Finding finding = {};
  Plan plan = {};
};

/// Drafts the study, deals out the rows, and plays rounds until there is a model or a reason why
/// there is none. With queries it then predicts.
Rehearsal rehearse(const RegressOptions& options, const PooledTables& tables,
                   const Observer& observer);

/// Tells the observer, and throws `Cancelled` if it asks to stop.
void begin_step(const Observer& observer, const std::string& step);

}  // namespace mktfhe::regression
