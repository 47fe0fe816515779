// The levels below `Release::sums`: the server solves a round under encryption. What is opened is
// the verdict, the step, and what the level adds.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/power_of_two.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/models/least_squares/fixed_point.hpp"
#include "regression/src/models/least_squares/normal_form.hpp"
#include "regression/src/models/newton/newton.hpp"

namespace mktfhe::regression {
namespace {

namespace name {
constexpr const char* verdict = "verdict";
constexpr const char* degenerate_feature = "degenerate feature";
constexpr const char* overflowed = "overflowed";
constexpr const char* imprecise = "imprecise";
constexpr const char* step = "step";
constexpr const char* variance = "variance";
constexpr const char* unscored = "held-out rows out of bounds";
/// Kept for predictions: the model after the step, and whether more rounds are to come.
constexpr const char* weight = "weight";
constexpr const char* unfinished = "unfinished";

struct Score {
  const char* loss;
  const char* counted;
};
constexpr Score training{"training loss", "training rows counted"};
constexpr Score held_out{"held-out loss", "held-out rows counted"};
}  // namespace name

/// Of each normal form's mantissa.
constexpr int step_bits = 19;
constexpr int variance_bits = 14;
constexpr int loss_bits = 20;
/// The fraction bits of a predictor, and of each of its terms.
constexpr int predictor_bits = 20;
constexpr int term_bits = predictor_bits + 6;

/// The entries of `Weights` that a model has.
std::vector<std::size_t> fitted_entries(const Design& design) {
  std::vector<std::size_t> entries;
  for (std::size_t j = design.options.intercept ? 0 : 1; j < design.columns.size(); ++j) {
    entries.push_back(j);
  }
  return entries;
}

Part pooled(std::span<const Part> parts) {
  Part all;
  for (const auto& [sum_name, value] : parts.front().sums) {
    Vector terms;
    for (const Part& part : parts) {
      terms.push_back(part.sums.at(sum_name));
    }
    all.sums.emplace(sum_name, sum(terms));
  }
  for (const Part& part : parts) {
    all.rows += part.rows;
  }
  return all;
}

/// Ridge is one more row for each feature j: the root of its penalty there, 0 elsewhere and for
/// the intercept, and for z that root times `-model[j]`.
Moments step_equations(const SumScale& scale, const Weights& model, const Part& sums) {
  const std::size_t z = model.size();
  const auto product = [&](std::size_t i, std::size_t j) {
    long double ridge = i == j && i < z ? scale.penalties[j] : 0;
    for (std::size_t k = 1; i == z && k < z; ++k) {
      ridge += j == z ? scale.penalties[k] * model[k] * model[k] : 0;
      ridge -= j == k ? scale.penalties[k] * model[k] : 0;
    }
    return sums.sums.at(sum_name::product(i, j)) + BigInt(ridge);
  };
  Moments moments{.columns = z, .rows = sums.rows, .weight = product(0, 0)};
  for (std::size_t i = 1; i <= z; ++i) {
    moments.values.push_back(product(i, 0));
  }
  for (std::size_t i = 1; i <= z; ++i) {
    for (std::size_t j = 1; j <= i; ++j) {
      moments.values.push_back(product(i, j));
    }
  }
  return moments;
}

/// The solver would bound a rounded cell's effect by the weights' public bound, far above them.
std::vector<EncodedColumn> step_columns(const Design& design) {
  std::vector<EncodedColumn> columns = design.columns;
  for (EncodedColumn& column : columns) {
    column.rounded = false;
  }
  columns.back() = {Range(-1, 1)};
  return columns;
}

/// The first bits of an entry, even those below its noise. The intercept's noise undoes that of the
/// slopes at the rows' mean, which may be far from the ranges' centres: a cut would leave the rest.
Integer opened_step(const Approximate& x, const Bit& withheld) {
  return normal_form({x.mantissa << step_bits, x.exponent - step_bits, 0}, step_bits, withheld);
}

void add_score(const name::Score& names, const Part& sums, const Bit& withheld,
               Named<Scaled>& outputs) {
  outputs.emplace(names.loss,
                  Scaled{normal_form({sums.sums.at(sum_name::loss), 0, 0}, loss_bits, withheld)});
  outputs.emplace(names.counted, Scaled{sums.sums.at(sum_name::counted)});
}

Score score_of(const name::Score& names, const Outputs& outputs, const SumScale& scale,
               std::uint64_t rows) {
  const OpenedNumber loss = OpenedNumber::of(outputs.at(names.loss));
  return deviance_score(rows, numerator(outputs.at(names.counted)).convert_to<std::uint64_t>(),
                        (loss * (1 / Rational(scale.unit_weight))).shortest());
}

/// No cell of an entry's column reaches 2^this.
int cell_bits(const Design& design, std::size_t entry) {
  return entry == 0 ? 0 : design.columns[entry - 1].range.width();
}

/// The model after a step, if that is the last: it is then short, and takes few bits.
struct LastStep {
  LastStep(const Design& design, const Iterate& iterate, std::span<const Approximate> steps) {
    const Weights limits = last_step_limits(design);
    auto step = steps.begin();
    for (const std::size_t j : fitted_entries(design)) {
      const auto& [mantissa, exponent, noise] = *step++;
      const int bits = term_bits + cell_bits(design, j);
      const Scaled exact = fixed_point(mantissa, exponent);
      const Integer move =
          rescale(exact.numerator, bits - static_cast<int>(lsb(exact.denominator)));
      const Range within_limit = below_power(std::max(std::ilogb(limits[j]) + bits, 0));
      too_long = too_long | !(move.fits(within_limit) | (bit_length(mantissa) <= noise + 1));
      too_noisy = too_noisy | (noise + exponent + cell_bits(design, j) >= 0);
      weights.emplace(
          indexed(name::weight, j),
          Scaled{move.assume(below_power(term_bits)) + BigInt(std::ldexp(iterate.model[j], bits)),
                 power_of_two(bits)});
    }
  }

