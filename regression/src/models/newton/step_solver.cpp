// The circuit of one Newton step, and those that apply the last round's model.
#include <algorithm>
#include <cmath>

#include "operators/lent/fixed_point.hpp"
#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/newton/step.hpp"

namespace mktfhe::regression::newton {
namespace {

/// Of each normal form's mantissa.
constexpr int step_bits = 19;
constexpr int variance_bits = 14;
constexpr int loss_bits = 20;
/// The fraction bits of a predictor, and of each product in it.
constexpr int predictor_bits = 20;
constexpr int product_bits = predictor_bits + 6;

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
Moments step_equations(const NewtonRound& round, const Part& all) {
  const Weights& model = round.model;
  const std::size_t z = model.size();
  const auto product = [&](std::size_t i, std::size_t j) {
    long double ridge = i == j && i < z ? round.penalties[j] : 0;
    for (std::size_t k = 1; i == z && k < z; ++k) {
      ridge += j == z ? round.penalties[k] * model[k] * model[k] : 0;
      ridge -= j == k ? round.penalties[k] * model[k] : 0;
    }
    return all.sums.at(product_name(i, j)) + BigInt(ridge);
  };
  const Integer weight = product(0, 0);
  return {z, all.rows, in_moment_order(z, product), weight};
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

void add_score(const name::Score& names, const Part& all, const Bit& withheld,
               Named<Scaled>& outputs) {
  outputs.emplace(names.loss,
                  Scaled{normal_form({all.sums.at(sum_name::loss), 0, 0}, loss_bits, withheld)});
  outputs.emplace(names.counted, Scaled{all.sums.at(counted_name)});
}

/// No cell of an entry's column reaches 2^this.
int cell_bits(const Design& design, std::size_t entry) {
  return entry == 0 ? 0 : design.columns[entry - 1].range.width();
}

/// The model after a step, if that is the last: it is then short, and takes few bits.
struct LastStep {
  LastStep(const NewtonRound& round, std::span<const Approximate> steps) {
    const Design& design = round.design;
    const Weights limits = last_step_limits(round);
    auto step = steps.begin();
    for (const std::size_t j : fitted_entries(design)) {
      const auto& [mantissa, exponent, noise] = *step++;
      const int bits = product_bits + cell_bits(design, j);
      const Scaled exact = fixed_point(mantissa, exponent);
      const Integer move =
          rescale(exact.numerator, bits - static_cast<int>(lsb(exact.denominator)));
      const Range within_limit = below_power(std::max(std::ilogb(limits[j]) + bits, 0));
      too_long = too_long | !(move.fits(within_limit) | (bit_length(mantissa) <= noise + 1));
      too_noisy = too_noisy | (noise + exponent + cell_bits(design, j) >= 0);
      weights.emplace(indexed(name::weight, j), Scaled{move.assume(below_power(product_bits)) +
                                                           BigInt(std::ldexp(round.model[j], bits)),
                                                       power_of_two(bits)});
    }
  }

  Named<Scaled> weights;
  /// Some entry passes both its limit and its noise.
  Bit too_long;
  /// Some entry's noise could hide the steady drift of separated classes.
  Bit too_noisy;
};

class StepSolver final : public Solver, NewtonRound {
 public:
  explicit StepSolver(const NewtonRound& round) : NewtonRound(round) {}

  Names output_names(const Contents& contents) const override {
    Names names{name::unfinished, name::imprecise};
    const auto add_for_each_entry = [&](const char* stem) {
      for (const std::size_t j : fitted_entries(design)) {
        names.push_back(indexed(stem, j));
      }
    };
    if (contents.holds_model) {
      names.insert(names.end(), {name::verdict, name::degenerate_feature, name::overflowed});
      add_for_each_entry(name::step);
      if (design.options.release >= Release::scores) {
        names.insert(names.end(), {name::training.loss, name::training.counted});
      }
      if (has_errors(design.options)) {
        add_for_each_entry(name::variance);
      }
    }
    if (contents.held_out_rows > 0) {
      names.insert(names.end(), {name::held_out.loss, name::held_out.counted, name::unscored});
    }
    add_indexed(names, prediction_stem, contents.labels.size());
    return names;
  }

  Names kept_names() const override {
    Names names;
    for (const std::size_t j : fitted_entries(design)) {
      names.push_back(indexed(name::weight, j));
    }
    return names;
  }

  Trained train(std::span<const Part> parts) const override {
    begin_stage(parts.front().sums.begin()->second, "pooling");
    const Part all = pooled(parts);
    const Integer verdict = judge(*this, all);
    const Bit steps = equal(verdict, static_cast<int>(Verdict::step));

    const std::vector<EncodedColumn> columns = step_columns(design);
    SolverSettings settings = resolve(design.options, columns, all.rows);
    settings.errors = has_errors(design.options);
    settings.newton_step = true;
    Fit fitted = fit(step_equations(*this, all), columns, settings);
    if (fitted.intercept) {  // into the order of `Weights`
      fitted.slopes.insert(fitted.slopes.begin(), *fitted.intercept);
      std::vector<Approximate>& variances = fitted.inverse_diagonal;
      std::ranges::rotate(variances, variances.end() - (settings.errors ? 1 : 0));
    }

    const Bit withheld = fitted.withheld | !steps;
    const LastStep last(*this, fitted.slopes);
    // Only the step is needed of a model that is not final, so nothing else of it is opened.
    const Bit unfinished = last.too_long | withheld | Bit(starts_from_data());
    const Bit rough = (steps & fitted.imprecise) | (last.too_noisy & !withheld);
    Named<Scaled> outputs = last.weights;
    outputs.insert({{name::verdict, Scaled{verdict}},
                    {name::degenerate_feature, Scaled{select(steps, fitted.degenerate_feature, 0)}},
                    {name::overflowed, Scaled{Integer(steps & fitted.overflowed)}},
                    {name::imprecise, Scaled{Integer(rough)}},
                    {name::unfinished, Scaled{Integer(unfinished)}}});
    const auto entries = fitted_entries(design);
    for (std::size_t i = 0; i < entries.size(); ++i) {
      outputs.emplace(indexed(name::step, entries.front() + i),
                      Scaled{opened_step(fitted.slopes[i], withheld)});
      if (settings.errors) {
        outputs.emplace(indexed(name::variance, entries.front() + i),
                        Scaled{normal_form(fitted.inverse_diagonal[i], variance_bits, unfinished)});
      }
    }
    add_score(name::training, all, unfinished, outputs);
    return {{.rows = all.rows, .precision = settings.precision}, outputs};
  }

  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const override {
    const Part all = pooled(held_out);
    const Bit unscored = !equal(all.sums.at(sum_name::overshoots), 0);
    Named<Scaled> outputs{{name::unscored, Scaled{Integer(unscored)}}};
    add_score(name::held_out, all, unscored | fit.at(name::unfinished).numerator.bit(0), outputs);
    return outputs;
  }

  Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const override {
    Vector terms;
    for (const std::size_t j : fitted_entries(design)) {
      terms.push_back(multiply_fixed(fit.at(indexed(name::weight, j)).numerator,
                                     j == 0 ? Integer(1) : features[j - 1], cell_bits(design, j)));
    }
    return {select(fit.at(name::unfinished).numerator.bit(0), 0,
                   sum(terms) >> (product_bits - predictor_bits)),
            power_of_two(predictor_bits)};
  }
};

}  // namespace

std::shared_ptr<const Solver> step_solver(const NewtonRound& round) {
  return std::make_shared<StepSolver>(round);
}

}  // namespace mktfhe::regression::newton
