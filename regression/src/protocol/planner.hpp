#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include <mktfhe/evaluator.hpp>

#include <mktfhe/regression/plan.hpp>
#include "regression/src/protocol/job.hpp"

namespace mktfhe::regression {

/// Of a run that costs nothing and cannot fail.
Plan blank_plan(const Study& study, int parties, std::uint64_t rows);

/// The work that a run's estimated time covers.
enum class Timed {
  nothing,     ///< A clear run: no gate is measured.
  server,      ///< Loading the keys, and the gates.
  everything,  ///< Making the keys too.
};

/// Fits jobs to the machine, and says what they will cost.
class Planner {
 public:
  Planner(const Study& study, const ServerOptions& options, Timed timed)
      : study_(study), options_(options), timed_(timed) {}

  /// Calls `make` with the options' choices, or with the adders that suit the cores.
  Job build(const std::function<Job(const JobOptions&)>& make, std::vector<PartyId> other_parties);

  /// The plan of this job and of all that were announced before it, which run one after another
  /// under the same keys. It tells the observer.
  Plan announce(const Job& job, const Observer& observer);

 private:
  struct Machine {
    detail::GateCosts costs;
    detail::Hardware hardware;
  };

  /// Measured at the first call.
  const Machine& machine(std::size_t parties);

  const Study& study_;
  ServerOptions options_;
  Timed timed_;
  std::optional<Machine> machine_;
  std::optional<Plan> plan_;
};

}  // namespace mktfhe::regression
