#pragma once

#include <mktfhe/circuit.hpp>
#include <mktfhe/noise.hpp>
#include <mktfhe/parameters.hpp>

namespace mktfhe::regression {

/// Those of two parties with joint keys, whose products are packed.
inline CircuitOptions with_tables() {
  return {.noise_budget = NoiseModel(presets::std128(KeyMode::joint), 2).budget()};
}

}  // namespace mktfhe::regression
