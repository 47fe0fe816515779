// Every family as weighted least squares, repeated. In each round the parties sum their rows at a
// public model, and the pooled sums give one Newton step: solved under encryption, or with
// `Release::sums` in the clear. docs/models.md has the method.
#pragma once

#include "regression/src/models/model.hpp"
#include "regression/src/models/newton/iteration.hpp"
#include "regression/src/models/newton/row_sums.hpp"

namespace mktfhe::regression {

/// Throws for options that it does not take. It takes `Family::gaussian`, in one round, only with
/// `Release::sums`.
Model newton_model(Design design);

/// What every part of a round starts from.
class Newton {
 public:
  explicit Newton(Design design)
      : design_(std::move(design)), iterate_(Iterate::of(design_)), scale_(design_) {}

 protected:
  const Design& design() const { return design_; }

  Design design_;
  Iterate iterate_;
  SumScale scale_;
};

class StepSolver final : public Solver, Newton {
 public:
  explicit StepSolver(const Newton& round) : Newton(round) {}

  Names output_names(const Contents& contents) const override;
  Names kept_names() const override;
  Trained train(std::span<const Part> parts) const override;
  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const override;
  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override;
};

class StepMeaning final : public Meaning, Newton {
 public:
  explicit StepMeaning(const Newton& round) : Newton(round) {}

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
  Doubt doubt(const Outputs& outputs) const override;

 private:
  Solved solved_of(const Training& training, const Outputs& outputs) const;
};

class SumsMeaning final : public Meaning, Newton {
 public:
  explicit SumsMeaning(const Newton& round) : Newton(round) {}

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
};

}  // namespace mktfhe::regression
