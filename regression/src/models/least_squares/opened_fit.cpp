#include "regression/src/models/least_squares/opened_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "regression/src/models/inference.hpp"
#include "regression/src/models/least_squares/normal_form.hpp"
#include "regression/src/models/least_squares/outputs.hpp"
#include "regression/src/models/least_squares/ridge.hpp"
#include "regression/src/models/outcome.hpp"

namespace mktfhe::regression {
namespace {

class OpenedFit {
 public:
  OpenedFit(const Design& design, const Contents& contents, const Outputs& outputs,
            const NumberOf& number)
      : design_(design),
        contents_(contents),
        outputs_(outputs),
        number_(number),
        features_(design.schema.feature_count()) {}

  Coefficients coefficients() const {
    Coefficients result;
    for (std::size_t j = 0; j < features_; ++j) {
      result.slopes.push_back((slope(j) * slope_unit(j)).shortest());
    }
    if (design_.options.intercept) {
      result.intercept = (number_(output::intercept) * target_unit()).shortest();
    }
    return result;
  }

  Score training_score(std::vector<std::string>& notes) const {
    Score result = score(output::training, training_residual(), number_(output::training.total),
                         contents_.training.rows, notes);
    if (design_.options.release == Release::errors) {
      result.degrees_of_freedom = freedom();
    }
    return result;
  }

  Score held_out_score(std::vector<std::string>& notes) const {
    return score(output::held_out, number_(output::held_out.residual),
                 number_(output::held_out.total), contents_.held_out_rows, notes);
  }

  /// Empty if the residual may be zero.
  std::optional<Coefficients> standard_errors() const {
    const OpenedNumber residual = training_residual();
    if (freedom() == 0 || residual.may_be_zero()) {
      return std::nullopt;
    }
    const auto error = [&](std::size_t j, const Rational& unit) {
      const Rational variance =
          number_(indexed(output::inverse, j)).value * residual.value / freedom();
      const Rational root = Rational(std::sqrt(static_cast<double>(variance))) * unit;
      return OpenedNumber{root, root / 10'000}.shortest();
    };
    Coefficients errors;
    for (std::size_t j = 0; j < features_; ++j) {
      errors.slopes.push_back(error(j, slope_unit(j)));
    }
    if (design_.options.intercept) {
      errors.intercept = error(features_, target_unit());
    }
    return errors;
  }

  std::uint64_t freedom() const {
    return degrees_of_freedom(design_, counted_rows(output::training, contents_.training.rows))
        .value_or(0);
  }

  double prediction(std::size_t index) const {
    OpenedNumber value = number_(prediction_name(index));
    value.value += design_.columns.back().centre;
    return (value * target_unit()).shortest();
  }

 private:
  OpenedNumber slope(std::size_t j) const { return number_(indexed(output::slope, j)); }
  Rational target_unit() const { return unit_of(design_.schema.target()); }
  Rational slope_unit(std::size_t j) const {
    return target_unit() / unit_of(design_.schema.columns()[j]);
  }

  /// Rows without weight do not count.
  std::uint64_t counted_rows(const output::ScoreNames& names, std::uint64_t all) const {
    return design_.schema.weights() ? numerator(outputs_.at(names.rows)).convert_to<std::uint64_t>()
                                    : all;
  }

  OpenedNumber training_residual() const {
    OpenedNumber residual = number_(output::training.residual);
    // The solver's residual holds the penalty too.
    for (std::size_t j = 0; j < features_; ++j) {
      const auto [value, uncertainty] = slope(j);
      residual.value -= penalty_of(design_, j) * value * value;
      residual.uncertainty += penalty_of(design_, j) * (2 * abs(value) + uncertainty) * uncertainty;
    }
    return residual;
  }

  Score score(const output::ScoreNames& names, const OpenedNumber& residual,
              const OpenedNumber& total, std::uint64_t rows,
              std::vector<std::string>& notes) const {
    const Rational to_mse = target_unit() * target_unit() * weight_unit(design_.schema) /
                            std::max<std::uint64_t>(counted_rows(names, rows), 1);
    const bool lost = residual.value <= residual.uncertainty;
    Score result{rows, lost ? 0 : (residual * to_mse).shortest()};
    if (total.may_be_zero()) {
      return result;
    }
    if (lost && residual.uncertainty > 0) {
      notes.push_back(fmt::format(
          "the {} MSE is given as 0: it is below {:g}, and {} bits of precision resolve no less",
          names.kind,
          static_cast<double>(10 * decimal_place_within(3 * residual.uncertainty * to_mse)),
          contents_.training.precision));
    }
    const Rational unexplained = lost ? 0 : residual.value / total.value;
    const Rational uncertainty = (residual.uncertainty + unexplained * total.uncertainty);
    result.r_squared = OpenedNumber{1 - unexplained, uncertainty / total.value}.shortest();
    return result;
  }

  const Design& design_;
  const Contents& contents_;
  const Outputs& outputs_;
  const NumberOf& number_;
  std::size_t features_;
};

}  // namespace

void read_numbers(const Design& design, const Contents& contents, const Outputs& outputs,
                  const NumberOf& number, Revealed& revealed) {
  const OpenedFit fit(design, contents, outputs, number);
  if (contents.holds_model) {
    const Coefficients coefficients = fit.coefficients();
    revealed.coefficients = coefficients;
    if (design.options.release != Release::coefficients) {
      revealed.training = fit.training_score(revealed.notes);
    }
    if (design.options.release == Release::errors) {
      if (const std::optional<Coefficients> errors = fit.standard_errors()) {
        revealed.inference = inference_of(coefficients, *errors, fit.freedom());
      } else {
        revealed.notes.emplace_back(
            "there are no standard errors, since the fit is exact as far as `precision` can tell");
      }
    }
  }
  if (contents.held_out_rows > 0) {
    revealed.held_out = fit.held_out_score(revealed.notes);
  }
  for (std::size_t i = 0; i < contents.labels.size(); ++i) {
    revealed.predictions.push_back({contents.labels[i], fit.prediction(i)});
  }
}

}  // namespace mktfhe::regression
