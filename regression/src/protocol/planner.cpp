#include "regression/src/protocol/planner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace mktfhe::regression {
namespace {

/// log2(2^a + 2^b), for exponents far below those of a double.
double add_log2(double a, double b) {
  const auto [low, high] = std::minmax(a, b);
  return std::isinf(low) ? high : high + std::log2(1 + std::exp2(low - high));
}

void add_stage(std::vector<StageCost>& stages, const StageCost& stage) {
  const auto same = std::ranges::find(stages, stage.name, &StageCost::name);
  if (same == stages.end()) {
    stages.push_back(stage);
  } else {
    same->bootstraps += stage.bootstraps;
  }
}

/// What the first job fixes, with no cost yet.
Plan plan_of_first(const Study& study, const Job& job) {
  const Training& training = job.result.contents.training;
  Plan plan = blank_plan(study, static_cast<int>(job.parties.size()), training.rows);
  plan.precision = training.precision;
  plan.iterations = training.iterations > 0 ? std::optional(training.iterations) : std::nullopt;
  plan.adders = job.circuit.options().adders;
  return plan;
}

}  // namespace

Plan blank_plan(const Study& study, int parties, std::uint64_t rows) {
  return {.parties = parties,
          .rows = rows,
          .features = model_of(study).design.feature_names(),
          .target = study.schema().target().name,
          .encryption = study.encryption(),
          .failure_log2 = -std::numeric_limits<double>::infinity()};
}

Job Planner::build(const std::function<Job(const JobOptions&)>& make,
                   std::vector<PartyId> other_parties) {
  JobOptions choices{options_.style, options_.adders.value_or(Adders::ripple),
                     options_.drop_unmatched ? Unmatched::drop : Unmatched::refuse,
                     std::move(other_parties)};
  Job job = make(choices);
  if (options_.adders || options_.style == CircuitStyle::paper || timed_ == Timed::nothing) {
    return job;
  }
  const auto circuit_with = [&](Adders adders) {
    choices.adders = adders;
    return make(choices).circuit;
  };
  const auto& [costs, hardware] = machine(job.parties.size());
  if (detail::choose_adders(circuit_with, job.input_parties, costs, hardware) == Adders::shallow) {
    job.circuit = circuit_with(Adders::shallow);
  }
  return job;
}

Plan Planner::announce(const Job& job, const Observer& observer) {
  std::ranges::for_each(job.notes, observer.note);
  const bool first = !plan_;
  Plan& plan = plan_ ? *plan_ : plan_.emplace(plan_of_first(study_, job));
  const CircuitCost cost = job.circuit.cost();
  plan.bootstraps += cost.total() + job.last_rotations;
  plan.depth += cost.depth;
  for (const StageCost& stage : job.circuit.stages()) {
    add_stage(plan.stages, stage);
  }
  if (job.last_rotations > 0) {
    ++plan.depth;
    add_stage(plan.stages, {"last rotations", job.last_rotations});
  }
  const double failure = failure_log2(job.circuit, study_.context().parameters(), plan.parties);
  plan.failure_log2 = std::min(0.0, add_log2(plan.failure_log2, failure));
  if (timed_ != Timed::nothing) {
    const auto& [costs, hardware] = machine(job.parties.size());
    const Seconds time = (first && timed_ == Timed::everything ? costs.key_generation : Seconds{}) +
                         costs.key_loading +
                         detail::predict_time(job.circuit, job.input_parties, costs, hardware) +
                         detail::predict_release_time(job.last_rotations, costs, hardware);
    plan.estimated_seconds = plan.estimated_seconds.value_or(0) + time.count();
    plan.cores = hardware.cores;
  }
  observer.plan(plan);
  return plan;
}

const Planner::Machine& Planner::machine(std::size_t parties) {
  if (!machine_) {
    machine_ = {detail::measure_gate_costs(study_.context().parameters(), static_cast<int>(parties),
                                           options_.threads),
                options_.cores ? detail::hardware_with(*options_.cores)
                               : detail::current_hardware(options_.threads)};
  }
  return *machine_;
}

}  // namespace mktfhe::regression
