// A study on clear bits: its plan, and the result that an encrypted run must give.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include <mktfhe/regression/schema.hpp>

#include "regression/src/protocol/planner.hpp"
#include "regression/src/simulation/encrypted_run.hpp"

namespace mktfhe::regression {

DraftOptions wanted_columns(const RegressOptions& options);

class Rehearsal {
 public:
  /// Drafts the study, prepares the contributions, builds training and, with queries, prediction,
  /// and runs both on clear bits.
  Rehearsal(RegressOptions options, const PooledTables& tables, Observer observer);
  Rehearsal(const Rehearsal&) = delete;
  Rehearsal& operator=(const Rehearsal&) = delete;
  ~Rehearsal() = default;

  const Study& study() const { return study_; }
  const Training& training() const { return rehearsed_.front().expected.header.contents.training; }
  /// What an encrypted run will show.
  Named<Rational> fit() const { return outputs_of(study_, rehearsed_.front().expected); }

  /// Tells the observer too.
  Plan announce() { return planner_.announce(jobs_, observer_); }
  /// Tells the observer of every problem that a run would have.
  void foretell() const;
  /// A degenerate feature does not cost an encrypted run, and any other problem is heard of before
  /// one. It lets go of the circuits, since the server builds its own.
  Revealed run(const Plan& plan);

 private:
  using MakeJob = std::function<Job(std::span<const ContributionHeader>, const JobOptions&)>;

  std::vector<Holding> training_rows(const PooledTables& tables) const;
  void refuse_copies(std::span<const Holding> holdings) const;
  /// `model` is empty for training.
  void rehearse(std::vector<Holding> holdings, const MakeJob& make, std::vector<BigInt> model);

  RegressOptions options_;
  Observer observer_;
  Study study_;
  Planner planner_;
  std::vector<Member> members_;
  /// Both hold training and, with queries, prediction.
  std::vector<Job> jobs_;
  std::vector<RehearsedJob> rehearsed_;
};

}  // namespace mktfhe::regression
