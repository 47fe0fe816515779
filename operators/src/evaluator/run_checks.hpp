#pragma once

#include <span>

#include <mktfhe/evaluator.hpp>

namespace mktfhe::detail {

/// Throws, naming the input or the party, unless the circuit can run correctly on these inputs.
void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs);

}  // namespace mktfhe::detail
