// `Release::sums`: the pooled sums are solved in the clear.
#include <fmt/format.h>

#include <algorithm>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>

#include "regression/src/models/inference.hpp"
#include "regression/src/models/newton/newton.hpp"

namespace mktfhe::regression {
namespace {

/// Wide enough for the square of any offset and condition number that 64-bit cells can have.
using Real = boost::multiprecision::cpp_bin_float_100;
using Reals = std::vector<Real>;

/// A sum of squares this far below the one that it was left of is zero, but for rounding.
constexpr double lost_in_rounding = 1e-70;
/// A feature is collinear if the others leave less than 1e-9 of its spread. R stops at 1e-7.
constexpr double collinear_squares = 1e-18;

struct ClearSums {
  std::uint64_t rows = 0;
  Named<BigInt> values = {};
};

/// The weighted products of `[1, features, z]`.
class Products {
 public:
  Products(const Design& design, const ClearSums& sums)
      : intercept_(design.options.intercept), rows_(design.columns.size() + 1) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        rows_[i].emplace_back(sums.values.at(sum_name::product(i, j)));
      }
    }
  }

  bool intercept() const { return intercept_; }
  /// z's column, which is also the size of a model.
  std::size_t z() const { return rows_.size() - 1; }
  const Real& at(std::size_t i, std::size_t j) const { return i >= j ? rows_[i][j] : rows_[j][i]; }

  /// Around the column's mean, or around zero without an intercept.
  Real squares(std::size_t i) const {
    const bool centred = intercept_ && at(0, 0) > 0;
    return cleaned(at(i, i) - (centred ? at(i, 0) * at(i, 0) / at(0, 0) : 0), i);
  }

  /// What a step adds to the weighted squares of z, and to second order to any family's loss.
  Real change(const Reals& step) const {
    Real sum = 0;
    for (std::size_t i = 0; i < step.size(); ++i) {
      sum -= 2 * step[i] * at(z(), i);
      for (std::size_t j = 0; j < step.size(); ++j) {
        sum += step[i] * step[j] * at(i, j);
      }
    }
    return sum;
  }

  Real residual_squares(const Reals& model) const {
    return cleaned(at(z(), z()) + change(model), z());
  }

 private:
  Real cleaned(const Real& squares, std::size_t i) const {
    return squares > lost_in_rounding * at(i, i) ? squares : 0;
  }

  bool intercept_;
  std::vector<Reals> rows_;
};

/// The penalised Hessian as `L * L^T`. Without an intercept, entry 0 of every vector is zero.
class Factor {
 public:
  Factor(const Products& products, const SumScale& scale)
      : first_(products.intercept() ? 0 : 1), rows_(products.z()) {
    for (std::size_t i = first_; i < rows_.size(); ++i) {
      Reals column(i);
      for (std::size_t j = 0; j < i; ++j) {
        column[j] = products.at(i, j);
      }
      rows_[i] = forward(std::move(column));
      const Real diagonal = products.at(i, i) + scale.penalties[i];
      const Real pivot = diagonal - squared_length(rows_[i]);
      if (pivot <= collinear_squares * products.squares(i) ||
          pivot <= lost_in_rounding * diagonal) {
        degenerate_feature_ = std::max<std::size_t>(i, 1);
        return;
      }
      rows_[i].push_back(sqrt(pivot));
    }
  }

  /// As in `Solved`. If there is one, nothing else may be asked.
  std::size_t degenerate_feature() const { return degenerate_feature_; }

  Reals solve(Reals right) const {
    Reals x = forward(std::move(right));
    for (std::size_t i = x.size(); i-- > first_;) {
      x[i] /= rows_[i][i];
      for (std::size_t j = first_; j < i; ++j) {
        x[j] -= rows_[i][j] * x[i];
      }
    }
    return x;
  }

  /// `v^T * inverse * v`.
  Real variance(Reals v) const { return squared_length(forward(std::move(v))); }

