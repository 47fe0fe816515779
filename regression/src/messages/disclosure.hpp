// What opening a result would show, in words, for a party to read before it gives its share.
#pragma once

#include <string>

#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

std::string describe(const ResultHeader& result);

}  // namespace mktfhe::regression
