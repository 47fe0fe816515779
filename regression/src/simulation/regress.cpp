#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <set>

#include <mktfhe/error.hpp>
#include <mktfhe/evaluator.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/regress.hpp>

#include "regression/src/simulation/rehearsal.hpp"

namespace mktfhe::regression {
namespace {

constexpr int precision_step = 12;

PooledTables open_all(const RegressOptions& options, std::span<const std::string> names) {
  std::vector<std::filesystem::path> paths = options.files;
  if (options.held_out) {
    paths.push_back(*options.held_out);
  }
  const std::vector<Table> opened = open_tables(paths, options.table, names);
  PooledTables tables{opened};
  if (options.held_out) {
    tables.held_out = opened.back();
    tables.training.pop_back();
  }
  tables.training.insert(tables.training.end(), options.in_memory.begin(), options.in_memory.end());
  if (options.predict) {
    // Standard input can be read only once.
    const std::size_t same = std::ranges::find(paths, *options.predict) - paths.begin();
    tables.queries =
        same < paths.size() ? opened[same] : open_table(*options.predict, options.table, names);
  }
  return tables;
}

/// More bits would fit the rounding of, say, one temperature in two units.
bool wants_precision(const Rehearsal& rehearsal, const PooledTables& tables) {
  const auto fit = rehearsal.fit();
  const Model& model = rehearsal.model();
  const Doubt doubt = fit ? model.meaning->doubt(*fit) : Doubt::none;
  return doubt == Doubt::rounding ||
         (doubt == Doubt::degeneracy && !has_no_model(model.design, tables));
}

/// The first step up from `precision` at which rounding is no longer the fault, if there is one.
std::optional<int> sufficient_precision(RegressOptions options, const PooledTables& tables,
                                        int precision, const Observer& observer) {
  options.clear = true;
  options.server.cores.reset();
  while (precision < ModelOptions::max_precision) {
    precision = std::min(precision + precision_step, ModelOptions::max_precision);
    options.study.model.precision = precision;
    try {
      const Rehearsal tried(options, tables, {.should_stop = observer.should_stop});
      if (!wants_precision(tried, tables)) {
        return precision;
      }
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {  // all but a circuit's limit would have stopped the default too
      return std::nullopt;
    }
  }
  return std::nullopt;
}

/// At the given precision; or at the default, unless that is too low and a higher one is not.
std::unique_ptr<Rehearsal> rehearse(const RegressOptions& options, const PooledTables& tables,
                                    const Observer& observer) {
  auto rehearsal = std::make_unique<Rehearsal>(options, tables, observer);
  if (options.study.model.precision || !wants_precision(*rehearsal, tables)) {
    return rehearsal;
  }
  const int usual = rehearsal->plan().precision;
  RegressOptions raised = options;
  raised.study.model.precision = sufficient_precision(options, tables, usual, observer);
  if (!raised.study.model.precision) {
    return rehearsal;
  }
  observer.note(fmt::format(
      "on clear bits the circuit shows that the default of {} bits is too low for this data, so "
      "the run starts again with `precision` {}",
      usual, *raised.study.model.precision));
  return std::make_unique<Rehearsal>(raised, tables, observer);
}

/// For a long run under other keys, on parameters that have joint ones too.
std::optional<double> time_with_joint_keys(RegressOptions options, const PooledTables& tables,
                                           const Plan& plan) {
  constexpr double long_run_seconds = 60;
  if (plan.estimated_seconds.value_or(0) < long_run_seconds || plan.bootstraps == 0 ||
      options.study.keys == KeyMode::joint) {
    return std::nullopt;
  }
  options.study.keys = KeyMode::joint;
  try {
    presets::by_name(options.study.parameters, plan.parties, options.study.keys);
  } catch (const InvalidArgument&) {
    return std::nullopt;
  }
  return rehearse(options, tables, {})->plan().estimated_seconds;
}

}  // namespace

RegressReport regress(const RegressOptions& options, const Observer& observer) {
  const auto start = std::chrono::steady_clock::now();
  // Every pass over a table gives its notes again.
  std::set<std::string> told;
  Observer listener = observer;
  listener.note = [&](const std::string& note) {
    if (told.insert(note).second) {
      observer.note(note);
    }
  };

  const PooledTables tables = open_all(options, wanted_columns(options).names());
  const std::unique_ptr<Rehearsal> rehearsal = rehearse(options, tables, listener);
  RegressReport report{rehearsal->plan()};
  observer.plan(report.plan);
  if (options.server.dry_run) {
    rehearsal->foretell();
    report.plan.estimated_seconds_joint = time_with_joint_keys(options, tables, report.plan);
  } else {
    report.result = rehearsal->run();
    observer.step("checking against Eigen");
    compare(rehearsal->model(), tables, report);
  }
  report.seconds = Seconds(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace mktfhe::regression
