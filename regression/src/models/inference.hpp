#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <mktfhe/regression/revealed.hpp>

namespace mktfhe::regression {

/// Applies `combine` to the arguments' intercepts, to their first slopes, and so on.
template <typename Combine, typename... Others>
Coefficients entrywise(const Combine& combine, const Coefficients& first, const Others&... others) {
  Coefficients result;
  if (first.intercept) {
    result.intercept = combine(*first.intercept, others.intercept.value_or(0)...);
  }
  for (std::size_t j = 0; j < first.slopes.size(); ++j) {
    result.slopes.push_back(combine(first.slopes[j], others.slopes.at(j)...));
  }
  return result;
}

/// Two-sided tests against zero and 95% intervals: by Student's t with that many degrees of
/// freedom, at least 1, or without them by the normal distribution. An error of zero gives an
/// infinite statistic, or 0 for an estimate of zero.
Inference inference_of(const Coefficients& estimates, const Coefficients& standard_errors,
                       std::optional<std::uint64_t> t_freedom);

}  // namespace mktfhe::regression
