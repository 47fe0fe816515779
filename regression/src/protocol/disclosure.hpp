// What opening a result would show, in words, for a party to read before it gives its share.
#pragma once

#include <string>

#include "regression/src/protocol/pool.hpp"
#include "regression/src/protocol/result.hpp"

namespace mktfhe::regression {

std::string describe(const StudyTag& study, const Contents& contents);
std::string describe(const PoolHeader& pool);

}  // namespace mktfhe::regression
