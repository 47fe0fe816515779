// A role's one command for a study in a shared folder: join and serve.
#include <mktfhe/regression/folder.hpp>
#include <mktfhe/regression/reveal.hpp>

#include "cli/commands.hpp"
#include "cli/printing.hpp"
#include "cli/support/wording.hpp"

namespace mktfhe::cli {
namespace {

using regression::FolderSettings;
using regression::Study;

void add_timeout_flag(Flags& flags, std::optional<double>& seconds) {
  flags.bounded("timeout", "SECONDS", seconds, 0.0, 1e9,
                "give up a wait in which nothing new has come for so long (default: never)");
}

/// Whatever a role has to say goes to standard error.
FolderSettings folder_settings(std::optional<double> timeout, ProgressMeter& meter) {
  FolderSettings settings{.timeout = timeout ? std::optional(Seconds(*timeout)) : std::nullopt};
  settings.tell = [&meter](const std::string& sentence) {
    meter.erase_line();
    tell(in_program_words(sentence));
    warn_if_secrets_may_swap();  // as soon as there is one: the study may last, or fail
  };
  settings.observer = narrate({}, true, meter);
  settings.on_study = [](const Study& study) { warn_about(study.context().parameters()); };
  return settings;
}

}  // namespace

Exit join_command(Arguments arguments) {
  regression::JoinOptions site;
  std::optional<double> timeout;
  std::optional<Path> queries;
  Format format = Format::text;
  Flags flags(
      "mktfhe join FOLDER DATA --party NAME --keep DIR [options]",
      "Takes every step of one party, and prints the model. FOLDER holds the study.json of\n"
      "`setup --members`, and is shared with the other parties and the server, who start in any\n"
      "order. The invitation, the secret, its ledger and DATA stay outside it.\n"
      "After a kill or a timeout, the same command goes on where it was.");
  flags.option("party", "NAME", site.name, "one of the study's members (required)").required();
  flags.option("keep", "DIR", site.keep, "this party's own folder, for its secret (required)")
      .required();
  add_invitation_flag(flags, site.invitation);
  add_new_ledger_flag(flags, site.new_ledger);
  add_timeout_flag(flags, timeout);
  add_min_count_flag(flags, site.min_count);
  add_clear_predict_flag(flags, queries);
  add_table_flags(flags, site.table);
  add_json_flag(flags, format);
  add_csv_flag(flags, format);
  const auto operands = flags.parse(arguments, 2, 2);
  if (!operands) {
    return Exit::done;
  }
  site.rows = Path(operands->at(1));
  ProgressMeter meter("the server's bootstraps");
  FolderSettings settings = folder_settings(timeout, meter);
  // Read at once, so that a wrong name does not show only after the training.
  std::optional<regression::Table> new_rows;
  settings.on_study = [&, warn = settings.on_study](const Study& study) {
    warn(study);
    if (queries) {
      new_rows = open_table(*queries, site.table, study.schema());
    }
  };
  auto [study, result, fingerprint] = join(operands->at(0), site, settings);
  Outcome outcome{.setting = setting_of(study), .result = &result, .fingerprint = fingerprint};
  if (new_rows && result.coefficients) {
    outcome.predicts_in_clear = true;
    result.predictions = predict(study, result, *new_rows);
  }
  return print(outcome, format);
}

Exit serve_command(Arguments arguments) {
  regression::ServeOptions options;
  std::optional<double> timeout;
  std::optional<double> interval;
  Flags flags(
      "mktfhe serve FOLDER [options]",
      "Takes every step of the server: it waits for the parties' keys and data in FOLDER, and\n"
      "trains as often as they ask. It ends when they have their model. After Ctrl-C, a crash or\n"
      "a timeout, the same command goes on where it was.");
  add_invitation_flag(flags, options.invitation, regression::InvitationFiles().server);
  add_timeout_flag(flags, timeout);
  flags.option("keep", "DIR", options.keep, "where to save progress (default: FOLDER)");
  add_interval_flag(flags, interval);
  add_unmatched_flag(flags, options.server);
  add_gate_flags(flags, options.server);
  const auto operands = flags.parse(arguments, 1, 1);
  if (!operands) {
    return Exit::done;
  }
  options.checkpoint_interval = Seconds(interval.value_or(options.checkpoint_interval.count()));
  ProgressMeter meter("bootstraps");
  FolderSettings settings = folder_settings(timeout, meter);
  Setting setting;
  settings.on_study = [&, warn = settings.on_study](const Study& study) {
    warn(study);
    setting = setting_of(study);
  };
  settings.observer.plan = [&](const regression::Plan& plan) {
    narrate(setting, false, meter).plan(plan);
  };
  settings.observer.should_stop = interrupted;
  catch_interrupts();
  try {
    serve(operands->front(), options, settings);
  } catch (const Cancelled&) {
    throw Cancelled("interrupted. The same command goes on where it was");
  }
  tell("The parties have their model.");
  return Exit::done;
}

}  // namespace mktfhe::cli