  Named<Scaled> weights;
  /// Some entry passes both its limit and its noise.
  Bit too_long;
  /// Some entry's noise could hide the steady drift of separated classes.
  Bit too_noisy;
};

std::string imprecision(const Training& training) {
  return fmt::format(
      "{} bits of precision are too few for the last step: the features are nearly collinear or "
      "far inside their ranges, or the target is nearly separated. Train again with a higher "
      "`precision` (at most {}), or "
      "give `ridge`",
      training.precision, ModelOptions::max_precision);
}

/// Without its numbers.
Solved flags_of(const Design& design, const Outputs& outputs) {
  const Rational& position = outputs.at(name::degenerate_feature);
  return {static_cast<Verdict>(numerator(outputs.at(name::verdict)).convert_to<int>()),
          std::min(numerator(position).convert_to<std::size_t>(), design.schema.feature_count())};
}

}  // namespace

Names StepSolver::output_names(const Contents& contents) const {
  Names names{name::unfinished, name::imprecise};
  const auto add_for_each_entry = [&](const char* stem) {
    for (const std::size_t j : fitted_entries(design())) {
      names.push_back(indexed(stem, j));
    }
  };
  if (contents.holds_model) {
    names.insert(names.end(), {name::verdict, name::degenerate_feature, name::overflowed});
    add_for_each_entry(name::step);
    if (design().options.release >= Release::scores) {
      names.insert(names.end(), {name::training.loss, name::training.counted});
    }
    if (has_errors(design().options)) {
      add_for_each_entry(name::variance);
    }
  }
  if (contents.held_out_rows > 0) {
    names.insert(names.end(), {name::held_out.loss, name::held_out.counted, name::unscored});
  }
  add_indexed(names, prediction_stem, contents.labels.size());
  return names;
}

Names StepSolver::kept_names() const {
  Names names;
  for (const std::size_t j : fitted_entries(design())) {
    names.push_back(indexed(name::weight, j));
  }
  return names;
}

Trained StepSolver::train(std::span<const Part> parts) const {
  begin_stage(parts.front().sums.begin()->second, "pooling");
  const Part sums = pooled(parts);
  const Integer verdict = judge(design(), scale_, iterate_, sums);
  const Bit steps = equal(verdict, static_cast<int>(Verdict::step));

  const std::vector<EncodedColumn> columns = step_columns(design());
  SolverSettings settings = resolve(design().options, columns, sums.rows);
  settings.errors = has_errors(design().options);
  settings.newton_step = true;
  Fit fitted = fit(step_equations(scale_, iterate_.model, sums), columns, settings);
  if (fitted.intercept) {  // into the order of `Weights`
    fitted.slopes.insert(fitted.slopes.begin(), *fitted.intercept);
    std::vector<Approximate>& variances = fitted.inverse_diagonal;
    std::ranges::rotate(variances, variances.end() - (settings.errors ? 1 : 0));
  }

  const Bit withheld = fitted.withheld | !steps;
  const LastStep last(design(), iterate_, fitted.slopes);
  // Only the step is needed of a model that is not final, so nothing else of it is opened.
  const Bit unfinished = last.too_long | withheld | Bit(iterate_.starts_from_data);
  const Bit rough = (steps & fitted.imprecise) | (last.too_noisy & !withheld);
  Named<Scaled> outputs = last.weights;
  outputs.insert({{name::verdict, Scaled{verdict}},
                  {name::degenerate_feature, Scaled{select(steps, fitted.degenerate_feature, 0)}},
                  {name::overflowed, Scaled{Integer(steps & fitted.overflowed)}},
                  {name::imprecise, Scaled{Integer(rough)}},
                  {name::unfinished, Scaled{Integer(unfinished)}}});
  const std::vector<std::size_t> entries = fitted_entries(design());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    outputs.emplace(indexed(name::step, entries[i]),
                    Scaled{opened_step(fitted.slopes[i], withheld)});
    if (settings.errors) {
      outputs.emplace(indexed(name::variance, entries[i]),
                      Scaled{normal_form(fitted.inverse_diagonal[i], variance_bits, unfinished)});
    }
  }
  add_score(name::training, sums, unfinished, outputs);
  return {{.rows = sums.rows, .precision = settings.precision}, outputs};
}