 private:
  static Real squared_length(const Reals& v) {
    Real sum = 0;
    for (const Real& entry : v) {
      sum += entry * entry;
    }
    return sum;
  }

  /// By as many rows of L as the vector has entries.
  Reals forward(Reals v) const {
    std::fill_n(v.begin(), first_, 0);
    for (std::size_t i = first_; i < v.size(); ++i) {
      for (std::size_t j = first_; j < i; ++j) {
        v[i] -= rows_[i][j] * v[j];
      }
      v[i] /= rows_[i][i];
    }
    return v;
  }

  std::size_t first_;
  std::vector<Reals> rows_;
  std::size_t degenerate_feature_ = 0;
};

/// The row of `[1, features]` at which every feature is zero in the data's own units.
Reals origin(const Design& design) {
  Reals row{1};
  for (std::size_t j = 0; j < design.schema.feature_count(); ++j) {
    row.emplace_back(-design.columns[j].centre);
  }
  return row;
}

std::uint64_t counted_rows(const ClearSums& sums) {
  return sums.values.at(sum_name::counted).convert_to<std::uint64_t>();
}

/// One round's equations, solved.
class ClearSolve {
 public:
  ClearSolve(const Design& design, const SumScale& scale, const Iterate& iterate,
             const ClearSums& sums)
      : design_(design), scale_(scale), products_(design, sums), factor_(products_, scale) {
    solved_.degenerate_feature = factor_.degenerate_feature();
    if (solved_.degenerate_feature > 0) {
      return;
    }
    const std::size_t size = products_.z();
    Reals gradient(size);
    for (std::size_t j = 0; j < size; ++j) {
      gradient[j] = products_.at(size, j) - Real(scale.penalties[j]) * iterate.model[j];
    }
    step_ = factor_.solve(std::move(gradient));
    for (std::size_t j = 0; j < size; ++j) {
      Reals unit(size);
      unit[j] = 1;
      const Real variance = factor_.variance(j == 0 ? origin(design) : unit) * scale.unit_weight;
      solved_.variances.push_back(variance.convert_to<long double>());
      solved_.step.push_back(step_[j].convert_to<double>());
    }
  }

  const Solved& solved() const { return solved_; }

  /// The step from zero is the model, if gaussian.
  Coefficients least_squares() const {
    const Reals zero = origin(design_);
    Real intercept(design_.columns.back().centre);
    std::vector<long double> model;
    for (std::size_t j = 0; j < step_.size(); ++j) {
      intercept += step_[j] * zero[j];
      model.push_back(step_[j].convert_to<long double>());
    }
    model[0] = intercept.convert_to<long double>();
    return in_data_units(design_, model);
  }

  Inference least_squares_inference(const Coefficients& model, std::uint64_t freedom) const {
    const auto residual = products_.residual_squares(step_).convert_to<long double>();
    std::vector<long double> errors;
    errors.reserve(step_.size());
    for (const long double variance : solved_.variances) {
      errors.push_back(std::sqrt(variance * residual / scale_.unit_weight / freedom));
    }
    return inference_of(model, in_data_units(design_, errors), freedom);
  }

  Score least_squares_score(const ClearSums& sums) const {
    const Products products(design_, sums);
    const Real residual = products.residual_squares(step_);
    const Real total = products.squares(products.z());
    const long double unit = std::pow(10.0L, -2 * design_.schema.target().decimals);
    Score score{sums.rows,
                static_cast<double>(residual.convert_to<long double>() * unit / scale_.unit_weight /
                                    std::max<std::uint64_t>(counted_rows(sums), 1))};
    if (total > 0) {
      score.r_squared = Real(1 - residual / total).convert_to<double>();
    }
    return score;
  }

