#pragma once

#include <optional>
#include <span>
#include <vector>

#include <mktfhe/evaluator.hpp>

namespace mktfhe::detail {

/// Throws, naming the input or the party, unless the circuit can run correctly on these inputs.
void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs);

/// The inputs with every bit that repeats an earlier one, or its complement, bootstrapped into one
/// of its own noise; nothing if there is no such bit. Gates on equal ciphertexts would be twins,
/// whose noise adds in amplitude where the circuit counts it as independent.
std::optional<std::vector<EncryptedInteger>> without_twins(
    const Bootstrapper& bootstrapper, const std::vector<EncryptedInteger>& inputs);

}  // namespace mktfhe::detail