Named<Scaled> StepSolver::score(const Named<Scaled>& fit, std::span<const Part> held_out) const {
  const Part sums = pooled(held_out);
  const Bit unscored = !equal(sums.sums.at(sum_name::overshoots), 0);
  Named<Scaled> outputs{{name::unscored, Scaled{Integer(unscored)}}};
  add_score(name::held_out, sums, unscored | fit.at(name::unfinished).numerator.bit(0), outputs);
  return outputs;
}

Scaled StepSolver::predict(const Named<Scaled>& fit, std::span<const Integer> features) const {
  Vector terms;
  for (const std::size_t j : fitted_entries(design())) {
    terms.push_back(multiply_fixed(fit.at(indexed(name::weight, j)).numerator,
                                   j == 0 ? Integer(1) : features[j - 1], cell_bits(design(), j)));
  }
  return {select(fit.at(name::unfinished).numerator.bit(0), 0,
                 sum(terms) >> (term_bits - predictor_bits)),
          power_of_two(predictor_bits)};
}

Revealed StepMeaning::interpret(const Contents& contents, const Outputs& outputs) const {
  const Training& training = contents.training;
  // A rough step does no harm on the way, but must not end the rounds.
  if (raised(outputs, name::imprecise) && !raised(outputs, name::unfinished)) {
    throw ModelError(imprecision(training));
  }
  Revealed revealed = blank_result(design(), training.rows);
  if (contents.holds_model) {
    revealed = conclude(design(), iterate_, training.rows, solved_of(training, outputs));
    if (revealed.next) {
      return revealed;
    }
  } else if (raised(outputs, name::unfinished)) {
    throw ModelError(
        fmt::format("the model of round {} is not the final one: apply that of the last round",
                    iterate_.round));
  }
  if (contents.held_out_rows > 0 && raised(outputs, name::unscored)) {
    revealed.notes.emplace_back(unscored_note);
  } else if (contents.held_out_rows > 0) {
    revealed.held_out = score_of(name::held_out, outputs, scale_, contents.held_out_rows);
  }
  for (std::size_t i = 0; i < contents.labels.size(); ++i) {
    const auto eta = static_cast<double>(outputs.at(prediction_name(i)));
    revealed.predictions.push_back({contents.labels[i], mean_of(design().options.family, eta)});
  }
  return revealed;
}

Solved StepMeaning::solved_of(const Training& training, const Outputs& outputs) const {
  Solved solved = flags_of(design(), outputs);
  if (solved.verdict != Verdict::step || solved.degenerate_feature > 0) {
    return solved;
  }
  if (raised(outputs, name::overflowed)) {
    throw ModelError(imprecision(training));
  }
  solved.step.resize(iterate_.model.size());
  solved.variances.resize(iterate_.model.size());
  solved.last = !raised(outputs, name::unfinished);
  for (const std::size_t j : fitted_entries(design())) {
    const OpenedNumber step = OpenedNumber::of(outputs.at(indexed(name::step, j)));
    solved.step[j] = step.may_be_zero() ? 0 : static_cast<double>(step.value);
    if (has_errors(design().options)) {
      solved.variances[j] =
          static_cast<long double>(OpenedNumber::of(outputs.at(indexed(name::variance, j))).value) *
          scale_.unit_weight;
    }
  }
  if (design().options.release >= Release::scores) {
    Score& training_score =
        solved.training.emplace(score_of(name::training, outputs, scale_, training.rows));
    training_score.degrees_of_freedom = degrees_of_freedom(
        design(), numerator(outputs.at(name::training.counted)).convert_to<std::uint64_t>());
  }
  return solved;
}

/// A later round's weights can take a feature past what the first round could resolve, and the
/// solver's noise can keep the steps from ending. Separated classes do both at any precision.
Doubt StepMeaning::doubt(const Outputs& outputs) const {
  const bool endless = iterate_.round >= max_rounds && raised(outputs, name::unfinished);
  if (raised(outputs, name::degenerate_feature) || endless) {
    return Doubt::degeneracy;
  }
  return raised(outputs, name::imprecise) ? Doubt::rounding : Doubt::none;
}

}  // namespace mktfhe::regression
