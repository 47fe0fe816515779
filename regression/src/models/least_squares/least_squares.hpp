// Linear least squares, from the rows' sums and cross products. docs/solver.md has the method.
#pragma once

#include <utility>

#include "regression/src/models/least_squares/outputs.hpp"
#include "regression/src/models/linear_model.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/models/normal_form.hpp"

namespace mktfhe::regression {

/// Throws for options that suit no number of rows.
Model least_squares_model(const Design& design);

/// A trained model as it is stored, ready to be applied to rows.
struct KeptModel {
  LinearModel linear;
  Bit withheld;
  /// log2 of a prediction's uncertainty, in its last bits.
  Integer noise;
};

class LeastSquaresSolver : public Solver {
 public:
  explicit LeastSquaresSolver(Design design) : design_(std::move(design)) {}

  Names output_names(const Contents& contents) const override;
  Names kept_names() const override;
  Trained train(std::span<const Part> parts) const override;
  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const override;
  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override;
  std::size_t size_per_row(const CircuitOptions& options) const override;

 protected:
  const Design& design() const { return design_; }
  virtual KeptModel kept_model(const Named<Scaled>& fit) const;
  /// Whether the fit has no numbers.
  static Bit withholds(const Named<Scaled>& fit);

 private:
  Design design_;
};

class LeastSquaresMeaning : public Meaning {
 public:
  explicit LeastSquaresMeaning(Design design) : design_(std::move(design)) {}

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override;
  Doubt doubt(const Outputs& outputs) const override;

 protected:
  const Design& design() const { return design_; }
  /// The real number that an output stands for, in the units of the encoded columns.
  virtual OpenedNumber number(const std::string& name, const Contents& contents,
                              const Outputs& outputs) const;

 private:
  Design design_;
};

}  // namespace mktfhe::regression
