#pragma once

#include <cstdint>
#include <optional>

#include <mktfhe/regression/revealed.hpp>

namespace mktfhe::regression {

/// Two-sided tests against zero and 95% intervals: by Student's t with that many degrees of
/// freedom, at least 1, or without them by the normal distribution. An error of zero gives an
/// infinite statistic, or 0 for an estimate of zero.
Inference inference_of(const Coefficients& estimates, const Coefficients& standard_errors,
                       std::optional<std::uint64_t> t_freedom);

}  // namespace mktfhe::regression
