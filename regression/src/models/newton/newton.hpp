// Every family as weighted least squares, repeated. In each round the parties sum their rows at a
// public model, and the pooled sums give one Newton step: solved under encryption, or with
// `Release::sums` in the clear. docs/models.md has the method.
#pragma once

#include "regression/src/models/model.hpp"
#include "regression/src/models/newton/iteration.hpp"
#include "regression/src/models/newton/row_sums.hpp"

namespace mktfhe::regression {

/// It takes `Family::gaussian`, in one round, only with `Release::sums`.
class Newton final : public Model {
 public:
  /// Throws for options that it does not take.
  explicit Newton(Design given);

  Names sum_names() const override;
  Named<Range> sum_ranges(std::uint64_t rows) const override;
  std::unique_ptr<RowSummer> summer() const override;
  Sums sum_rows(std::span<const std::vector<Integer>> rows) const override;

  int revision() const override { return 0; }
  Names output_names(const Contents& contents) const override;
  Names kept_names(const Contents& contents) const override;
  Trained train(std::span<const Sums> parts) const override;
  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Sums> held_out) const override;
  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override;

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
  Revealed interpret_sums(const OpenedSums& training,
                          const std::optional<OpenedSums>& held_out) const override;
  bool degenerate(const Outputs& outputs) const override;
  bool imprecise(const Outputs& outputs) const override;
  bool wants_precision(const Outputs& outputs, const PooledTables& tables) const override;

 private:
  Solved solved_of(const Training& training, const Outputs& outputs) const;

  Iterate iterate_;
  SumScale scale_;
};

}  // namespace mktfhe::regression
