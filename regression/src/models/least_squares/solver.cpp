// What a party sums, and the circuits that the server builds on those sums.
#include <algorithm>
#include <utility>

#include "regression/src/models/equations/centring.hpp"
#include "regression/src/models/equations/fit.hpp"
#include "regression/src/models/gram.hpp"
#include "regression/src/models/least_squares/least_squares.hpp"
#include "regression/src/models/least_squares/ridge.hpp"
#include "regression/src/models/linear_model.hpp"

namespace mktfhe::regression {
namespace {

/// Opening then adds a tenth of the tolerance to a coefficient's error, at most. More bits would
/// spell out the pooled sums, so no precision raises these.
constexpr int opened_bits = 19;
constexpr int inverse_bits = 14;

/// Rows under the same keys are summed apart, so that this work is under their keys alone.
std::vector<Moments> moments_of(const Design& design, std::span<const Part> parts,
                                const char* next_stage) {
  const Names names = in_moment_order(design.columns.size(), product_name);
  std::vector<Moments> moments;
  for (const Part& part : parts) {
    if (!part.cells.empty()) {
      begin_stage(part.cells.front().front(), "sums of rows");
      moments.push_back(moments_of_rows(part.cells));
      continue;
    }
    moments.push_back({design.columns.size(), part.rows, in_order(names, part.sums)});
    if (design.schema.weights()) {
      moments.back().weight = part.sums.at(product_name(0, 0));
    }
  }
  begin_stage(moments.front().product(0, 0), next_stage);
  return moments;
}

Scaled counted_rows(std::span<const Part> parts, const Bit& withheld) {
  Vector counts;
  for (const Part& part : parts) {
    counts.push_back(part.sums.contains(counted_name) ? part.sums.at(counted_name) : 0);
  }
  return {select(withheld, 0, sum(counts))};
}

class MomentSums final : public Summation {
 public:
  explicit MomentSums(Design design) : design_(std::move(design)) {}

  Names names() const override {
    Names all = in_moment_order(design_.columns.size(), product_name);
    if (design_.schema.weights()) {
      all.insert(all.end(), {product_name(0, 0), counted_name});
    }
    return all;
  }

  Named<Range> ranges(std::uint64_t rows) const override {
    const std::optional<ColumnSchema>& weights = design_.schema.weights();
    const Range count =
        weights ? Range(0, weights->max.scaled(weights->decimals) * rows) : Range(rows, rows);
    return product_ranges(design_.columns, count, rows);
  }

  std::unique_ptr<RowSummer> summer() const override {
    return product_summer(design_.columns.size());
  }

