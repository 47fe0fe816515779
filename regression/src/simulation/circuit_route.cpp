#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/regression/server.hpp>

#include "regression/src/protocol/planner.hpp"
#include "regression/src/simulation/route.hpp"

namespace mktfhe::regression {
namespace {

/// What is kept of a job that has run on clear bits. Its circuit is not: that can take gigabytes.
struct RehearsedJob {
  Study study;
  std::vector<Holding> holdings;
  Adders adders = Adders::ripple;
  std::vector<Range> output_ranges;
  OpenedResult expected;
};

/// Plays the rounds of the key mode, and returns what the server needs.
std::vector<Source> make_keys(std::span<const Member> members, const Observer& observer) {
  const auto begin_turn = [&](std::string_view kind, const Member& member) {
    begin_step(observer, fmt::format("making the {} of {}", kind, member.party().id().name));
  };
  const KeyModeTraits mode = traits_of(members.front().study().context().parameters()->key_mode);
  std::vector<Source> earlier_round;
  std::vector<Source> keys;
  if (mode.fixed_members) {
    for (const Member& member : members) {
      earlier_round.push_back(member.public_key());
    }
  }
  if (mode.mixes) {
    for (const Member& member : members) {
      begin_turn("mixkey", member);
      std::vector<Source> messages = std::exchange(keys, {});
      messages.insert(messages.end(), earlier_round.begin(), earlier_round.end());
      const Message mixed = member.mix(messages);
      messages.clear();  // a mixkey is large, so the last goes before the next is written
      keys.push_back(mixed);
    }
    earlier_round = keys;
  }
  for (const Member& member : members) {
    begin_turn("evaluation key", member);
    keys.push_back(member.evaluation_key(earlier_round));
  }
  return keys;
}

Revealed open_checked(std::span<const Member> members, const Source& result,
                      const RehearsedJob& job) {
  std::vector<Source> shares;
  for (const Member& member : members) {
    shares.push_back(member.share(result));
  }
  const std::vector<BigInt> opened = open_result(job.study, result, shares).values;
  // Values that are kept follow those that are opened.
  if (std::ranges::mismatch(opened, job.expected.values).in1 != opened.end()) {
    throw LimitError(
        "the encrypted run differs from the clear circuit: noise has made a gate wrong");
  }
  return reveal(job.study, result, shares);
}

class CircuitRoute final : public Route {
 public:
  explicit CircuitRoute(Cast& cast)
      : cast_(cast),
        planner_(cast.study, cast.options.server,
                 !cast.options.clear || cast.options.server.cores ? Timed::everything
                                                                  : Timed::nothing) {}

  void rehearse(const Study& round, const std::vector<Holding>& holdings) override {
    const auto train = [&](std::span<const ContributionHeader> headers, const JobOptions& how) {
      return training_job(round, headers, how);
    };
    rounds_.push_back(rehearse_job(round, holdings, train, {}));
  }

  Revealed expected() const override { return interpret(rounds_.back().expected); }

  std::optional<Named<Rational>> fit() const override {
    return outputs_of(rounds_.back().expected);
  }

  std::vector<Prediction> rehearse_prediction(const Table& queries) override {
    const RehearsedJob& last = rounds_.back();
    const auto apply = [&](std::span<const ContributionHeader> headers, const JobOptions& how) {
      return prediction_job(last.study, last.expected.header, last.output_ranges, headers, how);
    };
    const RehearsedJob& job = prediction_.emplace(
        rehearse_job(last.study, {{0, PreparedRows(last.study, queries, Purpose::prediction)}},
                     apply, last.expected.values));
    return interpret(job.expected).predictions;
  }

  Plan plan() override { return plan_; }

  Revealed run_encrypted() override {
    std::vector<Source> keys = make_keys(cast_.members, cast_.observer);
    Revealed revealed;
    for (const RehearsedJob& job : rounds_) {
      cast_.enter(job.study);
      // The very last job takes the keys' bytes along, so that they are freed as they are read.
      const bool last = &job == &rounds_.back();
      const Source model = serve(job, last && !prediction_ ? std::exchange(keys, {}) : keys);
      revealed = open_checked(cast_.members, model, job);
      if (last && prediction_) {
        const RehearsedJob& prediction = *prediction_;
        const Source applied = serve(prediction, std::exchange(keys, {}), &model);
        revealed.predictions = open_checked(cast_.members, applied, prediction).predictions;
      }
    }
    return revealed;
  }

 private:
  using MakeJob = std::function<Job(std::span<const ContributionHeader>, const JobOptions&)>;

  /// `model` is empty for training.
  RehearsedJob rehearse_job(const Study& study, const std::vector<Holding>& holdings,
                            const MakeJob& make, std::vector<BigInt> model) {
    std::vector<Contribution<BigInt>> inputs;
    inputs.reserve(holdings.size());
    for (const auto& [member, rows] : holdings) {
      std::ranges::for_each(rows.notes(), cast_.observer.note);
      const Contribution<BigInt>& clear = rows.state().clear;
      inputs.push_back({signed_header(study, clear, cast_.members[member].party()), clear.values});
    }
    std::vector<PartyId> everyone;
    everyone.reserve(cast_.members.size());
    for (const Member& member : cast_.members) {
      everyone.push_back(member.party().id());
    }
    const std::vector<ContributionHeader> headers = headers_of(inputs);
    const Job job =
        planner_.build([&](const JobOptions& how) { return make(headers, how); }, everyone);
    plan_ = planner_.announce(job, {.note = cast_.observer.note});
    return {study,
            holdings,
            job.circuit.options().adders,
            job.circuit.output_ranges(),
            {job.result, job.circuit.evaluate(job.inputs(std::move(inputs), std::move(model)))}};
  }

  /// Trains, or applies `model`. Progress is out of the whole plan's bootstraps.
  Source serve(const RehearsedJob& job, std::vector<Source> messages,
               const Source* model = nullptr) {
    const Observer& observer = cast_.observer;
    JobSettings settings{.observer = {.note = observer.note, .should_stop = observer.should_stop},
                         .estimate_time = false};
    settings.observer.progress = [&](std::size_t done, std::size_t /*total*/) {
      observer.progress(bootstraps_done_ + done, plan_.bootstraps);
    };
    for (const auto& [member, rows] : job.holdings) {
      messages.push_back(cast_.members[member].encrypt(rows));
    }
    ServerOptions options = cast_.options.server;
    options.adders = job.adders;
    const Server server(job.study, options);
    const Result result = model != nullptr ? server.predict(*model, std::move(messages), settings)
                                           : server.train(std::move(messages), settings);
    bootstraps_done_ += result.plan.bootstraps;
    return result;
  }

  Cast& cast_;
  Planner planner_;
  Plan plan_;
  std::vector<RehearsedJob> rounds_;
  std::optional<RehearsedJob> prediction_;
  std::size_t bootstraps_done_ = 0;
};

}  // namespace

std::unique_ptr<Route> circuit_route(Cast& cast) { return std::make_unique<CircuitRoute>(cast); }

}  // namespace mktfhe::regression
