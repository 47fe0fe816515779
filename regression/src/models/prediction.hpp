#pragma once

#include <vector>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// Applies an opened model to each row, which is labelled by its id or else its line.
std::vector<Prediction> predict_in_clear(const Design& design, const Table& table,
                                         const Coefficients& model);

}  // namespace mktfhe::regression
