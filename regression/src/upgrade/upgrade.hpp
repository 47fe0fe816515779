// The one place that knows of what older versions stored. A loader calls this, and nothing past it
// knows a message's age.
#pragma once

#include <cstdint>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// The model by which a result of `revision`, which is at most today's, is read and applied.
Model as_stored(const Model& today, int revision);

/// An upload of format version 1 lacks the terms of a Newton round's iterate, which its study
/// shows. They are added as public constants.
void add_iterate(std::vector<EncryptedInteger>& sums, const Model& model, std::uint64_t rows);

}  // namespace mktfhe::regression
