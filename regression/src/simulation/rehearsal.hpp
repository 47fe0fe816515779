// Every party and the server of one study, in one process.
#pragma once

#include <span>
#include <vector>

#include "regression/src/protocol/planner.hpp"
#include "regression/src/schema/draft.hpp"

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
  int precision() const { return jobs_.front().result.contents.training.precision; }
  /// What an encrypted run will show.
  Named<Rational> fit() const { return outputs_of(study_, jobs_.front().result, outputs_.front()); }

  /// Tells the observer too.
  Plan announce() { return planner_.announce(jobs_, observer_); }
  /// Tells the observer of every problem that a run would have.
  void foretell() const;
  /// A degenerate feature does not cost an encrypted run, and any other problem is heard of before
  /// one.
  Revealed run(const Plan& plan) const;

 private:
  using ClearContributions = std::vector<Contribution<BigInt>>;
  using Outputs = std::vector<std::vector<BigInt>>;

  std::span<const Party> party(std::size_t index) const;
  ClearContributions deal(const Table& table, Purpose purpose, std::span<const Party> to) const;
  ClearContributions training_contributions(const PooledTables& tables) const;
  void refuse_copies(const ClearContributions& contributions) const;
  void build_jobs(const PooledTables& tables);
  Outputs run_encrypted(const Plan& plan) const;

  RegressOptions options_;
  Observer observer_;
  Study study_;
  Planner planner_;
  std::vector<Party> parties_;
  std::vector<Job> jobs_;
  /// Both for each job.
  std::vector<ClearContributions> inputs_;
  Outputs outputs_;
};

}  // namespace mktfhe::regression
