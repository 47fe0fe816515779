// `binomial` and `svm` on encrypted rows, in one circuit that opens nothing before its end. Their
// curvature is bounded, so one factorization of that bound sets the scale for a fixed number of
// Newton steps at few bits. docs/models.md has the method and the tolerance.
#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

class Bounded final : public Model {
 public:
  static constexpr int max_steps = 50;

  /// Throws for options that it does not take.
  explicit Bounded(Design given);

  /// No sums can stand for the rows, so its `Sums` hold the cells themselves.
  Names sum_names() const override { return {}; }
  Named<Range> sum_ranges(std::uint64_t /*rows*/) const override { return {}; }
  std::unique_ptr<RowSummer> summer() const override;
  Sums sum_rows(std::span<const std::vector<Integer>> rows) const override;

  int revision() const override { return 0; }
  Names output_names(const Contents& contents) const override;
  Names kept_names(const Contents& contents) const override;
  /// Throws `LimitError` at once for more rows than fit a circuit.
  Trained train(std::span<const Sums> parts) const override;
  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Sums> held_out) const override;
  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override;

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
  /// Its bits follow from the rows, so there is no precision to raise.
  bool imprecise(const Outputs& /*outputs*/) const override { return false; }
  bool wants_precision(const Outputs& /*outputs*/, const PooledTables& /*tables*/) const override {
    return false;
  }
  void compare(const PooledTables& tables, RegressReport& report) const override;
};

}  // namespace mktfhe::regression
