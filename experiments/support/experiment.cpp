#include "experiments/support/experiment.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <iostream>
#include <limits>

#include <mktfhe/cluster.hpp>
#include <mktfhe/evaluator.hpp>

#include "cli/support/program.hpp"

template <>
inline constexpr std::array<std::string_view, 3> mktfhe::choice_words<mktfhe::experiments::Format>{
    "table", "csv", "json"};

namespace mktfhe::experiments {
namespace {

constexpr int max_threads = 1024;
constexpr int max_repetitions = 100'000;

void add_shared_flags(cli::Flags& flags, Options& options, Format& format) {
  flags
      .option("parties", "K,...", options.parties,
              fmt::format("party counts, each measured in turn (default {})",
                          fmt::join(options.parties, ",")))
      .option("params", "NAME", options.params,
              fmt::format("std128, paper, table7 or insecure-test (default {})", options.params))
      .option("preset", "NAME", options.params, "the same as --params")
      .option("keys", choice_list<KeyMode>(), options.keys, "the key mode (default multi)")
      .bounded("threads", "T", options.threads, 0, max_threads,
               fmt::format("in each process; 0 is one a core (default {})", options.threads))
      .bounded("repetitions", "R", options.repetitions, 1, max_repetitions,
               fmt::format("runs of each measurement (default {})", options.repetitions))
      .bounded("seed", "S", options.seed, std::int64_t{0}, std::numeric_limits<std::int64_t>::max(),
               "of the inputs, never of the keys (default 1)")
      .option("format", "table|csv|json", format, "of the results (default table)");
}

/// Refuses any party count that the preset does not carry before time is spent on the others.
std::vector<Setting> settings_of(const Options& options, int ranks) {
  std::vector<Setting> settings;
  settings.reserve(options.parties.size());
  for (const int parties : options.parties) {
    // Gates use the working level of a key alone, which takes a third of the time to make.
    const Parameters preset = presets::by_name(options.params, parties, options.keys);
    settings.push_back({presets::without_release_keys(preset), parties, ranks,
                        options.threads > 0 ? options.threads : available_cores(),
                        options.repetitions, static_cast<std::uint64_t>(options.seed)});
  }
  return settings;
}

Row describe(const Setting& setting) {
  return {{"parties", setting.parties},
          {"params", setting.parameters->name},
          {"keys", word_for(setting.parameters->key_mode)},
          {"kernel", std::string(name_of(default_kernel_path()))},
          {"threads", setting.threads},
          {"repetitions", setting.repetitions},
          {"seed", static_cast<std::int64_t>(setting.seed)}};
}

void measure_and_print(const Experiment& experiment, cli::Arguments arguments, int ranks) {
  Options options = experiment.defaults;
  Format format = Format::table;
  cli::Flags flags(experiment.name + " [options]", experiment.about);
  experiment.add_flags(flags);
  add_shared_flags(flags, options, format);
  if (!flags.parse(arguments)) {
    return;
  }
  const std::vector<Setting> settings = settings_of(options, ranks);
  if (!experiment.expects_failures || options.params != "table7") {
    cli::warn_about(settings.front().parameters);
  }
  Rows rows;
  for (const Setting& setting : settings) {
    for (const Row& row : experiment.measure(setting)) {
      rows.push_back(describe(setting) + row);
    }
  }
  std::cout << format_rows(rows, format);
}

}  // namespace

CircuitOptions Setting::circuit_options(CircuitStyle style) const {
  return {.style = style, .noise_budget = NoiseModel(parameters, parties).budget()};
}

int run_experiment(const Experiment& experiment, int argc, char** argv) {
  return cli::run_program(experiment.name, argc, argv, [&](cli::Arguments arguments) {
    Cluster cluster;
    if (cluster.is_worker()) {
      return static_cast<cli::Exit>(cluster.serve());
    }
    measure_and_print(experiment, arguments, cluster.ranks());
    return cli::Exit::done;
  });
}

}  // namespace mktfhe::experiments
