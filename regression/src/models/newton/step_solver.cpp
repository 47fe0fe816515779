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

Part pooled(const Design& design, std::span<const Part> parts) {
  Part all;
  Names names = row_sum_names(design);
  std::ranges::sort(names);
  for (const std::string& sum_name : names) {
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
/// the intercept, and for z that root times `-model[j]`. All parts hold the same `iterate`.
Part with_ridge(const NewtonRound& round, Part all, const Named<Integer>& iterate) {
  if (ridge_of(round.design.options) == 0) {
    return all;
  }
  // A term far above the rows' own sum is of a model that has overshot, and so needs no more bits.
  Bit overshot;
  const auto term_for = [&](const Integer& total, const std::string& name) {
    const Integer& term = iterate.at(name);
    const Range room = Range::of_signed_bits(std::min(term.width(), total.width() + 2));
    overshot = overshot | !term.fits(room);
    return term.assume(room);
  };
  const std::size_t z = round.model.size();
  for (std::size_t j = 1; j < z; ++j) {
    Integer& square = all.sums.at(product_name(j, j));
    square = square + BigInt(round.penalties[j]);
    Integer& gradient = all.sums.at(product_name(z, j));
    gradient = gradient - term_for(gradient, indexed(iterate_name::pull, j));
  }
  Integer& squares = all.sums.at(product_name(z, z));
  const Integer penalty = term_for(squares, iterate_name::penalty);
  squares = squares + penalty.assume({0, penalty.range().max()});
  Integer& rise = all.sums.at(sum_name::rise);
  rise = rise - term_for(rise, iterate_name::fall);
  Integer& overshoots = all.sums.at(sum_name::overshoots);
  overshoots = overshoots + Integer(overshot);
  return all;
}

Moments step_equations(const NewtonRound& round, const Part& all) {
  const std::size_t z = round.model.size();
  const auto product = [&](std::size_t i, std::size_t j) {
    return all.sums.at(product_name(i, j));
  };
  return {z, all.rows, in_moment_order(z, product), product(0, 0)};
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
/// They end far below the `limit` of a last step, so that short steps add no digits to the model.
Integer opened_step(const Approximate& x, double limit, const Bit& withheld) {
  constexpr int bits_below_limit = 12;
  const Integer exponent = x.exponent - step_bits;
  const Integer finest = larger(std::ilogb(limit) - bits_below_limit - exponent, 0);
  return normal_form({x.mantissa << step_bits, exponent, finest}, step_bits, withheld);
}

void add_score(const name::Score& names, const Part& all, const Bit& withheld,
               Named<Scaled>& outputs) {
  outputs.emplace(names.loss,
                  Scaled{normal_form({all.sums.at(sum_name::loss), 0, 0}, loss_bits, withheld)});
  outputs.emplace(names.counted, Scaled{all.sums.at(counted_name)});
}

/// The model after a step, if that is the last: it is then short, and takes few bits.
struct LastStep {
  LastStep(const NewtonRound& round, const Named<Integer>& iterate,
           std::span<const Approximate> steps) {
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
      weights.emplace(indexed(name::weight, j),
                      Scaled{move.assume(below_power(product_bits)) +
                                 iterate.at(indexed(iterate_name::weight, j)),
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
    const Part all = with_ridge(*this, pooled(design, parts), parts.front().sums);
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
    const LastStep last(*this, parts.front().sums, fitted.slopes);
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
    const Weights limits = last_step_limits(*this);
    for (std::size_t i = 0; i < entries.size(); ++i) {
      outputs.emplace(indexed(name::step, entries.front() + i),
                      Scaled{opened_step(fitted.slopes[i], limits[entries.front() + i], withheld)});
      if (settings.errors) {
        outputs.emplace(indexed(name::variance, entries.front() + i),
                        Scaled{normal_form(fitted.inverse_diagonal[i], variance_bits, unfinished)});
      }
    }
    add_score(name::training, all, unfinished, outputs);
    return {{.rows = all.rows, .precision = settings.precision}, outputs};
  }

  Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const override {
    const Part all = pooled(design, held_out);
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
