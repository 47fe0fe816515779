#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <set>

#include <mktfhe/error.hpp>
#include <mktfhe/evaluator.hpp>
#include <mktfhe/regression/paths.hpp>
#include <mktfhe/regression/regress.hpp>

#include "regression/src/simulation/performance.hpp"

namespace mktfhe::regression {
namespace {

using Clock = std::chrono::steady_clock;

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

/// Holding all the rows, Eigen can tell whether a feature is really collinear. More bits would then
/// fit the rounding of, say, one temperature in two units.
Finding settled(const Rehearsal& rehearsal, const PooledTables& tables) {
  Finding finding = rehearsal.finding;
  if (finding.doubt == Doubt::degeneracy) {
    const Design& design = model_of(rehearsal.rounds.back().study).design;
    finding.doubt = has_no_model(design, tables) ? Doubt::none : Doubt::rounding;
  }
  return finding;
}

/// Where the members' retries would leave no doubt, if they would.
std::optional<int> sufficient_precision(RegressOptions options, const PooledTables& tables,
                                        Finding finding, const Observer& observer) {
  options.clear = true;
  options.server.cores.reset();
  while (const std::optional<int> higher = finding.higher_precision()) {
    options.study.model.precision = higher;
    try {
      finding = settled(rehearse(options, tables, {.should_stop = observer.should_stop}), tables);
    } catch (const Cancelled&) {
      throw;
    } catch (const Error&) {  // all but a circuit's limit would have stopped the default too
      return std::nullopt;
    }
  }
  return finding.doubt == Doubt::none ? options.study.model.precision : std::nullopt;
}

/// At the given precision; or at the default, unless that is too low and a higher one is not.
/// The retries are rehearsed, so that only the last is paid for.
Rehearsal rehearse_at_best(const RegressOptions& options, const PooledTables& tables,
                           const Observer& observer) {
  Rehearsal usual = rehearse(options, tables, observer);
  if (options.study.model.precision) {
    return usual;
  }
  RegressOptions raised = options;
  const std::optional<int>& precision = raised.study.model.precision =
      sufficient_precision(options, tables, settled(usual, tables), observer);
  if (!precision) {
    return usual;
  }
  observer.note(fmt::format(
      "on clear bits the circuit shows that the default of {} bits is too low for this data, so "
      "the run starts again with `precision` {}",
      usual.plan.precision, *precision));
  return rehearse(raised, tables, observer);
}

/// Without bootstraps most of the time goes into reading and summing the rows, which has taken
/// `so_far`. The rest is predicted from one round under encryption.
void time_sums(Rehearsal& rehearsal, const ServerOptions& options, Seconds so_far) {
  const Clock::time_point start = Clock::now();
  perform_first_round(rehearsal, options);
  const Seconds round = Clock::now() - start;
  rehearsal.plan.estimated_seconds = (so_far + rehearsal.rounds.size() * round).count();
  rehearsal.plan.cores = 1;
}

/// Tells the observer of every problem that a run would have.
void foretell(const Finding& finding, const Observer& observer) {
  for (const std::string& problem : finding.fault ? std::vector<std::string>{finding.fault->what()}
                                                  : finding.revealed.problems) {
    observer.note("on clear bits the run already shows that " + problem);
  }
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
  return rehearse_at_best(options, tables, {}).plan.estimated_seconds;
}

}  // namespace

RegressReport regress(const RegressOptions& options, const Observer& observer) {
  const Clock::time_point start = Clock::now();
  // Every pass over a table gives its notes again.
  std::set<std::string> told;
  Observer listener = observer;
  listener.note = [&](const std::string& note) {
    if (told.insert(note).second) {
      observer.note(note);
    }
  };

  const PooledTables tables =
      open_all(options, DraftOptions{options.target, options.columns}.names());
  Rehearsal rehearsal = rehearse_at_best(options, tables, listener);
  const Finding& expected = rehearsal.finding;
  if (!options.clear && rehearsal.plan.bootstraps == 0) {
    time_sums(rehearsal, options.server, Clock::now() - start);
  }
  RegressReport report{rehearsal.plan};
  observer.plan(report.plan);
  if (options.server.dry_run) {
    foretell(expected, listener);
    report.plan.estimated_seconds_joint = time_with_joint_keys(options, tables, report.plan);
  } else {
    // Data that gives no model does not cost an encrypted run, and any other problem is heard of
    // before one.
    if (expected.fault) {
      throw ModelError(*expected.fault);
    }
    if (!options.clear) {
      foretell(expected, listener);
    }
    report.result =
        options.clear ? expected.revealed : perform(rehearsal, options.server, listener);
    observer.step("checking against Eigen");
    compare(model_of(rehearsal.rounds.back().study), tables, report);
  }
  report.seconds = Seconds(Clock::now() - start).count();
  return report;
}

}  // namespace mktfhe::regression