 private:
  Design design_;
};

}  // namespace

Model least_squares_model(const Design& design) {
  check_settings(design);
  return {design, std::make_shared<MomentSums>(design),
          std::make_shared<LeastSquaresSolver>(design),
          std::make_shared<LeastSquaresMeaning>(design), /*revision=*/1};
}

Bit LeastSquaresSolver::withholds(const Named<Scaled>& fit) {
  return (!equal(fit.at(output::degenerate_feature).numerator, 0)) |
         (fit.at(output::imprecise).numerator >= output::overflowed);
}

KeptModel LeastSquaresSolver::kept_model(const Named<Scaled>& fit) const {
  const auto coefficient = [&](std::size_t j) {
    const Scaled& mantissa = fit.at(indexed(output::mantissa, j));
    Scaled value = fixed_point(mantissa.numerator, fit.at(indexed(output::exponent, j)).numerator);
    value.denominator *= mantissa.denominator;
    return value;
  };
  std::vector<Scaled> slopes(design_.schema.feature_count());
  for (std::size_t j = 0; j < slopes.size(); ++j) {
    slopes[j] = coefficient(j);
  }
  const auto linear = LinearModel::centred(
      design_.options.intercept ? coefficient(slopes.size()) : Scaled(), slopes, design_.columns);
  return {linear, withholds(fit), fit.at(output::fitted_noise).numerator + linear.fraction_bits};
}

std::size_t LeastSquaresSolver::size_per_row(const CircuitOptions& options) const {
  const auto cost_of = [&](std::size_t count) {
    Circuit circuit(options);
    for (const Integer& value : moments_of_rows(input_rows(circuit, design_, count)).values) {
      circuit.output(value);
    }
    return circuit.cost().size;
  };
  const std::size_t few = cost_of(2);
  return (std::max(cost_of(4), few) - few) / 2;
}

Names LeastSquaresSolver::output_names(const Contents& contents) const {
  const ModelOptions& options = design_.options;
  Names names{output::degenerate_feature, output::imprecise, output::unconverged};
  const auto add_score = [&](const output::ScoreNames& score) {
    names.insert(names.end(), {score.residual, score.total});
    if (design_.schema.weights()) {
      names.emplace_back(score.rows);
    }
  };
  if (contents.holds_model) {
    names.emplace_back(output::intercept);
    add_indexed(names, output::slope, design_.schema.feature_count());
    if (options.release != Release::coefficients) {
      add_score(output::training);
    }
    if (options.release == Release::errors) {
      add_indexed(names, output::inverse, design_.coefficient_count());
    }
  }
  if (contents.held_out_rows > 0) {
    add_score(output::held_out);
  }
  add_indexed(names, prediction_stem, contents.labels.size());
  return names;
}

Names LeastSquaresSolver::kept_names() const {
  Names names{output::fitted_noise};
  add_indexed(names, output::mantissa, design_.coefficient_count());
  add_indexed(names, output::exponent, design_.coefficient_count());
  return names;
}

Trained LeastSquaresSolver::train(std::span<const Part> parts) const {
  const Moments plain = pool(moments_of(design_, parts, "pooling"));
  SolverSettings settings = resolve(design_.options, design_.columns, plain.rows);
  // The default is itself derived from the tolerance, so its own rounding ends the digits.
  settings.cut_at_tolerance = design_.options.precision.has_value();
  const Penalized penalized(plain, design_, settings.precision);
  const Fit fitted = fit(penalized.moments, design_.columns, settings);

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
    open(indexed(output::slope, j), fitted.slopes[j], opened_bits);
    keep(j, fitted.slopes[j], 1);
  }
  if (fitted.intercept) {
    open(output::intercept, *fitted.intercept, opened_bits);
    keep(fitted.slopes.size(), *fitted.intercept, penalized.moments.weight ? 1 : plain.rows);
  }
  for (std::size_t j = 0; j < fitted.inverse_diagonal.size(); ++j) {
    open(indexed(output::inverse, j), fitted.inverse_diagonal[j], inverse_bits);
  }
  const auto open_squares = [&](const char* name, const Approximate& x) {
    open(name, {x.mantissa, x.exponent - penalized.weight_bits, x.noise}, opened_bits);
  };
  open_squares(output::training.residual, fitted.residual);
  open_squares(output::training.total, fitted.total);

  const bool descent = settings.method == Method::descent;
  return {{.rows = plain.rows,
           .precision = settings.precision,
           .iterations = descent ? settings.iterations : 0,
           .iterations_given = descent && design_.options.iterations.has_value()},
          std::move(outputs)};
}

Named<Scaled> LeastSquaresSolver::score(const Named<Scaled>& fit,
                                        std::span<const Part> held_out) const {
  const std::vector<Moments> parts = moments_of(design_, held_out, "held-out score");
  const KeptModel kept = kept_model(fit);
  const Moments rows = pool(parts);
  const Integer residual = kept.linear.residual_squares(rows);
  // The score is exact, but of a model whose errors e are each off by d: by 2*|e|*|d| + |d|^2.
  const Integer moved = kept.noise + (bit_length(rows.count()) >> 1);
  const Integer noise = larger(bit_length(residual) >> 1, moved) + moved + 1;

  const bool intercept = design_.options.intercept;
  const std::size_t target = rows.columns - 1;
  // Zeros below the total make its last bit worth less than a weight can divide it by.
  constexpr int guard_bits = 5;
  const int zeros = rows.count().width() + opened_bits + guard_bits;
  const Integer total = intercept ? rows.centred_squares(target) : rows.product(target, target);
  const auto opened = [&](const Approximate& x) {
    return Scaled{normal_form(x, opened_bits, kept.withheld)};
  };
  return {
      {output::held_out.residual, opened({residual, -2 * kept.linear.fraction_bits, noise})},
      {output::held_out.total, opened(Centring(rows, intercept).over({total << zeros, -zeros, 0}))},
      {output::held_out.rows, counted_rows(held_out, kept.withheld)}};
}

Scaled LeastSquaresSolver::predict(const Named<Scaled>& fit,
                                   std::span<const Integer> features) const {
  // A prediction counts from the middle of the target's range, which may be far from the data.
  constexpr int for_loose_range = 8;
  begin_stage(features.front(), "predictions");
  const auto [model, withheld, noise] = kept_model(fit);
  return {normal_form({model.predict(features), -model.fraction_bits, noise},
                      opened_bits + for_loose_range, withheld)};
}

}  // namespace mktfhe::regression
