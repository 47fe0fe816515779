#include "cli/commands.hpp"
#include "cli/printing.hpp"

namespace mktfhe::cli {
namespace {

Flags regress_flags(regression::RegressOptions& options, Format& format) {
  Flags flags(
      "mktfhe regress DATA... --target COL [options]",
      "Fits a model under encryption, playing every party and the server. Each DATA file is one\n"
      "party's table (\"-\" is standard input). The result is checked bit for bit against a clear\n"
      "run, and against Eigen: the exit status is 1 if a coefficient is outside its tolerance.\n\n"
      "Example: mktfhe regress north.csv south.csv --target price --features area,age");
  add_column_flags(flags, options.target, options.columns);
  flags.bounded("parties", "K", options.study.parties, 1, most_parties,
                "deal one file's rows out to K parties (default: 2)");
  flags.option("holdout", "FILE", options.held_out, "also score the model on these rows");
  flags.option("predict", "FILE", options.predict, "also predict the target for these rows");
  add_model_flags(flags, options.study.model);
  add_no_intercept_flag(flags, options.study.model.intercept);
  add_solver_flags(flags, options.study.model);
  add_encrypt_flag(flags, options.study.encryption);
  add_table_flags(flags, options.table);
  add_scheme_flags(flags, options.study.parameters, options.study.keys);
  add_server_flags(flags, options.server);
  flags.option("seed", "S", options.seed, "of the dealing of rows; keys are never seeded");
  flags.toggle("clear", options.clear, "do the same on clear bits, encrypting nothing");
  add_json_flag(flags, format);
  add_csv_flag(flags, format);
  return flags;
}

}  // namespace

Exit regress_command(Arguments arguments) {
  regression::RegressOptions options;
  Format format = Format::text;
  const auto operands = regress_flags(options, format).parse(arguments, 1, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  check_solver_flags(options.study.model);
  if (format == Format::csv && options.server.dry_run) {
    throw UsageError("a dry run has no numbers for --csv: use --json");
  }
  options.files = paths_from(*operands);
  if (!options.clear) {
    warn_about(presets::by_name(options.study.parameters, 1, options.study.keys));
  }

  const Setting setting{options.study.parameters, options.study.keys, options.study.model,
                        !options.clear};
  ProgressMeter meter("bootstraps");
  const regression::RegressReport report =
      regress(options, narrate(setting, options.server.dry_run, meter));
  if (!options.clear && !options.server.dry_run) {
    warn_if_secrets_may_swap();
  }
  if (options.server.dry_run) {
    return print({setting, &report.plan}, format);
  }
  return print({.setting = setting,
                .plan = &report.plan,
                .result = &report.result,
                .report = &report,
                .predicts_in_clear =
                    options.predict && options.study.model.release == regression::Release::sums},
               format);
}

}  // namespace mktfhe::cli
