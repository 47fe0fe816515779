// A model is three parts: what a party sums, what the server solves, and what the opened numbers
// mean. They build circuits and read opened numbers, and never see a key or a ciphertext.
// least_squares/, newton/ and bounded/ each make a model, from equations/, families/ and the files
// here. None includes another's headers.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>
#include <mktfhe/regression/options.hpp>
#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/schema.hpp>

#include "base/lent/text.hpp"
#include "regression/src/models/family.hpp"
#include "regression/src/models/named.hpp"
#include "regression/src/models/tolerance.hpp"
#include "regression/src/schema/encoded_column.hpp"

namespace mktfhe::regression {

using Rational = boost::multiprecision::number<boost::multiprecision::cpp_rational_backend,
                                               boost::multiprecision::et_off>;

/// What a model is fitted to.
struct Design {
  Schema schema;
  /// The features, and then the target.
  std::vector<EncodedColumn> columns;
  ModelOptions options;
  Encryption encryption = Encryption::sums;
  Round round = {};

  const FamilyTraits& family() const { return family_of(options.family); }
  std::vector<std::string> feature_names() const;
  std::size_t coefficient_count() const {
    return schema.feature_count() + (options.intercept ? 1 : 0);
  }
};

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
};

/// What a result holds, which fixes the names of its values.
struct Contents {
  Training training;
  bool holds_model = false;
  std::uint64_t held_out_rows = 0;
  /// One for each prediction.
  std::vector<std::string> labels;
};

/// What the server holds of some rows: a party's sums, or else the encrypted cells of rows that
/// are under the same keys.
struct Part {
  std::uint64_t rows = 0;
  Named<Integer> sums = {};
  std::vector<std::vector<Integer>> cells = {};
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

/// What a party sums. Messages hold the sums in the order of `names`.
class Summation {
 public:
  virtual ~Summation() = default;
  virtual Names names() const = 0;
  virtual Named<Range> ranges(std::uint64_t rows) const = 0;
  virtual std::unique_ptr<RowSummer> summer() const = 0;
};

/// What the server solves. `fit` stands for the outputs of `train`, and no span of parts is empty.
class Solver {
 public:
  virtual ~Solver() = default;
  /// The values that a result opens. Prediction i is called `prediction_name(i)`.
  virtual Names output_names(const Contents& contents) const = 0;
  /// The values that a result which holds the model keeps for `score` and `predict`, unopened.
  virtual Names kept_names() const = 0;
  virtual Trained train(std::span<const Part> parts) const = 0;
  /// Only at a release level that opens scores.
  virtual Named<Scaled> score(const Named<Scaled>& fit, std::span<const Part> held_out) const = 0;
  virtual Scaled predict(const Named<Scaled>& fit, std::span<const Integer> features) const = 0;
  /// At least what one more row of cells adds to `CircuitCost::size`, without building them all.
  virtual std::size_t size_per_row(const CircuitOptions& /*options*/) const { return 0; }
};

/// What more bits of precision could mend in a result.
enum class Doubt {
  none,
  /// Rounding may have spoilt the result, or left none.
  rounding,
  /// A feature seems constant or collinear, or Newton steps never end. The data may be at fault.
  degeneracy,
};

/// What the opened numbers mean. They are the solver's outputs, or with no solver the pooled sums,
/// where those of held-out rows have a `held_out_name`.
class Meaning {
 public:
  virtual ~Meaning() = default;
  /// In the data's own units. Throws `ModelError` if the data gives no model.
  virtual Revealed interpret(const Contents& contents, const Outputs& outputs) const = 0;
  virtual Doubt doubt(const Outputs& /*outputs*/) const { return Doubt::none; }
  /// How far from Eigen's a result may be.
  virtual Tolerance tolerance() const { return {}; }
};

struct Model {
  Design design;
  /// Null if no sums can stand for the rows.
  std::shared_ptr<const Summation> summation;
  /// Null under `Release::sums`.
  std::shared_ptr<const Solver> solver;
  std::shared_ptr<const Meaning> meaning;
  /// Rises when the solver's outputs change, so that a stored result keeps its meaning.
  int revision = 0;
};

inline constexpr const char* prediction_stem = "prediction";
inline std::string prediction_name(std::size_t index) { return indexed(prediction_stem, index); }
inline std::string held_out_name(const std::string& sum) { return "held-out " + sum; }

/// Stand-ins for the cells of so many rows, to find what a circuit of them costs.
std::vector<std::vector<Integer>> input_rows(Circuit& circuit, const Design& design,
                                             std::size_t count);

/// Throws for options that suit no number of rows.
Model make_model(const Design& design);

class Study;
const Model& model_of(const Study& study);

}  // namespace mktfhe::regression
