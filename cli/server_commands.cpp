// The server's commands: train and predict.
#include <fmt/format.h>

#include <atomic>
#include <csignal>

#include "cli/commands.hpp"
#include "cli/printing.hpp"
#include "regression/src/protocol/server.hpp"

namespace mktfhe::cli {
namespace {

using regression::ModelOptions;
using regression::Observer;
using regression::Plan;
using regression::Study;

std::atomic<bool> stop_requested = false;

/// The first signal asks the run to save its checkpoint and stop. A second one ends the process.
void catch_interrupts() {
  struct sigaction action{};
  action.sa_handler = [](int) { stop_requested = true; };
  action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
  for (const int signal : {SIGINT, SIGTERM}) {
    sigaction(signal, &action, nullptr);
  }
}

/// What `train` and `predict` have in common.
class ServerCommand {
 public:
  Flags flags(std::string usage, std::string about) {
    Flags flags(std::move(usage), std::move(about));
    flags.option("output,o", "FILE", task_.output,
                 "the file to write (required but for a dry run)");
    flags.option("checkpoint", "FILE", task_.checkpoint,
                 "where to save progress (default: the output's name + .checkpoint)");
    flags.bounded("checkpoint-interval", "SECONDS", interval_, 0.01, 1e6, "default: 30");
    flags.toggle("no-checkpoint", no_checkpoint_, "neither save progress nor resume");
    add_server_flags(flags, task_.options);
    add_json_flag(flags, format_);
    return flags;
  }

  /// The first operand is the study, and those from `first_file` on are the uploads.
  Study open(const std::vector<std::string>& operands, std::size_t first_file) {
    task_.files = paths_from(operands, first_file);
    if (task_.options.dry_run) {
      return open_study(operands.front());
    }
    if (task_.output.empty()) {
      throw UsageError("--output FILE is required");
    }
    if (no_checkpoint_ && (interval_ || !task_.checkpoint.empty())) {
      throw UsageError("--no-checkpoint goes with no other checkpoint flag");
    }
    if (!no_checkpoint_ && task_.checkpoint.empty()) {
      task_.checkpoint = Path(task_.output) += ".checkpoint";
    }
    if (interval_) {
      task_.checkpoint_interval = Seconds(*interval_);
    }
    task_.other_inputs = {operands.front()};
    return open_study(operands.front());
  }

  Exit run(const Study& study,
           const std::function<Plan(const regression::ServerTask&, const Observer&)>& step) const {
    const Setting setting = setting_of(study);
    ProgressMeter meter("bootstraps");
    Observer observer = narrate(setting, task_.options.dry_run, meter);
    // Until the plan is made there is nothing to save, and a signal may end the process at once.
    observer.plan = [tell_plan = observer.plan](const Plan& plan) {
      catch_interrupts();
      tell_plan(plan);
    };
    observer.should_stop = [] { return stop_requested.load(); };
    try {
      const Plan plan = step(task_, observer);
      if (!task_.options.dry_run) {
        tell(fmt::format("Wrote {}. Send it to the parties for their shares.",
                         task_.output.string()));
      }
      return task_.options.dry_run || format_ == Format::json ? print({setting, &plan}, format_)
                                                              : Exit::done;
    } catch (const Cancelled&) {
      throw Error(no_checkpoint_ ? "interrupted"
                                 : "interrupted. The same command resumes from the checkpoint");
    }
  }

 private:
  regression::ServerTask task_;
  std::optional<double> interval_;
  bool no_checkpoint_ = false;
  Format format_ = Format::text;
};

/// The study's settings, but for those that flags give.
ModelOptions overrule(ModelOptions model, const ModelOptions& flags, bool method_given) {
  if (method_given && flags.method != model.method) {
    model = {flags.method, model.intercept, model.precision};
  }
  model.precision = flags.precision ? flags.precision : model.precision;
  model.learning_rate = flags.learning_rate ? flags.learning_rate : model.learning_rate;
  model.iterations = flags.iterations ? flags.iterations : model.iterations;
  check_solver_flags(model);
  return model;
}

}  // namespace

Exit train_command(Arguments arguments) {
  ServerCommand server;
  ModelOptions model;
  Flags flags = server.flags(
      "mktfhe train study.json FILE... -o model.enc [options]",
      "Trains the model under encryption, and scores it on the training rows and any held-out\n"
      "rows. FILE... are the parties' evaluation keys and data, in any order; a dry run needs "
      "only\n"
      "the data. The solver's flags overrule the study's settings, on the same uploads.\n\n"
      "After Ctrl-C or a crash the same command resumes. `mpirun -np R mktfhe train ...` spreads\n"
      "the work over R ranks, of which only the first reads files.");
  add_solver_flags(flags, model);
  const auto operands = flags.parse(arguments, 2, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study agreed = server.open(*operands, 1);
  const ModelOptions overruled = overrule(agreed.model(), model, flags.given("method"));
  const Study study(agreed.context(), agreed.schema(), overruled, agreed.encryption());
  return server.run(study, [&](const regression::ServerTask& task, const Observer& observer) {
    return train(study, task, observer);
  });
}

Exit predict_command(Arguments arguments) {
  ServerCommand server;
  Flags flags = server.flags(
      "mktfhe predict study.json model.enc FILE... -o predictions.enc [options]",
      "Applies the still-encrypted model to rows from `encrypt --predict`, and scores it on rows\n"
      "from `encrypt --holdout`. FILE... are those files and the evaluation keys of their owners\n"
      "and of the model's parties. The output is opened like a model, and does not hold the "
      "model.");
  const auto operands = flags.parse(arguments, 3, Flags::any_number);
  if (!operands) {
    return Exit::done;
  }
  const Study study = server.open(*operands, 2);
  return server.run(study, [&](const regression::ServerTask& task, const Observer& observer) {
    return apply_model(study, operands->at(1), task, observer);
  });
}

}  // namespace mktfhe::cli
