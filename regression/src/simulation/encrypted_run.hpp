// Every member and the server in one process, passing their messages as bytes.
#pragma once

#include <span>
#include <vector>

#include <mktfhe/regression/member.hpp>

#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {

/// Rows, and which of the members holds them.
struct Holding {
  std::size_t member = 0;
  PreparedRows rows;
};

/// A job that has been planned, and run on clear bits.
struct RehearsedJob {
  std::vector<Holding> holdings;
  Adders adders = Adders::ripple;
  OpenedResult expected;
};

/// Trains with the first job, and applies that model in each later one. Returns what each reveals.
/// Throws if any bit is not the expected one. Progress is out of the plan's bootstraps.
std::vector<Revealed> run_encrypted(std::span<const Member> members,
                                    std::span<const RehearsedJob> jobs, ServerOptions options,
                                    const Plan& plan, const Observer& observer);

}  // namespace mktfhe::regression
