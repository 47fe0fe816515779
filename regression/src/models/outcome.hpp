// What the models share in turning opened numbers into a result, or into the reason for none.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

inline bool raised(const Outputs& outputs, const char* flag) { return outputs.at(flag) != 0; }

/// An opened count, position or enumerator.
template <typename Whole = std::uint64_t>
Whole whole(const Outputs& outputs, const char* name) {
  return static_cast<Whole>(numerator(outputs.at(name)).convert_to<std::uint64_t>());
}

/// What a Newton step finds: a fault of the data, or else how to go on. Its number is opened.
enum class Verdict {
  step,
  no_weight,
  all_zero,
  all_one,
  separated,
  partly_separated,
  halve,
};

/// Throws `ModelError` for a fault of the data.
void refuse_fault(const Design& design, Verdict verdict);

/// Says that the feature at `position`, counted from 1, is constant or collinear. `remedy` is what
/// would let the solver see a smaller difference, if anything would.
std::string degeneracy_message(const Design& design, std::size_t position, std::string_view remedy);

/// Of `entry(0)` if there is an intercept, and of `entry(1 + j)` for each feature j.
template <typename Entry>
Coefficients coefficients_of(const Design& design, const Entry& entry) {
  Coefficients all{design.options.intercept ? std::optional(entry(0)) : std::nullopt, {}};
  for (std::size_t j = 1; j < design.columns.size(); ++j) {
    all.slopes.push_back(entry(j));
  }
  return all;
}

/// With no numbers yet.
Revealed blank_result(const Design& design, std::uint64_t rows);

/// From outputs that are each row's predictor.
std::vector<Prediction> predicted_means(const Design& design, const Contents& contents,
                                        const Outputs& outputs);

/// `counted` rows have a positive weight.
Score deviance_score(std::uint64_t rows, std::uint64_t counted, double deviance);
/// As in R, rows of weight zero give none. Empty without `is_likelihood_fit`.
std::optional<std::uint64_t> degrees_of_freedom(const Design& design, std::uint64_t counted);

}  // namespace mktfhe::regression
