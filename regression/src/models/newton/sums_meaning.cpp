// `Release::sums`: Eigen solves the pooled sums in the clear.
#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>

#include "regression/src/models/inference.hpp"
#include "regression/src/models/newton/step.hpp"

namespace mktfhe::regression::newton {
namespace {

/// Wide enough for the square of any offset and condition number that 64-bit cells can have.
using Wide = boost::multiprecision::cpp_bin_float_100;
using WideMatrix = Eigen::Matrix<Wide, Eigen::Dynamic, Eigen::Dynamic>;
using WideVector = Eigen::Matrix<Wide, Eigen::Dynamic, 1>;
using Eigen::Index;

/// A sum of squares this far below the one that it was left of is zero, but for rounding.
constexpr double lost_in_rounding = 1e-70;
/// A feature is collinear if the others leave less than 1e-9 of its spread. R stops at 1e-7.
constexpr double collinear_squares = 1e-18;

/// The pooled sums of the training rows, or of the held-out ones.
struct ClearSums {
  ClearSums(const Design& design, const Contents& contents, const Outputs& outputs, bool held_out)
      : rows(held_out ? contents.held_out_rows : contents.training.rows),
        intercept(design.options.intercept),
        z(std::ssize(design.columns)),
        products(z + 1, z + 1) {
    for (const std::string& name : row_sum_names(design)) {
      values[name] = numerator(outputs.at(held_out ? held_out_name(name) : name));
    }
    for (Index i = 0; i <= z; ++i) {
      for (Index j = 0; j <= i; ++j) {
        products(i, j) = products(j, i) = Wide(values.at(product_name(i, j)));
      }
    }
  }

  std::uint64_t counted() const { return values.at(counted_name).convert_to<std::uint64_t>(); }

  /// Around the column's mean, or around zero without an intercept.
  Wide squares(Index i) const {
    const bool centred = intercept && products(0, 0) > 0;
    return less(i, centred ? products(i, 0) * products(i, 0) / products(0, 0) : 0);
  }

  /// What a step takes off the weighted squares of z, and to second order off any family's loss.
  Wide gain(const WideVector& step) const {
    return 2 * step.dot(products.col(z).head(z)) -
           step.dot(products.topLeftCorner(z, z).lazyProduct(step));
  }

  Wide residual_squares(const WideVector& model) const { return less(z, gain(model)); }

  /// What is left of column i's squares.
  Wide less(Index i, const Wide& part) const {
    const Wide left = products(i, i) - part;
    return left > lost_in_rounding * products(i, i) ? left : 0;
  }

  std::uint64_t rows;
  bool intercept;
  /// z's column among `[1, features, z]`, which is also the size of a model.
  Index z;
  WideMatrix products;
  Named<BigInt> values;
};

/// One round's equations, solved.
class ClearSolve {
 public:
  ClearSolve(const NewtonRound& round, const ClearSums& sums)
      : design_(round.design),
        round_(round),
        step_(WideVector::Zero(sums.z)),
        origin_(WideVector::Unit(sums.z, 0)) {
    WideMatrix hessian = sums.products.topLeftCorner(sums.z, sums.z);
    WideVector gradient = sums.products.col(sums.z).head(sums.z);
    for (Index j = 1; j < sums.z; ++j) {
      hessian(j, j) += round_.penalties[j];
      gradient(j) -= Wide(round_.penalties[j]) * round.model[j];
      origin_(j) = Wide(-design_.columns[j - 1].centre);
    }
    if (!sums.intercept) {  // Its equation becomes `step = 0`.
      hessian.col(0) = WideVector::Unit(sums.z, 0);
      gradient(0) = 0;
    }
    Eigen::LLT<WideMatrix> factor;
    const auto determines = [&](Index size) {
      bool sound = factor.compute(hessian.topLeftCorner(size, size)).info() == Eigen::Success;
      for (Index j = 0; sound && j < size; ++j) {
        const Wide pivot = factor.matrixLLT()(j, j) * factor.matrixLLT()(j, j);
        sound = (j == 0 || pivot > collinear_squares * sums.squares(j)) &&
                pivot > lost_in_rounding * hessian(j, j);
      }
      return sound;
    };
    if (!determines(sums.z)) {
      solved_.degenerate_feature = 1;
      while (determines(static_cast<Index>(solved_.degenerate_feature) + 1)) {
        ++solved_.degenerate_feature;
      }
      return;
    }
    step_ = factor.solve(gradient);
    for (Index j = 0; j < sums.z; ++j) {
      // The variance of v . model is |L^-1 v|^2.
      WideVector v = j == 0 ? origin_ : WideVector::Unit(sums.z, j);
      factor.matrixL().solveInPlace(v);
      solved_.variances.push_back((v.squaredNorm() * round_.unit_weight).convert_to<long double>());
      solved_.step.push_back(step_(j).convert_to<double>());
    }
  }

  const Solved& solved() const { return solved_; }

  /// The step from zero is the model, for least squares.
  Coefficients least_squares() const {
    std::vector<long double> model(step_.size());
    std::transform(step_.data(), step_.data() + step_.size(), model.begin(),
                   [](const Wide& x) { return x.convert_to<long double>(); });
    model[0] = (Wide(design_.columns.back().centre) + step_.dot(origin_)).convert_to<long double>();
    return in_data_units(design_, model);
  }

