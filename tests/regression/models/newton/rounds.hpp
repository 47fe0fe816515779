// Plays a model's rounds without keys: on opened sums, or through its circuit on clear bits.
#pragma once

#include <memory>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/circuit.hpp>

#include "regression/src/reference/validation.hpp"
#include "regression/src/schema/encoding.hpp"
#include "tests/regression/models/with_tables.hpp"

namespace mktfhe::regression {

struct TableSums {
  std::uint64_t rows = 0;
  Named<BigInt> values;
};

class Rounds {
 public:
  Rounds(PooledTables tables, const Schema& schema, const ModelOptions& options)
      : tables_(std::move(tables)),
        model_(make_model({schema, encoded_columns(schema, options.intercept), options})) {}

  Rounds(const Table& table, DraftOptions columns, const ModelOptions& options)
      : Rounds({{table}}, draft(table, std::move(columns), options.intercept), options) {}

  static Schema draft(const Table& table, DraftOptions columns, bool intercept = true) {
    columns.intercept = intercept;
    return draft_schema({&table, 1}, columns).schema;
  }

  const Model& model() const { return model_; }
  /// Of the last circuit.
  const Named<Rational>& opened() const { return opened_; }
  std::size_t bootstraps() const { return bootstraps_; }

  static TableSums sums_of(const Model& model, const Table& table) {
    const auto summer = model.summation->summer();
    const Design& design = model.design;
    const tables::Reading reading =
        encode(design, table, design.columns.size(),
               [&](const EncodedRow& row) { summer->add_row(row.values, row.scaled_weight); });
    return {reading.rows, summer->sums()};
  }

  static Revealed from_sums(const Model& model, const TableSums& training,
                            const std::optional<TableSums>& held_out) {
    const TableSums others = held_out.value_or(TableSums());
    Outputs outputs(training.values.begin(), training.values.end());
    for (const auto& [name, value] : others.values) {
      outputs.emplace(held_out_name(name), value);
    }
    return model.meaning->interpret({{training.rows}, true, others.rows}, outputs);
  }

  void go_to(const Round& round) {
    Design later = design();
    later.round = round;
    model_ = make_model(later);
  }

  /// Plays one round, and moves on to the next if there is one.
  Revealed step() {
    const TableSums training = sums_of(model_, tables_.training.front());
    const auto held_out =
        tables_.held_out ? std::optional(sums_of(model_, *tables_.held_out)) : std::nullopt;
    Revealed revealed = design().options.release == Release::sums
                            ? from_sums(model_, training, held_out)
                            : through_circuit(training, held_out);
    if (revealed.next) {
      go_to(*revealed.next);
    }
    return revealed;
  }

  /// To the end, and against Eigen.
  RegressReport finish() {
    RegressReport report;
    do {
      report.result = step();
    } while (report.result.next);
    compare(model_, tables_, report);
    return report;
  }

 private:
  const Design& design() const { return model_.design; }

  template <typename Visit>
  static tables::Reading encode(const Design& design, const Table& table, std::size_t column_count,
                                const Visit& visit) {
    std::vector<std::size_t> columns(column_count);
    std::iota(columns.begin(), columns.end(), 0);
    return encode_rows(table, design.schema, {columns, design.options.intercept}, visit);
  }

  Revealed through_circuit(const TableSums& training, const std::optional<TableSums>& held_out) {
    Circuit circuit(with_tables());
    std::vector<BigInt> inputs;
    const auto declare = [&](const TableSums& clear) {
      std::vector<Part> parts{{clear.rows}};
      for (const auto& [name, range] : model_.summation->ranges(clear.rows)) {
        parts.front().sums.emplace(name, circuit.input(range));
        inputs.push_back(clear.values.at(name));
      }
      return parts;
    };
    const Trained trained = model_.solver->train(declare(training));
    Contents contents{trained.training, true};
    Named<Scaled> outputs = trained.outputs;
    if (held_out) {
      contents.held_out_rows = held_out->rows;
      outputs.merge(model_.solver->score(trained.outputs, declare(*held_out)));
    }
    if (tables_.queries) {
      encode(design(), *tables_.queries, design().schema.feature_count(),
             [&](const EncodedRow& row) {
               std::vector<Integer> cells;
               for (const std::int64_t cell : row.values) {
                 cells.push_back(circuit.input(design().columns[cells.size()].range));
                 inputs.emplace_back(cell);
               }
               outputs.emplace(prediction_name(contents.labels.size()),
                               model_.solver->predict(trained.outputs, cells));
               contents.labels.push_back(std::to_string(row.source.line));
             });
    }
    const Names names = model_.solver->output_names(contents);
    for (const std::string& name : names) {
      circuit.output(outputs.at(name).numerator);
    }
    const std::vector<BigInt> values = circuit.evaluate(inputs);
    bootstraps_ = circuit.cost().total();
    opened_.clear();
    for (std::size_t i = 0; i < names.size(); ++i) {
      opened_.emplace(names[i], Rational(values[i], outputs.at(names[i]).denominator));
    }
    return model_.meaning->interpret(contents, opened_);
  }

  PooledTables tables_;
  Model model_;
  Named<Rational> opened_;
  std::size_t bootstraps_ = 0;
};

}  // namespace mktfhe::regression
