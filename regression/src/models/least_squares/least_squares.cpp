// The model's inputs and outputs, by name.
#include "regression/src/models/least_squares/least_squares.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "regression/src/models/least_squares/fit.hpp"

namespace mktfhe::regression {
namespace {

class MomentSummer final : public RowSummer {
 public:
  MomentSummer(Names names, std::size_t columns) : names_(std::move(names)), moments_(columns) {}

  void add_row(std::span<const std::int64_t> row, std::int64_t /*scaled_weight*/) override {
    moments_.add_row(row);
  }
  Named<BigInt> sums() const override { return by_name(names_, moments_.values()); }

 private:
  Names names_;
  ClearMoments moments_;
};

Moments pooled(const Model& model, std::span<const Sums> parts) {
  const Names names = model.sum_names();
  std::vector<Moments> moments;
  for (const Sums& part : parts) {
    moments.push_back({model.design().columns.size(), part.rows, in_order(names, part.values)});
  }
  return pool(moments);
}

LinearModel linear_model(const Named<Scaled>& fit, std::size_t features) {
  LinearModel model{fit.at(output::intercept)};
  for (std::size_t j = 0; j < features; ++j) {
    model.slopes.push_back(fit.at(indexed(output::slope, j)));
  }
  return model;
}

}  // namespace

LeastSquares::LeastSquares(Design design) : Model(std::move(design)) {
  const auto& [schema, columns, options, encryption, round] = this->design();
  // The rows are not known yet, but a setting that suits no number of them is refused now.
  resolve(options, columns, columns.size() + 1);
}

Names LeastSquares::sum_names() const {
  const std::size_t columns = design().columns.size();
  Names names;
  for (std::size_t i = 0; i < columns; ++i) {
    names.push_back(indexed("sum", i));
  }
  for (std::size_t i = 0; i < columns; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      names.push_back(indexed(indexed("product", i), j));
    }
  }
  return names;
}

Named<Range> LeastSquares::sum_ranges(std::uint64_t rows) const {
  std::vector<Range> ranges;
  std::ranges::transform(design().columns, std::back_inserter(ranges), &EncodedColumn::range);
  return by_name(sum_names(), moment_ranges(ranges, rows));
}

std::unique_ptr<RowSummer> LeastSquares::summer() const {
  return std::make_unique<MomentSummer>(sum_names(), design().columns.size());
}

Sums LeastSquares::sum_rows(std::span<const std::vector<Integer>> rows) const {
  return {rows.size(), by_name(sum_names(), moments_of_rows(rows).values)};
}

Names LeastSquares::output_names(const Contents& contents) const {
  Names names{output::degenerate_feature, output::imprecise, output::unconverged};
  if (contents.holds_model) {
    names.emplace_back(output::intercept);
    for (std::size_t j = 0; j < design().schema.feature_count(); ++j) {
      names.push_back(indexed(output::slope, j));
    }
    names.insert(names.end(), {output::training.residual, output::training.total});
  }
  if (contents.held_out_rows > 0) {
    names.insert(names.end(), {output::held_out.residual, output::held_out.total});
  }
  for (std::size_t i = 0; i < contents.labels.size(); ++i) {
    names.push_back(prediction_name(i));
  }
  return names;
}

Trained LeastSquares::train(std::span<const Sums> parts) const {
  const auto& [schema, columns, options, encryption, round] = design();
  const Moments moments = pooled(*this, parts);
  const SolverSettings settings = resolve(options, columns, moments.rows);
  const Fit fitted = fit(moments, columns, settings);

  const bool descent = settings.method == Method::descent;
  Trained trained{{.rows = moments.rows,
                   .precision = settings.precision,
                   .iterations = descent ? settings.iterations : 0,
                   .iterations_given = descent && options.iterations.has_value(),
                   .revision = revision()},
                  {{output::degenerate_feature, Scaled{fitted.degenerate_feature}},
                   {output::imprecise, Scaled{Integer(fitted.imprecise)}},
                   {output::unconverged, Scaled{Integer(fitted.unconverged)}},
                   {output::intercept, fitted.model.intercept},
                   {output::training.residual, fitted.training.residual},
                   {output::training.total, fitted.training.total}}};
  for (std::size_t j = 0; j < fitted.model.slopes.size(); ++j) {
    trained.outputs.emplace(indexed(output::slope, j), fitted.model.slopes[j]);
  }
  return trained;
}

Named<Scaled> LeastSquares::score(const Named<Scaled>& fit, std::span<const Sums> held_out) const {
  const Bit degenerate = !equal(fit.at(output::degenerate_feature).numerator, 0);
  const SumsOfSquares sums = evaluate(linear_model(fit, design().schema.feature_count()),
                                      pooled(*this, held_out), design().options.intercept);
  // A degenerate fit's model is zero, and its score would only tell of the held-out rows.
  const auto unless_degenerate = [&](const Scaled& sum) {
    return Scaled{select(degenerate, 0, sum.numerator), sum.denominator};
  };
  return {{output::held_out.residual, unless_degenerate(sums.residual)},
          {output::held_out.total, unless_degenerate(sums.total)}};
}

Scaled LeastSquares::predict(const Named<Scaled>& fit, std::span<const Integer> features) const {
  return regression::predict(linear_model(fit, features.size()), features);
}

}  // namespace mktfhe::regression
