#include "regression/src/models/bounded/steps.hpp"

#include <algorithm>
#include <cstddef>

#include "regression/src/models/bounded/cholesky.hpp"

namespace mktfhe::regression {
namespace {

// Each is the exponent of a power of 2.
/// Above any coefficient of a whitened column.
constexpr int coefficient_size = 5;
/// Above any entry of L^-1 * gradient.
constexpr int slope_size = 3;
/// Below the mean Hessian's least eigenvalue, as a part of its bound.
constexpr int least_curvature = -10;

/// The loss's gradient and Hessian at one model, as means and over the curvature's bound.
class Expansion {
 public:
  Expansion(const std::vector<Reals>& columns, std::span<const Bit> labels, const Reals& model,
            const StepBits& bits, const Schedule& schedule)
      : bits_(bits),
        mean_bits_(2 * schedule.root_bits()),
        at_zero_(std::ranges::all_of(model, &Real::is_known_zero)),
        rows_(columns.front().size()) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      begin_stage(columns.back()[i].units, "predictors");
      for (const Reals& column : columns) {
        rows_[i].push_back(column[i].rounded(bits.cell()));
      }
      const Real& eta = predictors_.emplace_back(predictor(i, model));
      begin("link");
      terms_.push_back(i < labels.size() ? schedule.link().terms(labels[i], eta, bits)
                                         : LinkTerms{{-eta.units, eta.bits}});
    }
  }

  const Reals& predictors() const { return predictors_; }
  void begin(const char* stage) const { begin_stage(rows_.front().back().units, stage); }

  Real predictor(std::size_t i, const Reals& model) const {
    RealSum sum;
    for (std::size_t j = 0; j < model.size(); ++j) {
      sum.add_product(model[j], rows_[i][j]);
    }
    return sum.total(bits_.predictor, Rounding::rough);
  }

  /// Negated, so it points downhill.
  Reals gradient() const {
    begin("gradient");
    Reals gradient;
    for (std::size_t j = 0; j < rows_.front().size(); ++j) {
      RealSum sum;
      for (std::size_t i = 0; i < rows_.size(); ++i) {
        sum.add_product(terms_[i].residual, rows_[i][j]);
      }
      gradient.push_back(mean(sum, bits_.predictor + 1 - least_curvature / 2));
    }
    return gradient;
  }

  /// Less `lowered` on the diagonal. The cross products of rows that are weighted by the
  /// curvature's root stay semidefinite, however those rows are rounded.
  Cholesky hessian(Real LinkTerms::* root, const Real& lowered = {}) const {
    begin("Hessian");
    const int bits = bits_.curvature;
    std::vector<Reals> weighted(rows_.size());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (const Real& cell : rows_[i]) {
        // A rough product of zero is not zero, and would pass for curvature.
        weighted[i].push_back(
            RealSum().add_product(cell.rounded(bits), terms_[i].*root).total(bits));
      }
    }
    std::vector<Reals> matrix(rows_.front().size());
    for (std::size_t j = 0; j < matrix.size(); ++j) {
      for (std::size_t k = 0; k <= j; ++k) {
        RealSum sum;
        for (const Reals& row : weighted) {
          if (k == j) {
            sum.add_square(row[j]);
          } else if (!at_zero_) {
            sum.add_product(row[j], row[k]);
          }
        }
        matrix[j].push_back(mean(sum, bits_.factor));
      }
      matrix[j][j] = RealSum().add(matrix[j][j]).subtract(lowered).total(bits_.factor);
    }
    begin("factor");
    return {matrix, bits_.factor};
  }

  /// The watch sees an entry past 2^size.
  Reals step(const Reals& gradient, int size, OverflowWatch& watch) const {
    const Cholesky factor = hessian(&LinkTerms::root);
    begin("substitution");
    const int bits = bits_.coefficient();
    return factor.backward(factor.forward(gradient, bits + 2, slope_size, watch), bits, size,
                           watch);
  }

 private:
  Real mean(const RealSum& sum, int bits) const {
    return sum.total(bits - mean_bits_, Rounding::rough).over_power(mean_bits_);
  }

  StepBits bits_;
  int mean_bits_;
  /// There the Hessian is its bound, which whitening has made about diagonal.
  bool at_zero_;
  std::vector<Reals> rows_;
  Reals predictors_;
  std::vector<LinkTerms> terms_;
};

