#pragma once

#include <bitset>
#include <cstddef>

#include <mktfhe/parameters.hpp>

namespace mktfhe::detail {

/// Bit i stands for party i, in any fixed order of the parties.
using PartySet = std::bitset<64>;

/// Those that every bootstrap adds to its output: all where the members are fixed, and else none.
PartySet joining_parties(const Parameters& parameters, std::size_t parties);

}  // namespace mktfhe::detail
