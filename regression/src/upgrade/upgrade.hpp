// The one place that knows of results which older versions stored. A loader picks a model here,
// and nothing past it knows a result's age.
#pragma once

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// The model by which a result of `revision`, which is at most today's, is read and applied.
Model as_stored(const Model& today, int revision);

}  // namespace mktfhe::regression