  Coefficients least_squares_errors(const ClearSums& sums, std::uint64_t freedom) const {
    const auto residual = sums.residual_squares(step_).convert_to<long double>();
    std::vector<long double> errors = solved_.variances;
    for (long double& variance : errors) {
      variance = std::sqrt(variance * residual / round_.unit_weight / freedom);
    }
    return in_data_units(design_, errors);
  }

  /// Of the model after the step.
  Score score(const ClearSums& sums) const {
    if (!design_.family().least_squares) {
      const Wide loss = Wide(sums.values.at(sum_name::loss)) - sums.gain(step_);
      return deviance_score(sums.rows, sums.counted(),
                            std::max((loss / round_.unit_weight).convert_to<double>(), 0.0));
    }
    const Wide residual = sums.residual_squares(step_);
    const long double unit = std::pow(10.0L, -2 * design_.schema.target().decimals);
    Score result{sums.rows, static_cast<double>(residual.convert_to<long double>() * unit /
                                                round_.unit_weight /
                                                std::max<std::uint64_t>(sums.counted(), 1))};
    if (const Wide total = sums.squares(sums.z); total > 0) {
      result.r_squared = (1 - residual / total).convert_to<double>();
    }
    return result;
  }

  /// A rounded cell is off by a variance of 1/12, which must be small beside what the other
  /// features leave of its column.
  std::vector<std::string> problems(const ClearSums& sums) const {
    constexpr long double harmless_squares = 1e-8L;
    const auto weight = sums.products(0, 0).convert_to<long double>() / round_.unit_weight;
    for (std::size_t j = 1; j < solved_.variances.size(); ++j) {
      if (design_.columns[j - 1].rounded && weight / 12 * solved_.variances[j] > harmless_squares) {
        return {fmt::format(
            "the schema rounds {} too coarsely for what the other features leave of it, so the "
            "coefficients may be outside the tolerance. Draft it with a higher `precision`, or "
            "leave out a nearly collinear feature",
            quote(design_.schema.columns()[j - 1].name))};
      }
    }
    return {};
  }

 private:
  const Design& design_;
  const NewtonRound& round_;
  WideVector step_;
  /// The row of `[1, features]` at which every feature is zero in the data's own units.
  WideVector origin_;
  Solved solved_;
};

class SumsMeaning final : public Meaning, NewtonRound {
 public:
  explicit SumsMeaning(const NewtonRound& round) : NewtonRound(round) {}

  Revealed interpret(const Contents& contents, const Outputs& outputs) const override {
    const ClearSums training(design, contents, outputs, false);
    const ClearSolve solve(*this, training);
    Solved solved = solve.solved();
    solved.training.emplace(solve.score(training)).degrees_of_freedom =
        degrees_of_freedom(design, training.counted());
    Revealed revealed = design.family().least_squares ? least_squares(solve, training, solved)
                                                      : after_step(training, solved);
    if (revealed.next) {
      return revealed;
    }
    revealed.problems = solve.problems(training);
    if (contents.held_out_rows > 0) {
      const ClearSums held_out(design, contents, outputs, true);
      if (!design.family().least_squares && held_out.values.at(sum_name::overshoots) > 0) {
        revealed.notes.emplace_back(unscored_note);
      } else {
        revealed.held_out = solve.score(held_out);
      }
    }
    return revealed;
  }

 private:
  Revealed least_squares(const ClearSolve& solve, const ClearSums& sums, Solved solved) const {
    solved.verdict = sums.counted() == 0 ? Verdict::no_weight : Verdict::step;
    require_model(*this, solved);
    Revealed revealed = blank_result(design, sums.rows);
    const Coefficients& fitted = revealed.coefficients.emplace(solve.least_squares());
    revealed.training = solved.training;
    note_missing_errors(design.options, revealed);
    const std::optional<std::uint64_t> freedom = degrees_of_freedom(design, sums.counted());
    if (freedom && *freedom > 0) {
      revealed.inference =
          inference_of(fitted, solve.least_squares_errors(sums, *freedom), freedom);
    } else if (freedom) {
      revealed.notes.emplace_back("with as many coefficients as rows there are no standard errors");
    }
    return revealed;
  }

  Revealed after_step(const ClearSums& sums, Solved solved) const {
    // The circuit's own judge, whose bits are constants here.
    Part pooled{sums.rows, {sums.values.begin(), sums.values.end()}};
    pooled.sums.at(sum_name::rise) =
        BigInt(sums.values.at(sum_name::rise) - iterate_terms(*this)[iterate_name::fall]);
    const Integer verdict = judge(*this, pooled);
    int code = 0;
    for (int i = 0; i < verdict.width(); ++i) {
      code |= verdict.bit(i).constant().value_or(false) ? 1 << i : 0;
    }
    solved.verdict = static_cast<Verdict>(code);
    solved.last =
        solved.verdict == Verdict::step && !starts_from_data() &&
        std::ranges::equal(solved.step, last_step_limits(*this),
                           [](double step, double limit) { return std::abs(step) <= limit; });
    return conclude(*this, sums.rows, solved);
  }
};

}  // namespace

std::shared_ptr<const Meaning> sums_meaning(const NewtonRound& round) {
  return std::make_shared<SumsMeaning>(round);
}

}  // namespace mktfhe::regression::newton
