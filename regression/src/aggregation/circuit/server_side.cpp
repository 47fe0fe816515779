#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "regression/src/aggregation/circuit/circuit.hpp"
#include "regression/src/aggregation/planner.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

using Path = std::filesystem::path;

struct Received {
  KeyRing ring;
  /// The files that the keys came from. Empty if any came from elsewhere.
  std::vector<Source> key_files;
  std::vector<UploadHeader> headers;
  std::vector<EncryptedIntegers> values;
};

/// Each message is let go of once it is read.
Received receive(Inbox& inbox, std::vector<Source> messages) {
  Received received;
  bool all_in_files = true;
  for (Source& message : messages) {
    const Source source = std::move(message);
    refuse_secret(source);
    if (const std::optional<KeyKind> kind = key_kind_of(source)) {
      received.ring.add(*kind, source, inbox.study());
      all_in_files = all_in_files && source.path() != nullptr;
      if (all_in_files) {
        received.key_files.push_back(source);
      } else {
        received.key_files.clear();
      }
    } else {
      Upload upload = inbox.take_upload(source);
      received.headers.push_back(std::move(upload.header));
      received.values.push_back(std::get<EncryptedIntegers>(std::move(upload.values)));
    }
  }
  require_keys_for_server(received.ring);
  return received;
}

/// What an `Evaluator` needs for these parties. The observer hears of keys that are left over.
std::vector<EvaluationKey> keys_for(std::span<const PartyId> parties, const Study& study,
                                    KeyRing ring, const Observer& observer) {
  require_keys_of(parties, study, ring);
  std::erase_if(ring.keys.evaluation_keys, [&](const EvaluationKey& key) {
    const bool idle = std::ranges::count(parties, key.public_key.party) == 0;
    if (idle) {
      observer.note(fmt::format("{} gave a key but no data, and takes no part",
                                quote(key.public_key.party.name)));
    }
    return idle;
  });
  return std::move(ring.keys).for_server();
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

/// It trains, unless there is a model to apply.
Job job_for(const Study& study, const std::optional<TrainedModel>& model,
            std::span<const UploadHeader> headers, std::vector<PartyId> others, Planner& planner) {
  const auto make = [&](const JobOptions& options) {
    return model ? prediction_job(study, *model, headers, options)
                 : training_job(study, headers, options);
  };
  return planner.build(make, std::move(others));
}

TrainedModel load_model(const Source& source, Inbox& inbox, EncryptedIntegers& values) {
  const EncryptedResult result = inbox.take_result(source);
  if (!result.header.contents.holds_model) {
    throw ProtocolError(fmt::format(
        "{} holds predictions: give the model that `Server::train` made", source.name()));
  }
  values = result.stored();
  TrainedModel trained{result.model, result.header};
  std::ranges::transform(values, std::back_inserter(trained.ranges), &EncryptedInteger::range);
  return trained;
}

}  // namespace

std::vector<Path> JobSettings::checkpoint_files() const {
  return checkpoint.empty() ? std::vector<Path>()
                            : std::vector{checkpoint, checkpoint_for(*this, Adders::shallow)};
}

Result Solving::run(Inbox inbox, const Source* model, std::vector<Source> messages,
                    const ServerOptions& options, const JobSettings& settings) const {
  EncryptedIntegers model_values;
  const auto trained =
      model != nullptr ? std::optional(load_model(*model, inbox, model_values)) : std::nullopt;
  Received received = receive(inbox, std::move(messages));
  const Study& study = inbox.study();
  Planner planner(study, options_to_resume(options, settings),
                  settings.estimate_time ? Timed::server : Timed::nothing, settings.observer);
  const Job job =
      job_for(study, trained, received.headers,
              trained ? trained->header.parties : received.ring.fixed_members(), planner);
  if (options.dry_run) {
    return {no_result(), planner.announce(job)};
  }
  std::vector<EvaluationKey> keys =
      keys_for(job.parties, study, std::move(received.ring), settings.observer);
  const Plan plan = planner.announce(job);
  // The levels of the last rotation wait in their files, if they have any.
  std::vector<EvaluationKey> held_keys;
  if (job.last_rotations > 0 && received.key_files.empty()) {
    held_keys = keys;
  }

  RunOptions run = run_options(options, settings, plan);
  run.checkpoint_key = inbox.checkpoint_key();
  const Evaluator evaluator(study.context(), std::move(keys), default_kernel_path(),
                            LastRotation::deferred);
  const auto inputs = job.inputs(std::move(received.values), std::move(model_values));
  auto result =
      EncryptedResult::of(job.result, model_of(study), evaluator.run(job.circuit, inputs, run));
  if (job.last_rotations > 0) {
    if (held_keys.empty()) {
      held_keys = keys_for(job.parties, study, receive(inbox, received.key_files).ring, {});
    }
    result.values = evaluator.release(
        std::get<EncryptedIntegers>(std::move(result.values)), std::move(held_keys),
        run_options(options, settings, plan, plan.bootstraps - job.last_rotations));
  }
  result.header.parties = parties_of(result.stored());
  return {inbox.signed_result(trained ? "the predictions" : "the model", std::move(result)), plan,
          run.checkpoint};
}

ClearResult Solving::rehearse(const Study& study, const ClearResult* model,
                              std::vector<ClearUpload> uploads, std::vector<PartyId> everyone,
                              Planner& planner) const {
  const Model& fitted = model_of(study);
  const auto trained = model != nullptr
                           ? std::optional(TrainedModel{fitted, model->header, model->ranges})
                           : std::nullopt;
  const Job job = job_for(study, trained, headers_of(uploads), std::move(everyone), planner);
  planner.announce(job);
  std::vector<std::vector<BigInt>> values;
  values.reserve(uploads.size());
  for (ClearUpload& upload : uploads) {
    values.push_back(std::move(upload.values));
  }
  const std::vector<BigInt> stored = job.circuit.evaluate(
      job.inputs(std::move(values), model != nullptr ? model->stored : std::vector<BigInt>()));
  return {{job.result.contents, outputs_of(fitted, job.result, stored), fitted.meaning},
          job.result,
          stored,
          job.circuit.output_ranges(),
          job.circuit.options().adders};
}

}  // namespace mktfhe::regression
