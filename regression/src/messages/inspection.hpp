#pragma once

#include <vector>

#include <mktfhe/regression/inspect.hpp>

namespace mktfhe::regression {

/// `inspect`, of anything but a folder.
std::vector<Fact> inspect_message(const Source& source);

}  // namespace mktfhe::regression
