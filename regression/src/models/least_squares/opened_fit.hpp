#pragma once

#include <functional>

#include "regression/src/models/least_squares/normal_form.hpp"
#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

using NumberOf = std::function<OpenedNumber(const std::string& name)>;

/// Fills in what the opened outputs hold of `coefficients`, `training`, `inference`, `held_out` and
/// `predictions`, in the data's own units. No number has more digits than its uncertainty leaves a
/// meaning. An MSE that may be zero is given as zero, and a note gives its bound.
void read_numbers(const Design& design, const Contents& contents, const Outputs& outputs,
                  const NumberOf& number, Revealed& revealed);

}  // namespace mktfhe::regression
