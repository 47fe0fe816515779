#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/regression/plan.hpp>

#include "regression/src/aggregation/circuit/job.hpp"

namespace mktfhe::regression {

/// The work that a run's estimated time covers.
enum class Timed {
  nothing,     ///< A clear run: no gate is measured.
  server,      ///< Loading the keys, and the gates.
  everything,  ///< Making the keys too.
};

/// Fits jobs to the machine, and says what they will cost.
class Planner {
 public:
  Planner(Study study, const ServerOptions& options, Timed timed, Observer observer)
      : study_(std::move(study)),
        options_(options),
        timed_(timed),
        observer_(std::move(observer)) {}

  /// Calls `make` with the options' choices, or with the adders that suit the cores.
  Job build(const std::function<Job(const JobOptions&)>& make, std::vector<PartyId> other_parties);

  /// The plan of this job and of all that were announced before it, which run one after another
  /// under the same keys. The observer hears it.
  const Plan& announce(const Job& job);
  /// The same for a sum, which takes no bootstrap.
  const Plan& announce(const ResultHeader& sum);
  const Plan& plan() const { return plan_; }

 private:
  struct Machine {
    detail::GateCosts costs;
    detail::Hardware hardware;
  };

  /// The first job fixes all but the cost. Returns whether this is it.
  bool begin(const Training& training, std::size_t parties);
  void add_failure(double log2);
  /// Measured at the first call.
  const Machine& machine(std::size_t parties);

  Study study_;
  ServerOptions options_;
  Timed timed_;
  Observer observer_;
  std::optional<Machine> machine_;
  Plan plan_;
};

}  // namespace mktfhe::regression
