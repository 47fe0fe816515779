#pragma once

#include <vector>

#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// Opens a model or predictions. Throws `ProtocolError`, naming the party, if a share is missing,
/// doubled or for another result, and `ModelError` if a feature is constant or collinear.
/// Check `problems` for the rest.
Revealed reveal(const Study& study, const Source& result, const std::vector<Source>& shares);

}  // namespace mktfhe::regression
