// The model's inputs and outputs, by name.
#include "regression/src/models/least_squares/least_squares.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "regression/src/models/gram.hpp"
#include "regression/src/models/least_squares/centring.hpp"
#include "regression/src/models/least_squares/fit.hpp"
#include "regression/src/models/least_squares/linear_model.hpp"
#include "regression/src/models/least_squares/ridge.hpp"

namespace mktfhe::regression {
namespace {

using Design = Model::Design;

// With weights, these two follow the moments.
constexpr const char* total_weight = "weight";
constexpr const char* weighted_rows = "weighted rows";

/// Opening then adds a tenth of the tolerance to a coefficient's error, at most.
constexpr int usual_bits = 19;
constexpr int inverse_bits = 14;
/// Exact sums of squares have enough bits to spell out the rows behind them.
constexpr int most_score_bits = 24;

/// Those who ask for a precision get its digits.
int coefficient_bits(const Design& design) {
  return std::max(usual_bits, design.options.precision.value_or(0) - 1);
}
int score_bits(const Design& design) { return std::min(coefficient_bits(design), most_score_bits); }

Names moment_names(std::size_t columns) {
  Names names;
  add_indexed(names, "sum", columns);
  for (std::size_t i = 0; i < columns; ++i) {
    add_indexed(names, indexed("product", i), i + 1);
  }
  return names;
}

/// The moment that is the product of columns i >= j among `[1, features, target]`.
std::string moment_name(std::size_t i, std::size_t j) {
  if (j == 0) {
    return i == 0 ? total_weight : indexed("sum", i - 1);
  }
  return indexed(indexed("product", i - 1), j - 1);
}

Moments pooled(const Design& design, std::span<const Sums> parts) {
  const Names names = moment_names(design.columns.size());
  std::vector<Moments> moments;
  for (const Sums& part : parts) {
    moments.push_back({design.columns.size(), part.rows, in_order(names, part.values)});
    if (design.schema.weights()) {
      moments.back().weight = part.values.at(total_weight);
    }
  }
  return pool(moments);
}

Scaled counted_rows(std::span<const Sums> parts, const Bit& withheld) {
  Vector counts;
  for (const Sums& part : parts) {
    counts.push_back(part.values.contains(weighted_rows) ? part.values.at(weighted_rows) : 0);
  }
  return {select(withheld, 0, sum(counts))};
}

/// A trained model as it is stored, ready to be applied to rows.
struct KeptModel {
  KeptModel(const Design& design, const Named<Scaled>& fit)
      : linear(linear_of(design, fit)),
        withheld((!equal(fit.at(output::degenerate_feature).numerator, 0)) |
                 (fit.at(output::imprecise).numerator >= output::overflowed)),
        noise(fit.contains(output::fitted_noise)
                  ? fit.at(output::fitted_noise).numerator + linear.fraction_bits
                  : 0) {}

  static LinearModel linear_of(const Design& design, const Named<Scaled>& fit) {
    const std::size_t features = design.schema.feature_count();
    std::vector<Scaled> slopes;
    if (!fit.contains(output::fitted_noise)) {  // Revision 0 kept nothing but what it opens.
      for (std::size_t j = 0; j < features; ++j) {
        slopes.push_back(fit.at(indexed(output::slope, j)));
      }
      return {fit.at(output::intercept), slopes};
    }
    const auto coefficient = [&](std::size_t j) {
      const Scaled& mantissa = fit.at(indexed(output::mantissa, j));
      Scaled value =
          fixed_point(mantissa.numerator, fit.at(indexed(output::exponent, j)).numerator);
      value.denominator *= mantissa.denominator;
      return value;
    };
    for (std::size_t j = 0; j < features; ++j) {
      slopes.push_back(coefficient(j));
    }
    return LinearModel::centred(design.options.intercept ? coefficient(features) : Scaled(), slopes,
                                design.columns);
  }

