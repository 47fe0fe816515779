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
/// A pivot then counts as zero below 1.4e-14, much as in R's `lm`.
constexpr int collinearity_precision = 70;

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

/// What parties would train again with, having opened these flags. Descent is past help where it
/// has not converged, and does not converge where features are nearly collinear.
std::optional<int> next_precision(const Rehearsal& tried) {
  const FitFlags flags = tried.flags();
  if (flags.degenerate_feature > 0 && tried.study().model().method == Method::formula &&
      tried.precision() < collinearity_precision) {
    return collinearity_precision;
  }
  if (flags.imprecise && !flags.unconverged && tried.precision() < ModelOptions::max_precision) {
    return std::min(tried.precision() + precision_step, ModelOptions::max_precision);
  }
  return std::nullopt;
}

/// The first precision from `first` on at which the circuit raises no flag, if there is one.
std::optional<int> sufficient_precision(RegressOptions options, const Tables& tables, int first) {
  options.clear = true;
  options.server.cores.reset();
  options.model.precision = first;
  try {
    while (options.model.precision) {
      const Rehearsal trial(options, tables, {});
      if (trial.flags() == FitFlags{}) {
        break;
      }
      options.model.precision = next_precision(trial);
    }
  } catch (const Error&) {  // all but a circuit's limit would have stopped the default too
    return std::nullopt;
  }
  return options.model.precision;
}

/// At the given precision; or at the default, unless a higher one clears the flags that it raises.
std::unique_ptr<Rehearsal> rehearse(RegressOptions options, const Tables& tables,
                                    const Observer& observer) {
  auto rehearsal = std::make_unique<Rehearsal>(options, tables, observer);
  const std::optional<int> next = next_precision(*rehearsal);
  if (options.model.precision || !next) {
    return rehearsal;
  }
  const int usual = rehearsal->precision();
  const bool degenerate = rehearsal->flags().degenerate_feature > 0;
  rehearsal.reset();  // a circuit can take gigabytes
  options.model.precision = sufficient_precision(options, tables, *next);
  if (options.model.precision) {
    observer.note(fmt::format(
        "on clear bits the circuit shows that the default of {} bits is too low for this data{}, "
        "so this run takes --precision {}, as separate parties would have to",
        usual, degenerate ? ", which has a nearly collinear or constant feature" : "",
        *options.model.precision));
  }
  return std::make_unique<Rehearsal>(options, tables, observer);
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
  if (!options.server.dry_run) {
    report.result = rehearsal->run(report.plan);
    compare_with_eigen(rehearsal->study(), tables, report);
  }
  report.seconds = Seconds(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace mktfhe::regression
