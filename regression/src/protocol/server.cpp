#include "regression/src/protocol/server.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <mktfhe/files.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/protocol/payloads.hpp"
#include "regression/src/protocol/planner.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

using detail::display_name;
using detail::FileKind;

struct Uploads {
  std::map<PartyId, EvaluationKey> keys;
  std::vector<Contribution<EncryptedInteger>> contributions;
};

Uploads load_uploads(const Study& study, std::span<const Path> files) {
  Uploads uploads;
  for (const Path& path : files) {
    const std::optional<FileKind> kind = detail::claimed_kind(path);
    if (kind == FileKind::secret_key) {
      throw ProtocolError(
          fmt::format("{} is a secret key, which a server must never see. Give the "
                      "party's evaluation key instead",
                      display_name(path)));
    }
    if (kind == FileKind::evaluation_key) {
      EvaluationKey key = load_evaluation_key(path, study.context());
      const PartyId party = key.public_key.party;
      if (!uploads.keys.emplace(party, std::move(key)).second) {
        throw ProtocolError(fmt::format("{}: the evaluation key of {} is given twice",
                                        display_name(path), quote(party.name)));
      }
    } else {
      uploads.contributions.push_back(load_contribution(path, study));
    }
  }
  return uploads;
}

/// A collective key's owners all take part, whether they give data or not.
std::vector<PartyId> collective_parties(const Uploads& uploads) {
  return uploads.keys.empty() ? std::vector<PartyId>()
                              : uploads.keys.begin()->second.collective_parties;
}

std::vector<EvaluationKey> take_keys(Uploads& uploads, const Job& job, const Observer& observer) {
  std::vector<EvaluationKey> keys;
  for (const PartyId& party : job.parties) {
    auto found = uploads.keys.extract(party);
    if (found.empty()) {
      const bool namesake = std::ranges::any_of(
          uploads.keys, [&](const auto& other) { return other.first.name == party.name; });
      throw ProtocolError(
          fmt::format("the evaluation key of {} is missing{}", quote(party.name),
                      namesake ? ": the one of that name is for another secret" : ""));
    }
    keys.push_back(std::move(found.mapped()));
  }
  for (const auto& [party, key] : uploads.keys) {
    observer.note(fmt::format("{} gave a key but no data, and takes no part", quote(party.name)));
  }
  uploads.keys.clear();
  return keys;
}

/// The name tells a resumed run which circuit to build, on whatever number of cores it then has.
Path checkpoint_for(const ServerTask& task, Adders adders) {
  return adders == Adders::shallow && !task.checkpoint.empty() ? Path(task.checkpoint) += ".shallow"
                                                               : task.checkpoint;
}

ServerOptions options_to_resume(const ServerTask& task) {
  ServerOptions options = task.options;
  for (const Adders adders : {Adders::shallow, Adders::ripple}) {
    if (!options.adders && !options.dry_run && options.style == CircuitStyle::fast &&
        std::filesystem::exists(checkpoint_for(task, adders))) {
      options.adders = adders;
    }
  }
  return options;
}

void require_safe_outputs(const ServerTask& task, std::vector<Path> inputs) {
  if (task.options.dry_run) {
    return;
  }
  inputs.insert(inputs.end(), task.files.begin(), task.files.end());
  inputs.insert(inputs.end(), task.other_inputs.begin(), task.other_inputs.end());
  require_safe_output(task.output, inputs);
  inputs.push_back(task.output);
  for (const Adders adders : {Adders::ripple, Adders::shallow}) {
    if (!task.checkpoint.empty()) {
      require_safe_output(checkpoint_for(task, adders), inputs);
    }
  }
}

using MakeJob = std::function<Job(std::span<const ContributionHeader>, const JobOptions&)>;

/// `model` is empty for training.
Plan serve(const Study& study, const ServerTask& task, const Observer& observer,
           const MakeJob& make, std::vector<EncryptedInteger> model) {
  Uploads uploads = load_uploads(study, task.files);
  const std::vector<ContributionHeader> headers = headers_of(uploads.contributions);
  Planner planner(study, options_to_resume(task), Timed::server);
  const Job job = planner.build([&](const JobOptions& options) { return make(headers, options); },
                                model.empty() ? collective_parties(uploads) : parties_of(model));
  if (task.options.dry_run) {
    return planner.announce({&job, 1}, observer);
  }
  std::vector<EvaluationKey> keys = take_keys(uploads, job, observer);
  Plan plan = planner.announce({&job, 1}, observer);

  RunOptions run = observed_run(task.options, observer, plan);
  run.checkpoint = checkpoint_for(task, plan.adders);
  run.checkpoint_interval = task.checkpoint_interval;
  const Evaluator evaluator(study.context(), std::move(keys));
  const auto inputs = job.inputs(std::move(uploads.contributions), std::move(model));
  save(task.output, study, EncryptedResult{job.result, evaluator.run(job.circuit, inputs, run)});
  if (!run.checkpoint.empty()) {
    std::filesystem::remove(run.checkpoint);
  }
  return plan;
}

}  // namespace

Plan train(const Study& study, const ServerTask& task, const Observer& observer) {
  require_safe_outputs(task, {});
  const auto make = [&](std::span<const ContributionHeader> headers, const JobOptions& options) {
    return training_job(study, headers, options);
  };
  return serve(study, task, observer, make, {});
}

Plan apply_model(const Study& study, const Path& model, const ServerTask& task,
                 const Observer& observer) {
  require_safe_outputs(task, {model});
  EncryptedResult trained = load_result(model, study);
  if (!trained.header.contents.holds_model) {
    throw ProtocolError(fmt::format(
        "{} holds predictions: give the model that `Server::train` made", display_name(model)));
  }
  std::vector<Range> ranges;
  std::ranges::transform(trained.values, std::back_inserter(ranges), &EncryptedInteger::range);
  const auto make = [&](std::span<const ContributionHeader> headers, const JobOptions& options) {
    return prediction_job(study, trained.header, ranges, headers, options);
  };
  return serve(study, task, observer, make, std::move(trained.values));
}

}  // namespace mktfhe::regression
