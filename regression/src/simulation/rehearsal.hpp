// A whole study on clear values, round after round.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/regression/schema.hpp>

#include "regression/src/simulation/route.hpp"

namespace mktfhe::regression {

DraftOptions wanted_columns(const RegressOptions& options);

class Rehearsal {
 public:
  /// Drafts the study, deals out the rows, and plays rounds until there is a model or a reason why
  /// there is none. With queries it then predicts.
  Rehearsal(const RegressOptions& options, const PooledTables& tables, const Observer& observer);
  Rehearsal(const Rehearsal&) = delete;
  Rehearsal& operator=(const Rehearsal&) = delete;
  ~Rehearsal() = default;

  /// That of the last round.
  const Model& model() const { return model_of(round_); }
  /// The solver's outputs in the last round, if the server solves.
  std::optional<Named<Rational>> fit() const { return route_->fit(); }

  Plan plan();
  /// Tells the observer of every problem that a run would have.
  void foretell() const;
  /// Data that gives no model does not cost an encrypted run, and any other problem is heard of
  /// before one.
  Revealed run();

 private:
  std::vector<Holding> deal_rows(const PooledTables& tables) const;
  void refuse_copies(std::span<const Holding> holdings) const;
  void play_rounds(std::vector<Holding> holdings);

  Cast cast_;
  std::unique_ptr<Route> route_;
  Study round_;
  Revealed expected_;
  /// Why there is no model, if there is none.
  std::optional<std::string> fault_;
};

}  // namespace mktfhe::regression
