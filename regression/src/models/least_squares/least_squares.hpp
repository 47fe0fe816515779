// Linear least squares, from the rows' sums and cross products. docs/solver.md has the method.
#pragma once

#include "regression/src/models/least_squares/outputs.hpp"
#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

class LeastSquares final : public Model {
 public:
  explicit LeastSquares(Design given);

  Names sum_names() const override;
  Named<Range> sum_ranges(std::uint64_t rows) const override;
  std::unique_ptr<RowSummer> summer() const override;
  Sums sum_rows(std::span<const std::vector<Integer>> rows) const override;

  int revision() const override { return 1; }
  Names output_names(const Contents& contents) const override;
  Names kept_names(const Contents& contents) const override;
  Trained train(std::span<const Sums> parts) const override;
  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Sums> held_out) const override;
  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override;

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
  bool degenerate(const Outputs& outputs) const override;
  bool imprecise(const Outputs& outputs) const override;
  bool wants_precision(const Outputs& outputs, const PooledTables& tables) const override;
};

}  // namespace mktfhe::regression
