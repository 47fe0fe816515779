#pragma once

#include <boost/multiprecision/cpp_int.hpp>

namespace mktfhe {

/// Without expression templates, so that `auto` never keeps a reference to a temporary.
using BigInt = boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                             boost::multiprecision::et_off>;

}  // namespace mktfhe
