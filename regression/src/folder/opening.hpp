#pragma once

#include <optional>
#include <string>
#include <vector>

#include <mktfhe/regression/revealed.hpp>

#include "regression/src/folder/notices.hpp"

namespace mktfhe::regression {

/// What a party reads in a result, and what should follow.
struct Finding {
  /// Without its `result`.
  Decision decision;
  Revealed revealed = {};
  /// Why the data gives no model, if `reveal` would throw that.
  std::optional<std::string> fault = {};
};

/// A result that more bits may mend is trained again at twice its precision.
Finding open_and_decide(const Study& study, const Source& result,
                        const std::vector<Source>& shares);

}  // namespace mktfhe::regression
