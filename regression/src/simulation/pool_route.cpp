#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/reveal.hpp>
#include <mktfhe/regression/server.hpp>

#include "regression/src/protocol/pool.hpp"
#include "regression/src/simulation/route.hpp"

namespace mktfhe::regression {
namespace {

using Clock = std::chrono::steady_clock;

struct RehearsedRound {
  Study study;
  std::vector<Holding> holdings;
  OpenedPool expected;
};

class PoolRoute final : public Route {
 public:
  explicit PoolRoute(Cast& cast) : cast_(cast) {}

  void rehearse(const Study& round, const std::vector<Holding>& holdings) override {
    std::vector<PreparedRows> all;
    all.reserve(holdings.size());
    for (const Holding& holding : holdings) {
      std::ranges::for_each(holding.rows.notes(), cast_.observer.note);
      all.push_back(holding.rows);
    }
    rounds_.push_back({round, holdings, pool_in_clear(round, all)});
  }

  Revealed expected() const override {
    return interpret(rounds_.back().study, rounds_.back().expected);
  }

  std::optional<Named<Rational>> fit() const override { return std::nullopt; }

  /// The model is opened whole, so nothing is gained by encrypting these rows.
  std::vector<Prediction> rehearse_prediction(const Table& queries) override {
    return predict(rounds_.back().study, expected(), queries_.emplace(queries));
  }

  /// Most of the time goes into reading and summing the rows, which has been done by now. The rest
  /// is predicted from one round under encryption.
  Plan plan() override {
    const RehearsedRound& first = rounds_.front();
    const auto rounds = static_cast<double>(rounds_.size());
    Plan plan = pool_plan(first.study, static_cast<int>(cast_.members.size()),
                          first.expected.training.rows);
    plan.failure_log2 = std::min(0.0, plan.failure_log2 + std::log2(rounds));
    if (!cast_.options.clear) {
      const Clock::time_point rehearsed = Clock::now();
      open_checked(first);
      plan.estimated_seconds =
          Seconds(rehearsed - start_).count() + rounds * Seconds(Clock::now() - rehearsed).count();
      plan.cores = 1;
    }
    return plan;
  }

  Revealed run_encrypted() override {
    Revealed revealed;
    for (const RehearsedRound& round : rounds_) {
      begin_step(cast_.observer, fmt::format("round {} of {}, under encryption",
                                             round.study.round().number, rounds_.size()));
      revealed = interpret(round.study, open_checked(round));
    }
    if (queries_) {
      revealed.predictions = predict(rounds_.back().study, revealed, *queries_);
    }
    return revealed;
  }

 private:
  OpenedPool open_checked(const RehearsedRound& round) {
    cast_.enter(round.study);
    const auto from_each = [&](const auto& make) {
      std::vector<Source> messages;
      messages.reserve(cast_.members.size());
      for (const Member& member : cast_.members) {
        messages.push_back(make(member));
      }
      return messages;
    };
    const auto public_keys = from_each([](const Member& member) { return member.public_key(); });
    std::vector<Source> uploads;
    uploads.reserve(round.holdings.size());
    for (const auto& [member, rows] : round.holdings) {
      uploads.push_back(cast_.members[member].encrypt(rows, public_keys));
    }
    const Source sum = Server(round.study).train(std::move(uploads));
    OpenedPool opened = open_pool(
        round.study, sum, from_each([&](const Member& member) { return member.share(sum); }));
    if (opened != round.expected) {
      throw LimitError("the opened sums differ from the clear ones: noise has made a digit wrong");
    }
    return opened;
  }

  Cast& cast_;
  Clock::time_point start_ = Clock::now();
  std::vector<RehearsedRound> rounds_;
  std::optional<Table> queries_;
};

}  // namespace

std::unique_ptr<Route> pool_route(Cast& cast) { return std::make_unique<PoolRoute>(cast); }

}  // namespace mktfhe::regression
