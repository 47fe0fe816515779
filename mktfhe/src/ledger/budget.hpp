#pragma once

#include <span>

#include <mktfhe/ledger.hpp>

namespace mktfhe::detail {

/// Where a key stands after these openings, if it goes on at `ratio`.
Balance balance_at(std::span<const Opening> openings, double ratio);

/// Of a bit that two parties open.
double usual_ratio(const Parameters& parameters);

}  // namespace mktfhe::detail
