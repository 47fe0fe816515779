#include "regression/src/study/result.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <mktfhe/error.hpp>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {
namespace {

using Rational = boost::multiprecision::number<boost::multiprecision::cpp_rational_backend,
                                               boost::multiprecision::et_off>;

/// What one step of a column's integers is worth: 10^-decimals.
Rational unit_of(const ColumnSchema& column) {
  return column.decimals >= 0 ? Rational(1, power_of_ten(column.decimals))
                              : Rational(power_of_ten(-column.decimals));
}

/// Takes a result's values in order, and turns them into the data's own units.
class Interpreter {
 public:
  Interpreter(const Study& study, const ResultHeader& header, const std::vector<BigInt>& values)
      : study_(study), header_(header), values_(values), unit_(unit_of(study.schema().target())) {}

  /// From `y/u - c = b + sum w_j (x_j/u_j - c_j)`, with the columns' units u and centres c.
  Coefficients coefficients() {
    Coefficients result;
    Rational intercept = next() + study_.columns().back().centre;
    for (std::size_t j = 0; j < study_.schema().feature_count(); ++j) {
      const Rational slope = next();
      intercept -= slope * study_.columns()[j].centre;
      result.slopes.push_back(
          static_cast<double>(slope * unit_ / unit_of(study_.schema().columns()[j])));
    }
    if (study_.model().intercept) {
      result.intercept = static_cast<double>(intercept * unit_);
    }
    return result;
  }

  Score score(std::uint64_t rows) {
    // Rounding can leave a perfect fit's residual just below zero.
    const Rational residual = std::max(next(), Rational(0));
    const Rational total = next();
    Score result{rows, static_cast<double>(residual * unit_ * unit_ / rows)};
    if (total > 0) {
      result.r_squared = static_cast<double>(1 - residual / total);
    }
    return result;
  }

  double prediction() {
    return static_cast<double>((next() + study_.columns().back().centre) * unit_);
  }

 private:
  Rational next() {
    const std::size_t i = position_++;
    return {values_.at(i), header_.denominators.at(i)};
  }

  const Study& study_;
  const ResultHeader& header_;
  const std::vector<BigInt>& values_;
  Rational unit_;
  std::size_t position_ = ResultHeader::flag_count;
};

std::string degeneracy_message(const Study& study, const ResultHeader& header,
                               const BigInt& position) {
  const std::vector<std::string> features = study.feature_names();
  if (position > features.size()) {
    return "the result does not decrypt to a model: noise has made it wrong";
  }
  const std::string name = quote(features[position.convert_to<std::size_t>() - 1]);
  const char* flat = study.model().intercept ? "constant" : "zero throughout";
  return fmt::format(
      "the feature {} is {}{}, so there is no model. Leave it out; if it is only nearly so, raise "
      "--precision above {} or narrow its range in the schema",
      name, flat, position == 1 ? "" : ", or collinear with the features before it",
      header.precision);
}

std::string imprecision_message(const Study& study, const ResultHeader& header) {
  std::string message = fmt::format(
      "{} bits of precision are too few for this data, so the coefficients may be outside the "
      "tolerance. ",
      header.precision);
  message += header.precision < ModelOptions::max_precision
                 ? fmt::format("Train again with a higher --precision (at most {})",
                               ModelOptions::max_precision)
                 : "There is no higher --precision, so leave out any nearly collinear feature";
  if (std::ranges::any_of(study.columns(), &EncodedColumn::rounded)) {
    message +=
        "; the rounded columns may also need a schema drafted with --precision, and new uploads";
  }
  return message;
}

std::string convergence_message(const ResultHeader& header) {
  return fmt::format(
      "descent has not converged in {}, so this is not the least-squares model. Raise "
      "--iterations or --precision, or use --method formula",
      counted(header.iterations, "iteration"));
}

}  // namespace

std::size_t ResultHeader::value_count(std::size_t features) const {
  return flag_count + (holds_model ? features + 3 : 0) + (held_out_rows > 0 ? 2 : 0) +
         labels.size();
}

FitFlags flags_of(const std::vector<BigInt>& values) {
  return {values.at(0), values.at(1) != 0, values.at(2) != 0};
}

std::string names_of(std::span<const PartyId> parties) {
  std::vector<std::string> names;
  for (const PartyId& party : parties) {
    names.push_back(quote(party.name));
  }
  std::ranges::sort(names);
  return names.empty() ? "no party" : fmt::to_string(fmt::join(names, ", "));
}

std::string describe_solver(int iterations) {
  return iterations > 0 ? "descent of " + counted(iterations, "step") : "formula";
}

std::string describe(const ResultHeader& header) {
  std::vector<std::string> parts;
  if (header.holds_model) {
    parts.push_back(fmt::format(
        "the coefficients, MSE and R^2 of a model of {}, solved at {} bits by {}",
        counted(header.rows, "row"), header.precision, describe_solver(header.iterations)));
  }
  if (header.held_out_rows > 0) {
    parts.push_back("the MSE and R^2 on " + counted(header.held_out_rows, "held-out row"));
  }
  if (!header.labels.empty()) {
    parts.push_back(counted(header.labels.size(), "prediction"));
  }
  return fmt::format("{}; and whether the fit was degenerate, imprecise or unconverged",
                     fmt::join(parts, "; "));
}

std::vector<std::string> problems_of(const Study& study, const ResultHeader& header,
                                     const FitFlags& flags) {
  if (flags.degenerate_feature > 0) {
    return {degeneracy_message(study, header, flags.degenerate_feature)};
  }
  std::vector<std::string> problems;
  if (flags.imprecise) {
    problems.push_back(imprecision_message(study, header));
  }
  if (flags.unconverged && !header.iterations_given) {
    problems.push_back(convergence_message(header));
  }
  if (flags.unconverged && flags.imprecise) {
    problems.push_back(fmt::format("if --learning-rate is above {:.3g}, descent may have diverged",
                                   safe_learning_rate(study.schema().feature_count())));
  }
  return problems;
}

Revealed interpret(const Study& study, const ResultHeader& header,
                   const std::vector<BigInt>& values) {
  const FitFlags flags = flags_of(values);
  Revealed revealed{.features = study.feature_names(),
                    .target = study.schema().target().name,
                    .rows = header.rows,
                    .problems = problems_of(study, header, flags)};
  if (flags.degenerate_feature > 0) {
    throw Error(revealed.problems.front());
  }
  if (flags.unconverged && header.iterations_given) {
    revealed.notes.push_back(convergence_message(header));
  }

  Interpreter interpreter(study, header, values);
  if (header.holds_model) {
    revealed.coefficients = interpreter.coefficients();
    revealed.training = interpreter.score(header.rows);
  }
  if (header.held_out_rows > 0) {
    revealed.held_out = interpreter.score(header.held_out_rows);
  }
  for (const std::string& label : header.labels) {
    revealed.predictions.push_back({label, interpreter.prediction()});
  }
  return revealed;
}

}  // namespace mktfhe::regression
