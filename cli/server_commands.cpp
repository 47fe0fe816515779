// The server's commands: train and predict.
#include <fmt/format.h>

#include <mktfhe/regression/server.hpp>

#include "cli/commands.hpp"
#include "cli/printing.hpp"

namespace mktfhe::cli {
namespace {

using regression::JobSettings;
using regression::ModelOptions;
using regression::Plan;
using regression::Result;
using regression::Server;
using regression::Study;

/// What `train` and `predict` have in common.
class ServerCommand {
 public:
  Flags flags(std::string usage, std::string about) {
    Flags flags(std::move(usage), std::move(about));
    flags.option("output,o", "FILE", output_, "the file to write (required but for a dry run)");
    flags.option("checkpoint", "FILE", settings_.checkpoint,
                 "where to save progress (default: the output's name + .checkpoint)");
    add_interval_flag(flags, interval_);
    flags.toggle("no-checkpoint", no_checkpoint_, "neither save progress nor resume");
    add_server_flags(flags, options_);
    add_invitation_flag(flags, invitation_, regression::InvitationFiles().server);
    add_json_flag(flags, format_);
    return flags;
  }

  /// The first operand is the study. Nothing is written over any of them.
  Study open(const std::vector<std::string>& operands) {
    if (options_.dry_run) {
      return open_study(operands.front());
    }
    if (output_.empty()) {
      throw UsageError("--output FILE is required");
    }
    if (no_checkpoint_ && (interval_ || !settings_.checkpoint.empty())) {
      throw UsageError("--no-checkpoint goes with no other checkpoint flag");
    }
    if (!no_checkpoint_ && settings_.checkpoint.empty()) {
      settings_.checkpoint = Path(output_) += ".checkpoint";
    }
    if (interval_) {
      settings_.checkpoint_interval = Seconds(*interval_);
    }
    Study study = open_study(operands.front());
    std::vector<Path> needed = paths_from(operands);
    regression::require_safe_output(output_, needed);
    needed.push_back(output_);
    for (const Path& checkpoint : settings_.checkpoint_files()) {
      regression::require_safe_output(checkpoint, needed);
    }
    return study;
  }

  Exit run(const Study& study,
           const std::function<Result(const Server&, const JobSettings&)>& job) const {
    const Setting setting = setting_of(study);
    ProgressMeter meter("bootstraps");
    JobSettings settings = settings_;
    regression::Observer& observer = settings.observer;
    observer = narrate(setting, options_.dry_run, meter);
    // Until the plan is made there is nothing to save, and a signal may end the process at once.
    observer.plan = [tell_plan = observer.plan](const Plan& plan) {
      catch_interrupts();
      tell_plan(plan);
    };
    observer.should_stop = interrupted;
    try {
      const Result result = job(Server(study, options_, invitation_), settings);
      if (!options_.dry_run) {
        result.save(output_);
        if (!result.checkpoint.empty()) {
          std::filesystem::remove(result.checkpoint);
        }
        tell(fmt::format("Wrote {}. Send it to the parties for their shares.", output_.string()));
      }
      return options_.dry_run || format_ == Format::json ? print({setting, &result.plan}, format_)
                                                         : Exit::done;
    } catch (const Cancelled&) {
      throw Cancelled(no_checkpoint_ ? "interrupted"
                                     : "interrupted. The same command resumes from the checkpoint");
    }
  }

 private:
  Path output_;
  regression::ServerOptions options_;
  std::optional<Source> invitation_;
  JobSettings settings_;
  std::optional<double> interval_;
  bool no_checkpoint_ = false;
  Format format_ = Format::text;
};

}  // namespace

Exit train_command(Arguments arguments) {
  ServerCommand command;
  ModelOptions model;
  Flags flags = command.flags(
      "mktfhe train study.json FILE... -o model.enc [options]",
      "Trains the model under encryption, and scores it on the training rows and any held-out\n"
      "rows. FILE... are the parties' evaluation keys and data, and with joint keys the last\n"
      "mixkey, in any order. A dry run needs only the data, as does a study that releases sums.\n"
      "The first round's study serves every round. The solver's flags overrule the study's\n"
      "settings, on the same uploads, and the parties agree to that by giving them to share.\n\n"
      "After Ctrl-C or a crash the same command resumes. `mpirun -np R mktfhe train ...` spreads\n"
      "the work over R ranks, of which only the first reads files.");
  add_solver_flags(flags, model);
  const auto operands = flags.parse(arguments, 2, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study study = overruled(command.open(*operands), model, flags);
  return command.run(study, [&](const Server& server, const JobSettings& settings) {
    return server.train(sources_from(paths_from(*operands, 1)), settings);
  });
}

Exit predict_command(Arguments arguments) {
  ServerCommand command;
  Flags flags = command.flags(
      "mktfhe predict study.json model.enc FILE... -o predictions.enc [options]",
      "Applies the still-encrypted model to rows from `encrypt --predict`, and scores it on rows\n"
      "from `encrypt --holdout`. FILE... are those files and the evaluation keys of their owners\n"
      "and of the model's parties, and with joint keys the last mixkey. The output is opened like\n"
      "a model, and does not hold the model. After Newton rounds, give the last round's model.\n"
      "A study that releases sums has no encrypted model: use `reveal --predict` there.");
  const auto operands = flags.parse(arguments, 3, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study study = command.open(*operands);
  return command.run(study, [&](const Server& server, const JobSettings& settings) {
    return server.predict(operands->at(1), sources_from(paths_from(*operands, 2)), settings);
  });
}

}  // namespace mktfhe::cli
