#include "regression/src/aggregation/planner.hpp"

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

}  // namespace

Job Planner::build(const std::function<Job(const JobOptions&)>& make,
                   std::vector<PartyId> other_parties) {
  JobOptions choices{options_.style, options_.adders.value_or(Adders::ripple),
                     options_.drop_unmatched ? Unmatched::drop : Unmatched::refuse,
                     std::move(other_parties)};
  Job job = make(choices);
  if (options_.adders || options_.style == CircuitStyle::paper || timed_ == Timed::nothing) {
    return job;
  }
  choices.adders = Adders::shallow;
  const auto build_shallow = [&] { return make(choices).circuit; };
  const detail::GateCosts costs = detail::typical_gate_costs(study_.context().parameters(),
                                                             static_cast<int>(job.parties.size()));
  detail::Hardware hardware = machine(job.parties.size()).hardware;
  hardware.messages = detail::ten_gigabit_ethernet;
  if (auto shallow = detail::shallow_if_faster(job.circuit, build_shallow, job.input_parties, costs,
                                               hardware)) {
    job.circuit = std::move(*shallow);
  }
  return job;
}

bool Planner::begin(const Training& training, std::size_t parties) {
  if (plan_.parties > 0) {
    return false;
  }
  plan_ = {
      .parties = static_cast<int>(parties),
      .rows = training.rows,
      .features = model_of(study_).design.feature_names(),
      .target = study_.schema().target().name,
      .encryption = study_.encryption(),
      .precision = training.precision,
      .iterations = training.iterations > 0 ? std::optional(training.iterations) : std::nullopt,
      .failure_log2 = -std::numeric_limits<double>::infinity()};
  return true;
}

void Planner::add_failure(double log2) {
  plan_.failure_log2 = std::min(0.0, add_log2(plan_.failure_log2, log2));
}

const Plan& Planner::announce(const ResultHeader& sum) {
  begin(sum.contents.training, sum.parties.size());
  add_failure(SumNoise(study_.context().parameters(), plan_.parties).failure_log2());
  observer_.plan(plan_);
  return plan_;
}

const Plan& Planner::announce(const Job& job) {
  std::ranges::for_each(job.notes, observer_.note);
  const bool first = begin(job.result.contents.training, job.parties.size());
  if (first) {
    plan_.adders = job.circuit.options().adders;
  }
  const CircuitCost cost = job.circuit.cost();
  plan_.bootstraps += cost.total() + job.last_rotations;
  plan_.depth += cost.depth;
  for (const StageCost& stage : job.circuit.stages()) {
    add_stage(plan_.stages, stage);
  }
  if (job.last_rotations > 0) {
    ++plan_.depth;
    add_stage(plan_.stages, {"last rotations", job.last_rotations});
  }
  add_failure(failure_log2(job.circuit, study_.context().parameters(), plan_.parties));
  if (timed_ != Timed::nothing) {
    const auto& [costs, hardware] = machine(job.parties.size());
    const Seconds time = (first && timed_ == Timed::everything ? costs.key_generation : Seconds{}) +
                         costs.key_loading +
                         detail::predict_time(job.circuit, job.input_parties, costs, hardware) +
                         detail::predict_release_time(job.last_rotations, costs, hardware);
    plan_.estimated_seconds = plan_.estimated_seconds.value_or(0) + time.count();
    plan_.cores = hardware.cores;
  }
  observer_.plan(plan_);
  return plan_;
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