/// `model + length * step`. The watch sees a coefficient that outgrows its bits.
Reals moved(const Reals& model, const Reals& step, const Real& length, int bits,
            OverflowWatch& watch) {
  Reals next;
  for (std::size_t j = 0; j < model.size(); ++j) {
    const Real sum = RealSum().add(model[j]).add_product(step[j], length).total(bits);
    next.push_back(sum.within(coefficient_size, watch));
  }
  return next;
}

/// The model before the last step. One that would overflow stays put, and so still shows a
/// separation.
Reals approach(const std::vector<Reals>& columns, std::span<const Bit> labels,
               const Schedule& schedule) {
  Reals model(columns.size());
  for (int step = 0; step + 1 < schedule.steps(); ++step) {
    const StepBits bits = schedule.before_last(step);
    const Expansion here(columns, labels, model, bits, schedule);
    OverflowWatch watch;
    const Reals next = moved(model, here.step(here.gradient(), coefficient_size, watch),
                             {schedule.length(step), 1}, bits.coefficient(), watch);
    for (std::size_t j = 0; j < model.size(); ++j) {
      model[j] = {select(watch.any(), model[j].at(next[j].bits), next[j].units), next[j].bits};
    }
  }
  return model;
}

/// Newton's decrement, `sqrt(g^T * H^-1 * g)`, bounds the step of every linear function of the
/// coefficients, in that function's standard errors.
Bit is_short(const Cholesky& factor, const Reals& gradient, const Schedule& schedule) {
  const RowLink& link = schedule.link();
  const int size = link.pace.last_decrement - schedule.root_bits() + link.bound_bits / 2;
  OverflowWatch watch;
  RealSum squares;
  for (const Real& entry : factor.forward(gradient, 4 - size, size, watch)) {
    squares.add_square(entry);
  }
  return squares.total(4 - 2 * size).is_within(2 * size) & !watch.any();
}

}  // namespace

Stepped take_steps(const std::vector<Reals>& columns, std::span<const Bit> labels,
                   const Schedule& schedule) {
  const Reals model = approach(columns, labels, schedule);
  const StepBits bits = schedule.last();
  const Expansion here(columns, labels, model, bits, schedule);
  const Reals gradient = here.gradient();
  OverflowWatch watch;
  const Reals step = here.step(gradient, 0, watch);
  const Reals coefficients = moved(model, step, {1}, bits.coefficient(), watch);

  const Cholesky lasting = here.hessian(&LinkTerms::lasting_root, {1, -least_curvature});
  here.begin("checks and loss");
  std::vector<Bit> unsettled{watch.any(), !is_short(lasting, gradient, schedule)};
  std::vector<Bit> misfits;
  RealSum loss;
  for (std::size_t i = 0; i < labels.size(); ++i) {
    const Real& eta = here.predictors()[i];
    const Real move = here.predictor(i, step);
    unsettled.push_back(!schedule.link().curvature_lasts(labels[i], eta, move, bits));
    misfits.push_back((!(labels[i] ^ eta.units.is_negative())) | eta.cut(2).is_within(-2));
    loss.add(
        schedule.link().loss(labels[i], RealSum().add(eta).add(move).total(bits.predictor), bits));
  }
  return {.coefficients = coefficients,
          .loss = loss.total(bits.residual),
          .separates = !any_of(misfits),
          .flat = !lasting.definite(),
          .settled = !any_of(unsettled)};
}

}  // namespace mktfhe::regression
