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
    members_.emplace_back(study_, fmt::format("party-{:02}", i));
  }
  const auto train = [&](std::span<const ContributionHeader> headers, const JobOptions& how) {
    return training_job(study_, headers, how);
  };
  rehearse(training_rows(tables), train, {});
  if (tables.queries) {
    const auto apply = [&](std::span<const ContributionHeader> headers, const JobOptions& how) {
      return prediction_job(study_, jobs_[0].result, jobs_[0].circuit.output_ranges(), headers,
                            how);
    };
    rehearse({{0, PreparedRows(study_, *tables.queries, Purpose::prediction)}}, apply,
             rehearsed_.front().expected.values);
  }
}

void Rehearsal::foretell() const {
  for (const std::string& problem : model_of(study_).problems(training(), fit())) {
    observer_.note("on clear bits the circuit already shows that " + problem);
  }
}

Revealed Rehearsal::run(const Plan& plan) {
  jobs_.clear();
  std::vector<Revealed> revealed;
  revealed.reserve(rehearsed_.size());
  for (const RehearsedJob& job : rehearsed_) {
    revealed.push_back(interpret(study_, job.expected));
  }
  if (!options_.clear) {
    foretell();
    revealed = run_encrypted(members_, rehearsed_, options_.server, plan, observer_);
  }
  Revealed result = revealed.front();
  result.predictions = std::move(revealed.back().predictions);
  return result;
}

std::vector<Holding> Rehearsal::training_rows(const PooledTables& tables) const {
  const std::size_t hands = tables.training.size() == 1 ? members_.size() : 1;
  std::vector<Holding> all;
  for (const Table& table : tables.training) {
    for (const PreparedRows& rows : PreparedRows::deal(study_, table, hands, options_.seed)) {
      all.push_back({all.size(), rows});
    }
  }
  if (tables.training.size() > 1) {
    refuse_copies(all);
  }
  if (tables.held_out) {
    all.push_back({0, PreparedRows(study_, *tables.held_out, Purpose::held_out)});
  }
  return all;
}

/// A server cannot tell that two parties hold the same rows. Here one key can hash them all.
void Rehearsal::refuse_copies(std::span<const Holding> holdings) const {
  std::vector<ContributionHeader> headers;
  for (const Holding& holding : holdings) {
    headers.push_back(signed_header(study_, holding.rows.state().clear, members_.front().party()));
  }
  refuse_doubles(headers);
}

void Rehearsal::rehearse(std::vector<Holding> holdings, const MakeJob& make,
                         std::vector<BigInt> model) {
  std::vector<Contribution<BigInt>> inputs;
  for (const auto& [member, rows] : holdings) {
    std::ranges::for_each(rows.notes(), observer_.note);
    const Contribution<BigInt>& clear = rows.state().clear;
    inputs.push_back({signed_header(study_, clear, members_[member].party()), clear.values});
  }
  std::vector<PartyId> everyone;
  everyone.reserve(members_.size());
  for (const Member& member : members_) {
    everyone.push_back(member.party().id());
  }
  const std::vector<ContributionHeader> headers = headers_of(inputs);
  Job job = planner_.build([&](const JobOptions& how) { return make(headers, how); }, everyone);
  OpenedResult expected{job.result,
                        job.circuit.evaluate(job.inputs(std::move(inputs), std::move(model)))};
  rehearsed_.push_back({std::move(holdings), job.circuit.options().adders, std::move(expected)});
  jobs_.push_back(std::move(job));
}

}  // namespace mktfhe::regression