  /// Of the model after the step.
  Score deviance(const ClearSums& sums) const {
    const Real loss = Real(sums.values.at(sum_name::loss)) + Products(design_, sums).change(step_);
    return deviance_score(sums.rows, counted_rows(sums),
                          std::max(Real(loss / scale_.unit_weight).convert_to<double>(), 0.0));
  }

  /// A rounded cell is off by a variance of 1/12, which must be small beside what the other
  /// features leave of its column.
  std::vector<std::string> problems() const {
    constexpr long double harmless_squares = 1e-8L;
    const auto weight = products_.at(0, 0).convert_to<long double>() / scale_.unit_weight;
    for (std::size_t j = 1; j < step_.size(); ++j) {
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
  const SumScale& scale_;
  Products products_;
  Factor factor_;
  Reals step_;
  Solved solved_;
};

Revealed least_squares(const Design& design, const ClearSolve& solve, const ClearSums& training,
                       const std::optional<ClearSums>& held_out) {
  Solved solved = solve.solved();
  solved.verdict = counted_rows(training) == 0 ? Verdict::no_weight : Verdict::step;
  require_model(design, {}, solved);
  Revealed revealed = blank_result(design, training.rows);
  const std::optional<std::uint64_t> freedom = degrees_of_freedom(design, counted_rows(training));
  const Coefficients model = solve.least_squares();
  Score score = solve.least_squares_score(training);
  score.degrees_of_freedom = freedom;
  revealed.coefficients = model;
  revealed.training = score;
  if (held_out) {
    revealed.held_out = solve.least_squares_score(*held_out);
  }
  note_missing_errors(design.options, revealed);
  if (freedom && *freedom > 0) {
    revealed.inference = solve.least_squares_inference(model, *freedom);
  } else if (freedom) {
    revealed.notes.emplace_back("with as many coefficients as rows there are no standard errors");
  }
  revealed.problems = solve.problems();
  return revealed;
}

Verdict verdict_of(const Design& design, const SumScale& scale, const Iterate& iterate,
                   const ClearSums& sums) {
  const Integer verdict =
      judge(design, scale, iterate, {sums.rows, {sums.values.begin(), sums.values.end()}});
  int number = 0;
  for (int i = 0; i < verdict.width(); ++i) {
    number |= verdict.bit(i).constant().value_or(false) ? 1 << i : 0;
  }
  return static_cast<Verdict>(number);
}

}  // namespace

Revealed SumsMeaning::interpret(const Contents& contents, const Outputs& outputs) const {
  ClearSums training{contents.training.rows};
  std::optional<ClearSums> held_out;
  if (contents.held_out_rows > 0) {
    held_out = {contents.held_out_rows};
  }
  for (const std::string& name : row_sum_names(design_)) {
    training.values[name] = numerator(outputs.at(name));
    if (held_out) {
      held_out->values[name] = numerator(outputs.at(held_out_name(name)));
    }
  }
  const ClearSolve solve(design(), scale_, iterate_, training);
  if (design().options.family == Family::gaussian) {
    return least_squares(design(), solve, training, held_out);
  }
  Solved solved = solve.solved();
  solved.verdict = verdict_of(design(), scale_, iterate_, training);
  solved.last =
      solved.verdict == Verdict::step && !iterate_.starts_from_data &&
      std::ranges::equal(solved.step, last_step_limits(design()),
                         [](double step, double limit) { return std::abs(step) <= limit; });
  solved.training.emplace(solve.deviance(training)).degrees_of_freedom =
      degrees_of_freedom(design(), counted_rows(training));
  Revealed revealed = conclude(design(), iterate_, training.rows, solved);
  if (revealed.next) {
    return revealed;
  }
  revealed.problems = solve.problems();
  if (held_out && held_out->values.at(sum_name::overshoots) > 0) {
    revealed.notes.emplace_back(unscored_note);
  } else if (held_out) {
    revealed.held_out = solve.deviance(*held_out);
  }
  return revealed;
}

}  // namespace mktfhe::regression
