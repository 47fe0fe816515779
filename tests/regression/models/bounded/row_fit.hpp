// The circuit of a fit to encrypted rows, built once and run on the clear bits of many tables.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>

#include "regression/src/reference/validation.hpp"
#include "regression/src/schema/encoding.hpp"
#include "tests/regression/models/with_tables.hpp"

namespace mktfhe::regression {

class RowFit {
 public:
  RowFit(const Schema& schema, const ModelOptions& options, std::size_t rows)
      : model_(make_model(
            {schema, encoded_columns(schema, options.intercept), options, Encryption::rows})) {
    const Part part{.rows = rows, .cells = input_rows(circuit_, model_.design, rows)};
    const Trained trained = model_.solver->train({&part, 1});
    contents_ = {trained.training, true};
    for (const std::string& name : model_.solver->output_names(contents_)) {
      circuit_.output(trained.outputs.at(name).numerator);
    }
  }

  const Circuit& circuit() const { return circuit_; }

  Named<Rational> opened(const Table& table) const {
    const Design& design = model_.design;
    std::vector<std::size_t> columns(design.columns.size());
    std::iota(columns.begin(), columns.end(), 0);
    std::vector<BigInt> inputs;
    encode_rows(table, design.schema, {columns, design.options.intercept},
                [&](const EncodedRow& row) {
                  inputs.insert(inputs.end(), row.values.begin(), row.values.end());
                });
    const std::vector<BigInt> values = circuit_.evaluate(inputs);
    return by_name(model_.solver->output_names(contents_),
                   std::vector<Rational>(values.begin(), values.end()));
  }

  /// Throws `ModelError` for what the circuit flags.
  Revealed reveal(const Table& table) const {
    return model_.meaning->interpret(contents_, opened(table));
  }

  RegressReport against_eigen(const Table& table, const Revealed& result) const {
    RegressReport report;
    report.result = result;
    compare(model_, {{table}}, report);
    return report;
  }

 private:
  Model model_;
  Circuit circuit_{with_tables()};
  Contents contents_;
};

/// Seeded tables of x0, x1, ... and y. Features are indicators, skewed, correlated, or tiny and far
/// from zero, and the classes range from unrelated to separated, and from even to rare.
class ClassProblems {
 public:
  ClassProblems(std::size_t rows, std::size_t features, std::uint64_t seed)
      : rows_(rows), features_(features), random_(seed) {}

  Schema schema() const {
    std::vector<ColumnSchema> columns;
    columns.reserve(features_);
    for (std::size_t j = 0; j < features_; ++j) {
      columns.push_back({fmt::format("x{}", j), Decimal(-80, 0), Decimal(80, 0), 2});
    }
    return {columns, {"y", Decimal(0, 0), Decimal(1, 0)}};
  }

  Table next() {
    const double strength = std::pow(3.0, 2.5 * uniform() - 1.5);
    std::vector<double> predictors(rows_, uniform() < 0.25 ? -2 : 0);
    std::vector<std::string> lines(rows_);
    std::vector<double> values(rows_);
    std::string text;
    for (std::size_t j = 0; j < features_; ++j) {
      const auto shape = random_() % 7;
      const double slope = strength * normal();
      const double scale = std::pow(10.0, 1.7 * uniform() - 1);
      const double offset = uniform() < 0.5 ? 0 : 40;
      for (std::size_t i = 0; i < rows_; ++i) {
        values[i] = value_of(shape, values[i]);
        predictors[i] += slope * values[i];
        lines[i] += fmt::format("{:.2f},", std::fmin(scale * values[i] + offset, 80));
      }
      text += fmt::format("x{},", j);
    }
    text += "y\n";
    for (std::size_t i = 0; i < rows_; ++i) {
      text += lines[i] + (uniform() * (1 + std::exp(-predictors[i])) < 1 ? "1\n" : "0\n");
    }
    return Table::from_bytes("data", text);
  }

 private:
  // The standard distributions differ between libraries.
  double uniform() { return std::ldexp(static_cast<double>(random_() >> 11U), -53); }
  double normal() {
    double total = -6;
    for (int i = 0; i < 12; ++i) {
      total += uniform();
    }
    return total;
  }

  double value_of(std::uint64_t shape, double earlier_feature) {
    switch (shape) {
      case 0:
        return uniform() < 0.3 ? 1 : 0;
      case 1:
        return std::exp(normal());
      case 2:
        return earlier_feature + 0.2 * normal();
      case 3:
        return earlier_feature + 0.02 * normal();
      default:
        return normal();
    }
  }

  std::size_t rows_;
  std::size_t features_;
  std::mt19937_64 random_;
};

}  // namespace mktfhe::regression
