// The parameter sets that stored files have under one preset's name.
#pragma once

#include <string>
#include <vector>

#include <mktfhe/fingerprint.hpp>
#include <mktfhe/parameters.hpp>

namespace mktfhe::detail {

/// The set with and without release keys and packing keys, and for collective keys with today's
/// limit and with that of 32 parties. The first is the one for new work.
std::vector<Parameters> editions_of(const Parameters& parameters);

/// The end of a refusal, which says how to get the `wanted` edition. Empty if there is none.
std::string way_to_edition(const Parameters& parameters, const Fingerprint& wanted);

}  // namespace mktfhe::detail
