#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <mktfhe/regression/regress.hpp>
#include <set>

#include "regression/src/schema/draft.hpp"
#include "regression/src/study/comparison.hpp"
#include "regression/src/study/paths.hpp"
#include "regression/src/study/planner.hpp"

namespace mktfhe::regression {
namespace {

using ClearContributions = std::vector<Contribution<BigInt>>;

int party_count(const RegressOptions& options) {
  const int files = static_cast<int>(options.files.size());
  if (files == 0) {
    throw Error("no data file is given");
  }
  if (files > 1 && options.parties.value_or(files) != files) {
    throw Error(fmt::format("{} files are {} parties: --parties deals out the rows of one file",
                            files, files));
  }
  return files > 1 ? files : options.parties.value_or(2);
}

Tables open_all(const RegressOptions& options, std::span<const std::string> names) {
  std::vector<Path> paths = options.files;
  if (options.held_out) {
    paths.push_back(*options.held_out);
  }
  const std::vector<Table> opened = open_tables(paths, options.table, names);
  Tables tables{opened};
  if (options.held_out) {
    tables.held_out = opened.back();
    tables.training.pop_back();
  }
  if (options.predict) {
    // Standard input can be read only once.
    const std::size_t same = std::ranges::find(paths, *options.predict) - paths.begin();
    tables.queries =
        same < paths.size() ? opened[same] : open_table(*options.predict, options.table, names);
  }
  return tables;
}

DraftOptions wanted_columns(const RegressOptions& options) {
  return {.target = options.target,
          .features = options.features,
          .id = options.id,
          .intercept = options.model.intercept,
          .span_bits = span_bits_for(options.model.precision)};
}

Draft draft_over(const Tables& tables, DraftOptions wanted) {
  if (tables.queries) {
    wanted.queries = {*tables.queries};
  }
  if (tables.held_out) {
    wanted.held_out = {*tables.held_out};
  }
  return draft_schema(tables.training, wanted);
}

/// Every party and the server of one study.
class Rehearsal {
 public:
  Rehearsal(const Study& study, const RegressOptions& options, const Observer& observer)
      : study_(study), options_(options), observer_(observer) {
    for (int i = 1; i <= party_count(options); ++i) {
      parties_.emplace_back(study.context(), fmt::format("party-{:02}", i));
    }
  }

  /// Prepares the contributions, and builds training and, with queries, prediction.
  Plan plan(const Tables& tables) {
    const bool timed = !options_.clear || options_.server.cores;
    Planner planner(study_, options_.server, timed ? Timed::everything : Timed::nothing);
    std::vector<PartyId> everyone;
    std::ranges::transform(parties_, std::back_inserter(everyone), &Party::id);

    const auto rows = headers_of(inputs_.emplace_back(training_contributions(tables)));
    const auto train = [&](const JobOptions& how) { return training_job(study_, rows, how); };
    jobs_.push_back(planner.build(train, everyone));
    if (tables.queries) {
      const auto queries =
          headers_of(inputs_.emplace_back(deal(*tables.queries, Purpose::prediction, party(0))));
      const auto apply = [&](const JobOptions& how) {
        return prediction_job(study_, jobs_[0].result, jobs_[0].circuit.output_ranges(), queries,
                              how);
      };
      jobs_.push_back(planner.build(apply, everyone));
    }
    return planner.announce(jobs_, observer_);
  }

  /// The clear circuits go first, so that a degenerate feature does not cost an encrypted run,
  /// and any other problem is heard of before one.
  Revealed run(const Plan& plan) const {
    std::vector<std::vector<BigInt>> outputs;
    for (std::size_t i = 0; i < jobs_.size(); ++i) {
      const std::vector<BigInt> model = i == 0 ? std::vector<BigInt>() : outputs.front();
      outputs.push_back(jobs_[i].circuit.evaluate(jobs_[i].inputs(inputs_[i], model)));
    }
    Revealed revealed = interpret_all(outputs);
    if (options_.clear) {
      return revealed;
    }
    for (const std::string& problem : revealed.problems) {
      observer_.note("on clear bits the circuit already shows that " + problem);
    }
    if (run_encrypted(plan) != outputs) {
      throw Error("the encrypted run differs from the clear circuit: noise has made a gate wrong");
    }
    return revealed;
  }

 private:
  std::span<const Party> party(std::size_t index) const {
    return std::span(parties_).subspan(index, 1);
  }

  ClearContributions deal(const Table& table, Purpose purpose, std::span<const Party> to) const {
    Prepared prepared = prepare(study_, table, purpose, to, options_.seed);
    std::ranges::for_each(prepared.notes, observer_.note);
    return std::move(prepared.contributions);
  }

  ClearContributions training_contributions(const Tables& tables) const {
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
  void refuse_copies(const ClearContributions& contributions) const {
    std::vector<ContributionHeader> headers = headers_of(contributions);
    for (std::size_t i = 0; i < headers.size(); ++i) {
      headers[i].digest = digest_of(study_, contributions[i], parties_.front());
    }
    refuse_doubles(headers);
  }

  Revealed interpret_all(const std::vector<std::vector<BigInt>>& outputs) const {
    Revealed revealed = interpret(study_, jobs_.front().result, outputs.front());
    revealed.predictions = interpret(study_, jobs_.back().result, outputs.back()).predictions;
    return revealed;
  }

  std::vector<std::vector<BigInt>> run_encrypted(const Plan& plan) const {
    const Evaluator server(study_.context(), evaluation_keys(parties_));
    std::vector<std::vector<BigInt>> outputs;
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

  const Study& study_;
  const RegressOptions& options_;
  const Observer& observer_;
  std::vector<Party> parties_;
  std::vector<Job> jobs_;
  /// For each job.
  std::vector<ClearContributions> inputs_;
};

}  // namespace

RegressReport regress(const RegressOptions& options, const Observer& observer) {
  const auto start = std::chrono::steady_clock::now();
  // Every pass over a table gives its notes again.
  std::set<std::string> told;
  Observer listener = observer;
  listener.note = [&](const std::string& note) {
    if (told.insert(note).second) {
      observer.note(note);
    }
  };

  const Parameters parameters =
      presets::by_name(options.parameters, party_count(options), options.keys);
  const DraftOptions wanted = wanted_columns(options);
  const Tables tables = open_all(options, wanted.names());
  const Draft draft = draft_over(tables, wanted);
  std::ranges::for_each(draft.notes, listener.note);
  const Study study(Context::create(parameters), draft.schema, options.model, options.encryption);

  Rehearsal rehearsal(study, options, listener);
  RegressReport report{rehearsal.plan(tables)};
  if (!options.server.dry_run) {
    report.result = rehearsal.run(report.plan);
    compare_with_eigen(study, tables, report);
  }
  report.seconds = Seconds(std::chrono::steady_clock::now() - start).count();
  return report;
}

}  // namespace mktfhe::regression
