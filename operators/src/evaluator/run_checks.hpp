#pragma once

#include <span>

#include <mktfhe/evaluator.hpp>

namespace mktfhe::detail {

/// Throws, naming the input or the party, unless the circuit can run correctly on these inputs.
void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs);

/// What a circuit counts on for each of its wires, in a run on these inputs.
double greatest_wire_variance(const Bootstrapper& bootstrapper,
                              std::span<const EncryptedInteger> inputs);

}  // namespace mktfhe::detail
