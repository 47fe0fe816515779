#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <mktfhe/error.hpp>
#include <mktfhe/regression/regress.hpp>
#include <set>

#include "regression/src/study/paths.hpp"
#include "regression/src/study/rehearsal.hpp"

namespace mktfhe::regression {
namespace {

constexpr int precision_step = 12;

Tables open_all(const RegressOptions& options, std::span<const std::string> names) {
  std::vector<Path> paths = options.files;
  if (options.held_out) {
    paths.push_back(*options.held_out);
  }
  const std::vector<Table> opened = open_tables(paths, options.table, names);
  Tables tables{opened};
  if (options.held_out) {
    tables.held_out = opened.back();
    tables.training.pop_back();
  }
  if (options.predict) {
    // Standard input can be read only once.
    const std::size_t same = std::ranges::find(paths, *options.predict) - paths.begin();
    tables.queries =
        same < paths.size() ? opened[same] : open_table(*options.predict, options.table, names);
  }
  return tables;
}

/// Parties who opened these flags would train again with more bits. A descent that has not
/// converged is past that help, unless it was told its steps and cannot have diverged.
bool wants_precision(const Rehearsal& tried) {
  const FitFlags flags = tried.flags();
  const ModelOptions& model = tried.study().model();
  const bool stopped_as_told =
      model.iterations &&
      model.learning_rate.value_or(0) <= safe_learning_rate(tried.study().schema().feature_count());
  return flags.imprecise && (!flags.unconverged || stopped_as_told);
}

/// The first step up from `precision` at which the result is not imprecise, if there is one.
std::optional<int> sufficient_precision(RegressOptions options, const Tables& tables,
                                        int precision) {
  options.clear = true;
  options.server.cores.reset();
  while (precision < ModelOptions::max_precision) {
    precision = std::min(precision + precision_step, ModelOptions::max_precision);
    options.model.precision = precision;
    try {
      if (!Rehearsal(options, tables, {}).flags().imprecise) {
        return precision;
      }
    } catch (const Error&) {  // all but a circuit's limit would have stopped the default too
      return std::nullopt;
    }
  }
  return std::nullopt;
}

/// At the given precision; or at the default, unless that is too low and a higher one is not.
std::unique_ptr<Rehearsal> rehearse(const RegressOptions& options, const Tables& tables,
                                    const Observer& observer) {
  auto rehearsal = std::make_unique<Rehearsal>(options, tables, observer);
  if (options.model.precision || !wants_precision(*rehearsal)) {
    return rehearsal;
  }
  const int usual = rehearsal->precision();
  rehearsal.reset();  // a circuit can take gigabytes
  RegressOptions raised = options;
  raised.model.precision = sufficient_precision(options, tables, usual);
  if (raised.model.precision) {
    observer.note(fmt::format(
        "on clear bits the circuit shows that the default of {} bits is too low for this data, so "
        "the run starts again with --precision {}",
        usual, *raised.model.precision));
  }
  return std::make_unique<Rehearsal>(raised, tables, observer);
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

  const Tables tables = open_all(options, wanted_columns(options).names());
  const std::unique_ptr<Rehearsal> rehearsal = rehearse(options, tables, listener);
  RegressReport report{rehearsal->announce()};
  if (options.server.dry_run) {
    rehearsal->foretell();
  } else {
    report.result = rehearsal->run(report.plan);
    compare_with_eigen(rehearsal->study(), tables, report);
  }
  report.seconds = Seconds(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace mktfhe::regression