  LinearModel linear;
  Bit withheld;
  /// log2 of a prediction's uncertainty, in its last bits.
  Integer noise;
};

}  // namespace

LeastSquares::LeastSquares(Design given) : Model(std::move(given)) {
  // The rows are not known yet, but a setting that suits no number of them is refused now.
  resolve(design().options, design().columns, design().columns.size() + 1);
}

Names LeastSquares::sum_names() const {
  Names names = moment_names(design().columns.size());
  if (design().schema.weights()) {
    names.insert(names.end(), {total_weight, weighted_rows});
  }
  return names;
}

Named<Range> LeastSquares::sum_ranges(std::uint64_t rows) const {
  const std::optional<ColumnSchema>& weights = design().schema.weights();
  const Range count =
      weights ? Range(0, weights->max.scaled(weights->decimals) * rows) : Range(rows, rows);
  std::vector<Range> columns;
  std::ranges::transform(design().columns, std::back_inserter(columns), &EncodedColumn::range);
  std::vector<Range> ranges = moment_ranges(columns, count);
  ranges.insert(ranges.end(), {count, Range(0, rows)});
  return by_name(sum_names(), ranges);
}

std::unique_ptr<RowSummer> LeastSquares::summer() const {
  return std::make_unique<ProductSummer>(design().columns.size(), moment_name, weighted_rows);
}

Sums LeastSquares::sum_rows(std::span<const std::vector<Integer>> rows) const {
  begin_stage(rows.front().front(), "sums of rows");
  return {rows.size(), by_name(sum_names(), moments_of_rows(rows).values)};
}

Names LeastSquares::output_names(const Contents& contents) const {
  const ModelOptions& options = design().options;
  Names names{output::degenerate_feature, output::imprecise, output::unconverged};
  const auto add_score = [&](const output::ScoreNames& score) {
    names.insert(names.end(), {score.residual, score.total});
    if (design().schema.weights()) {
      names.emplace_back(score.rows);
    }
  };
  if (contents.holds_model) {
    names.emplace_back(output::intercept);
    add_indexed(names, output::slope, design().schema.feature_count());
    if (options.release != Release::coefficients) {
      add_score(output::training);
    }
    if (options.release == Release::errors) {
      add_indexed(names, output::inverse, design().coefficient_count());
    }
  }
  if (contents.held_out_rows > 0) {
    add_score(output::held_out);
  }
  add_indexed(names, prediction_stem, contents.labels.size());
  return names;
}

Names LeastSquares::kept_names(const Contents& contents) const {
  if (contents.training.revision == 0) {
    return {};
  }
  Names names{output::fitted_noise};
  add_indexed(names, output::mantissa, design().coefficient_count());
  add_indexed(names, output::exponent, design().coefficient_count());
  return names;
}

Trained LeastSquares::train(std::span<const Sums> parts) const {
  begin_stage(parts.front().values.begin()->second, "pooling");
  const Moments plain = pooled(design(), parts);
  const SolverSettings settings = resolve(design().options, design().columns, plain.rows);
  const Penalized penalized(plain, design(), settings.precision);
  const Fit fitted = fit(penalized.moments, design().columns, settings);

  const Bit imprecise = fitted.imprecise | (settings.errors ? fitted.rough_residual : Bit());
  const Integer level = from_unsigned_bits({imprecise & !fitted.overflowed, fitted.overflowed});
  Named<Scaled> outputs{{output::degenerate_feature, {fitted.degenerate_feature}},
                        {output::imprecise, {level.assume({0, output::overflowed})}},
                        {output::unconverged, {Integer(fitted.unconverged)}},
                        {output::intercept, {}},
                        {output::training.rows, counted_rows(parts, fitted.withheld)},
                        {output::fitted_noise, {fitted.fitted_noise}}};
  const auto open = [&](const std::string& name, const Approximate& x, int bits) {
    outputs[name] = {normal_form(x, bits, fitted.withheld)};
  };
  const auto keep = [&](std::size_t j, const Approximate& x, const BigInt& denominator) {
    outputs[indexed(output::mantissa, j)] = {x.mantissa, denominator};
    outputs[indexed(output::exponent, j)] = {x.exponent};
  };
  for (std::size_t j = 0; j < fitted.slopes.size(); ++j) {
    open(indexed(output::slope, j), fitted.slopes[j], coefficient_bits(design()));
    keep(j, fitted.slopes[j], 1);
  }
  if (fitted.intercept) {
    open(output::intercept, *fitted.intercept, coefficient_bits(design()));
    keep(fitted.slopes.size(), *fitted.intercept, penalized.moments.weight ? 1 : plain.rows);
  }
  for (std::size_t j = 0; j < fitted.inverse_diagonal.size(); ++j) {
    open(indexed(output::inverse, j), fitted.inverse_diagonal[j], inverse_bits);
  }
  const auto open_squares = [&](const char* name, const Approximate& x) {
    open(name, {x.mantissa, x.exponent - penalized.weight_bits, x.noise}, score_bits(design()));
  };
  open_squares(output::training.residual, fitted.residual);
  open_squares(output::training.total, fitted.total);

  const bool descent = settings.method == Method::descent;
  return {{.rows = plain.rows,
           .precision = settings.precision,
           .iterations = descent ? settings.iterations : 0,
           .iterations_given = descent && design().options.iterations.has_value(),
           .revision = revision()},
          std::move(outputs)};
}

Named<Scaled> LeastSquares::score(const Named<Scaled>& fit, std::span<const Sums> held_out) const {
  begin_stage(held_out.front().values.begin()->second, "held-out score");
  const KeptModel model(design(), fit);
  const Moments rows = pooled(design(), held_out);
  const Integer residual = model.linear.residual_squares(rows);
  // The score is exact, but of a model whose errors e are each off by d: by 2*|e|*|d| + |d|^2.
  const Integer moved = model.noise + (bit_length(rows.count()) >> 1);
  const Integer noise = larger(bit_length(residual) >> 1, moved) + moved + 1;

  const bool intercept = design().options.intercept;
  const std::size_t target = rows.columns - 1;
  // Zeros below the total make its last bit worth less than a weight can divide it by.
  const int zeros = rows.count().width() + most_score_bits;
  const Integer total = intercept ? rows.centred_squares(target) : rows.product(target, target);
  const auto opened = [&](const Approximate& x) {
    return Scaled{normal_form(x, score_bits(design()), model.withheld)};
  };
  return {
      {output::held_out.residual, opened({residual, -2 * model.linear.fraction_bits, noise})},
      {output::held_out.total, opened(Centring(rows, intercept).over({total << zeros, -zeros, 0}))},
      {output::held_out.rows, counted_rows(held_out, model.withheld)}};
}

Scaled LeastSquares::predict(const Named<Scaled>& fit, std::span<const Integer> features) const {
  // A prediction counts from the middle of the target's range, which may be far from the data.
  constexpr int for_loose_range = 8;
  begin_stage(features.front(), "predictions");
  const KeptModel model(design(), fit);
  return {normal_form({model.linear.predict(features), -model.linear.fraction_bits, model.noise},
                      coefficient_bits(design()) + for_loose_range, model.withheld)};
}

}  // namespace mktfhe::regression
