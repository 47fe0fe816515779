#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/regression/server.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/protocol/key_ring.hpp"
#include "regression/src/protocol/payloads.hpp"
#include "regression/src/protocol/planner.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

struct Uploads {
  KeyRing keys;
  std::vector<Contribution<EncryptedInteger>> contributions;
};

Uploads load_uploads(const Study& study, std::vector<Source> messages) {
  Uploads uploads{KeyRing(study.context())};
  for (Source& message : messages) {
    const Source source = std::move(message);
    if (!uploads.keys.add(source)) {
      uploads.contributions.push_back(load_contribution(source, study));
    }
  }
  return uploads;
}

/// The name tells a resumed run which circuit to build, on whatever number of cores it then has.
Path checkpoint_for(const JobSettings& settings, Adders adders) {
  return adders == Adders::shallow && !settings.checkpoint.empty()
             ? Path(settings.checkpoint) += ".shallow"
             : settings.checkpoint;
}

ServerOptions options_to_resume(ServerOptions options, const JobSettings& settings) {
  for (const Adders adders : {Adders::shallow, Adders::ripple}) {
    if (!options.adders && !options.dry_run && options.style == CircuitStyle::fast &&
        std::filesystem::exists(checkpoint_for(settings, adders))) {
      options.adders = adders;
    }
  }
  return options;
}

/// For a part of the plan that follows `earlier` bootstraps.
RunOptions run_options(const ServerOptions& options, const JobSettings& settings, const Plan& plan,
                       std::size_t earlier = 0) {
  const Observer& observer = settings.observer;
  auto on_progress = [&observer, earlier, total = plan.bootstraps,
                      started = false](const Progress& progress) mutable {
    if (!std::exchange(started, true) && progress.resumed > 0) {
      observer.note(fmt::format("resuming from the checkpoint, with {} of {} bootstraps done",
                                progress.resumed, total));
    }
    observer.progress(earlier + progress.done, total);
  };
  return {.threads = options.threads,
          .on_progress = std::move(on_progress),
          .should_stop = observer.should_stop,
          .checkpoint = checkpoint_for(settings, plan.adders),
          .checkpoint_interval = settings.checkpoint_interval,
          .on_warning = observer.note};
}

Message no_result() {
  return {"a dry run", [](const Sink&) { throw InvalidArgument("a dry run gives no result"); }};
}

std::vector<EvaluationKey> keys_in(const Study& study, std::vector<Source> files,
                                   std::span<const PartyId> parties) {
  return load_uploads(study, std::move(files)).keys.take(parties, [](const std::string&) {});
}

using MakeJob = std::function<Job(std::span<const ContributionHeader>, const JobOptions&)>;

/// `model` is empty for training.
Result serve(const Study& study, const ServerOptions& options, const JobSettings& settings,
             Uploads uploads, const MakeJob& make, std::vector<EncryptedInteger> model) {
  const std::vector<ContributionHeader> headers = headers_of(uploads.contributions);
  Planner planner(study, options_to_resume(options, settings),
                  settings.estimate_time ? Timed::server : Timed::nothing);
  const Job job = planner.build([&](const JobOptions& choices) { return make(headers, choices); },
                                model.empty() ? uploads.keys.fixed_members() : parties_of(model));
  if (options.dry_run) {
    return {no_result(), planner.announce(job, settings.observer)};
  }
  require_all_members(study, job.parties);
  const std::vector<Source> key_files = uploads.keys.files();
  std::vector<EvaluationKey> keys =
      std::move(uploads.keys).take(job.parties, settings.observer.note);
  const Plan plan = planner.announce(job, settings.observer);
  // The levels of the last rotation wait in their files, if they have any.
  std::vector<EvaluationKey> held_keys;
  if (job.last_rotations > 0 && key_files.empty()) {
    held_keys = keys;
  }

  const RunOptions run = run_options(options, settings, plan);
  const Evaluator evaluator(study.context(), std::move(keys));
  const auto inputs = job.inputs(std::move(uploads.contributions), std::move(model));
  auto result = EncryptedResult::of(job.result, evaluator.run(job.circuit, inputs, run));
  if (job.last_rotations > 0) {
    result.values = evaluator.release(
        std::move(result.values),
        key_files.empty() ? std::move(held_keys) : keys_in(study, key_files, job.parties),
        run_options(options, settings, plan, plan.bootstraps - job.last_rotations));
  }
  return {message_of(job.result.contents.holds_model ? "the model" : "the predictions", study,
                     std::move(result)),
          plan, run.checkpoint};
}

std::vector<Term> load_terms(const Study& study, std::span<const Source> messages,
                             const Observer& observer) {
  using enum detail::FileKind;
  std::vector<Term> terms;
  for (const Source& source : messages) {
    const auto kind = refuse_secret(source);
    if (kind == public_key || kind == mix_key || kind == evaluation_key) {
      const detail::FileReader skipped(source);  // A stream moves on to its next message.
      observer.note(fmt::format("{} is not needed: with `release` sums the server uses no key",
                                source.name()));
    } else {
      terms.push_back(load_term(source, study));
    }
  }
  return terms;
}

Result serve_sums(const Study& study, const ServerOptions& options, const Observer& observer,
                  std::span<const Source> messages) {
  EncryptedPool pool = add_up(study, load_terms(study, messages, observer));
  const Plan plan =
      pool_plan(study, static_cast<int>(pool.header.members.size()), pool.header.rows);
  observer.plan(plan);
  return {options.dry_run ? no_result() : message_of("the sums", study, std::move(pool)), plan};
}

}  // namespace

std::vector<Path> JobSettings::checkpoint_files() const {
  return checkpoint.empty() ? std::vector<Path>()
                            : std::vector{checkpoint, checkpoint_for(*this, Adders::shallow)};
}

Result Server::train(std::vector<Source> messages, const JobSettings& settings) const {
  if (pools(study_)) {
    return serve_sums(study_, options_, settings.observer, messages);
  }
  const auto make = [&](std::span<const ContributionHeader> headers, const JobOptions& options) {
    return training_job(study_, headers, options);
  };
  return serve(study_, options_, settings, load_uploads(study_, std::move(messages)), make, {});
}

Result Server::predict(const Source& model, std::vector<Source> messages,
                       const JobSettings& settings) const {
  if (pools(study_)) {
    throw InvalidArgument(
        "with `release` sums the server holds no model: each party predicts its own rows in the "
        "clear, from the model that it has opened");
  }
  const EncryptedResult trained = load_result(model, study_);
  if (!trained.header.contents.holds_model) {
    throw ProtocolError(fmt::format(
        "{} holds predictions: give the model that `Server::train` made", model.name()));
  }
  std::vector<EncryptedInteger> values = trained.stored();
  std::vector<Range> ranges;
  std::ranges::transform(values, std::back_inserter(ranges), &EncryptedInteger::range);
  const auto make = [&](std::span<const ContributionHeader> headers, const JobOptions& options) {
    return prediction_job(study_, trained.header, ranges, headers, options);
  };
  return serve(study_, options_, settings, load_uploads(study_, std::move(messages)), make,
               std::move(values));
}

}  // namespace mktfhe::regression
