// What the protocol asks of a model. Each folder here is one, and `make_model` picks among them.
// A model builds circuits and reads opened numbers; it never sees a key or a ciphertext.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/regression/regress.hpp>
#include <mktfhe/regression/schema.hpp>
#include <mktfhe/tables/table.hpp>

#include "base/lent/text.hpp"
#include "regression/src/models/named.hpp"
#include "regression/src/schema/encoded_column.hpp"

namespace mktfhe::regression {

using Rational = boost::multiprecision::number<boost::multiprecision::cpp_rational_backend,
                                               boost::multiprecision::et_off>;

/// The exact numbers that a result opens to.
using Outputs = Named<Rational>;

/// What is public about how a model was trained.
struct Training {
  std::uint64_t rows = 0;
  int precision = 0;
  /// Zero for a direct solve.
  int iterations = 0;
  /// The user chose the iterations, so a descent that has not converged is no fault.
  bool iterations_given = false;
  /// Rises when a model's outputs change, so that a stored result keeps its meaning.
  int revision = 0;
};

/// What a result holds, which fixes the names of its values.
struct Contents {
  Training training;
  bool holds_model = false;
  std::uint64_t held_out_rows = 0;
  /// One for each prediction.
  std::vector<std::string> labels;
};

/// All that a model needs of some rows.
struct Sums {
  std::uint64_t rows = 0;
  Named<Integer> values;
};

/// Everyone's sums, added and opened.
struct OpenedSums {
  std::uint64_t rows = 0;
  Named<BigInt> values;

  bool operator==(const OpenedSums&) const = default;
};

struct Trained {
  Training training;
  Named<Scaled> outputs;
};

/// Sums a party's own rows, exactly and in the clear.
class RowSummer {
 public:
  virtual ~RowSummer() = default;
  /// Throws `DataError` for a target that the model does not take.
  virtual void add_row(std::span<const std::int64_t> row, std::int64_t scaled_weight) = 0;
  virtual Named<BigInt> sums() const = 0;
};

/// Everyone's rows in the clear, which only a simulation has.
struct PooledTables {
  std::vector<Table> training;
  std::optional<Table> held_out;
  std::optional<Table> queries;
};

class Model {
 public:
  /// What a model is fitted to.
  struct Design {
    Schema schema;
    /// The features, and then the target.
    std::vector<EncodedColumn> columns;
    ModelOptions options;
    Encryption encryption = Encryption::sums;
    Round round = {};

    std::vector<std::string> feature_names() const;
    std::size_t coefficient_count() const {
      return schema.feature_count() + (options.intercept ? 1 : 0);
    }
  };

  virtual ~Model() = default;
  const Design& design() const { return design_; }

  // Inputs.
  virtual Names sum_names() const = 0;
  virtual Named<Range> sum_ranges(std::uint64_t rows) const = 0;
  virtual std::unique_ptr<RowSummer> summer() const = 0;
  /// The same sums of encrypted rows, of which there is at least one.
  virtual Sums sum_rows(std::span<const std::vector<Integer>> rows) const = 0;

  // Circuits. `fit` stands for the outputs of `train`. A result takes those that it names.
  /// The `Training::revision` that `train` gives.
  virtual int revision() const = 0;
  /// Prediction i is called `prediction_name(i)`.
  virtual Names output_names(const Contents& contents) const = 0;
  /// Of the values that a result which holds the model keeps for `predict`. They are never opened.
  virtual Names kept_names(const Contents& /*contents*/) const { return {}; }
  virtual Trained train(std::span<const Sums> parts) const = 0;
  /// Only at a release level that opens scores.
  virtual Named<Scaled> score(const Named<Scaled>& fit, std::span<const Sums> held_out) const = 0;
  virtual Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const = 0;

  // Opened outputs.
  /// In the data's own units. Throws `ModelError` if the data gives no model.
  virtual Revealed interpret(const Contents& contents, const Outputs& outputs) const = 0;
  /// The same under `Release::sums`, for a model that takes it.
  virtual Revealed interpret_sums(const OpenedSums& /*training*/,
                                  const std::optional<OpenedSums>& /*held_out*/) const {
    throw InternalError("this model is not solved from opened sums");
  }
  /// Some feature seems constant or collinear, which it may be only at this precision.
  virtual bool degenerate(const Outputs& /*outputs*/) const { return false; }
  /// Rounding may have spoilt the result, or left none.
  virtual bool imprecise(const Outputs& outputs) const = 0;
  /// It is imprecise, and nothing else is wrong that more bits would leave wrong.
  virtual bool wants_precision(const Outputs& outputs, const PooledTables& tables) const = 0;
  /// Fills in the report's `reference` and `tolerance`, and adds a problem for a miss.
  virtual void compare(const PooledTables& tables, RegressReport& report) const;

 protected:
  explicit Model(Design design) : design_(std::move(design)) {}

 private:
  Design design_;
};

inline constexpr const char* prediction_stem = "prediction";
inline std::string prediction_name(std::size_t index) { return indexed(prediction_stem, index); }

/// Throws for options that suit no number of rows.
std::shared_ptr<const Model> make_model(Model::Design design);

class Study;
const Model& model_of(const Study& study);

}  // namespace mktfhe::regression
