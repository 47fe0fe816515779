#include "regression/src/simulation/rehearsal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace mktfhe::regression {
namespace {

int party_count(const RegressOptions& options) {
  const int files = static_cast<int>(options.files.size());
  if (files == 0) {
    throw InvalidArgument("no data file is given");
  }
  if (files > 1 && options.parties.value_or(files) != files) {
    throw InvalidArgument(fmt::format(
        "{} files are {} parties: `parties` deals out the rows of one file", files, files));
  }
  return files > 1 ? files : options.parties.value_or(2);
}

Study draft_study(const RegressOptions& options, const PooledTables& tables,
                  const Observer& observer) {
  const Parameters parameters =
      presets::by_name(options.parameters, party_count(options), options.keys);
  DraftOptions wanted = wanted_columns(options);
  if (tables.queries) {
    wanted.queries = {*tables.queries};
  }
  if (tables.held_out) {
    wanted.held_out = {*tables.held_out};
  }
  const Draft draft = draft_schema(tables.training, wanted);
  std::ranges::for_each(draft.notes, observer.note);
  return {Context::create(parameters), draft.schema, options.model, options.encryption};
}

}  // namespace

DraftOptions wanted_columns(const RegressOptions& options) {
  return {.target = options.target,
          .features = options.features,
          .id = options.id,
          .intercept = options.model.intercept,
          .span_bits = span_bits_for(options.model.precision)};
}

Rehearsal::Rehearsal(RegressOptions options, const PooledTables& tables, Observer observer)
    : options_(std::move(options)),
      observer_(std::move(observer)),
      study_(draft_study(options_, tables, observer_)),
      planner_(study_, options_.server,
               !options_.clear || options_.server.cores ? Timed::everything : Timed::nothing) {
  for (int i = 1; i <= party_count(options_); ++i) {
    parties_.emplace_back(study_.context(), fmt::format("party-{:02}", i));
  }
  build_jobs(tables);
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    const std::vector<BigInt> model = i == 0 ? std::vector<BigInt>() : outputs_.front();
    outputs_.push_back(jobs_[i].circuit.evaluate(jobs_[i].inputs(inputs_[i], model)));
  }
}

void Rehearsal::foretell() const {
  for (const std::string& problem :
       model_of(study_).problems(jobs_.front().result.contents.training, fit())) {
    observer_.note("on clear bits the circuit already shows that " + problem);
  }
}

Revealed Rehearsal::run(const Plan& plan) const {
  const Model& model = model_of(study_);
  const ResultHeader& last = jobs_.back().result;
  Revealed revealed = model.interpret(jobs_.front().result.contents, fit());
  revealed.predictions =
      model.interpret(last.contents, outputs_of(study_, last, outputs_.back())).predictions;
  if (options_.clear) {
    return revealed;
  }
  foretell();
  if (run_encrypted(plan) != outputs_) {
    throw LimitError(
        "the encrypted run differs from the clear circuit: noise has made a gate wrong");
  }
  return revealed;
}

std::span<const Party> Rehearsal::party(std::size_t index) const {
  return std::span(parties_).subspan(index, 1);
}

Rehearsal::ClearContributions Rehearsal::deal(const Table& table, Purpose purpose,
                                              std::span<const Party> to) const {
  Prepared prepared = prepare(study_, table, purpose, to, options_.seed);
  std::ranges::for_each(prepared.notes, observer_.note);
  return std::move(prepared.contributions);
}

Rehearsal::ClearContributions Rehearsal::training_contributions(const PooledTables& tables) const {
  ClearContributions all;
  if (tables.training.size() == 1) {
    all = deal(tables.training.front(), Purpose::training, parties_);
  } else {
    for (const Table& table : tables.training) {
      all.push_back(std::move(deal(table, Purpose::training, party(all.size())).front()));
    }
    refuse_copies(all);
  }
  if (tables.held_out) {
    all.push_back(std::move(deal(*tables.held_out, Purpose::held_out, party(0)).front()));
  }
  return all;
}

/// A server cannot tell that two parties hold the same rows. Here one key can hash them all.
void Rehearsal::refuse_copies(const ClearContributions& contributions) const {
  std::vector<ContributionHeader> headers = headers_of(contributions);
  for (std::size_t i = 0; i < headers.size(); ++i) {
    headers[i].digest = digest_of(study_, contributions[i], parties_.front());
  }
  refuse_doubles(headers);
}

void Rehearsal::build_jobs(const PooledTables& tables) {
  std::vector<PartyId> everyone;
  std::ranges::transform(parties_, std::back_inserter(everyone), &Party::id);

  const auto rows = headers_of(inputs_.emplace_back(training_contributions(tables)));
  const auto train = [&](const JobOptions& how) { return training_job(study_, rows, how); };
  jobs_.push_back(planner_.build(train, everyone));
  if (tables.queries) {
    const auto queries =
        headers_of(inputs_.emplace_back(deal(*tables.queries, Purpose::prediction, party(0))));
    const auto apply = [&](const JobOptions& how) {
      return prediction_job(study_, jobs_[0].result, jobs_[0].circuit.output_ranges(), queries,
                            how);
    };
    jobs_.push_back(planner_.build(apply, everyone));
  }
}

Rehearsal::Outputs Rehearsal::run_encrypted(const Plan& plan) const {
  const Evaluator server(study_.context(), evaluation_keys(parties_));
  Outputs outputs;
  std::vector<EncryptedInteger> latest;
  std::size_t done = 0;
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    std::vector<Contribution<EncryptedInteger>> uploads;
    for (const Contribution<BigInt>& clear : inputs_[i]) {
      const Party& owner = *std::ranges::find(parties_, clear.header.party, &Party::id);
      uploads.push_back(encrypt(study_, clear, owner));
    }
    latest = server.run(jobs_[i].circuit, jobs_[i].inputs(std::move(uploads), std::move(latest)),
                        observed_run(options_.server, observer_, plan, done));
    done += jobs_[i].circuit.cost().total();
    outputs.push_back(decrypt(latest, parties_));
  }
  return outputs;
}

}  // namespace mktfhe::regression
