#pragma once

#include <mktfhe/tables/options.hpp>

namespace mktfhe::regression {

using tables::TableOptions;

}  // namespace mktfhe::regression
