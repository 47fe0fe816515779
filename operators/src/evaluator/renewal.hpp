// Bootstraps at the two ends of a run, which give bits noise of their own.
#pragma once

#include <optional>
#include <vector>

#include <mktfhe/evaluator.hpp>

#include "mktfhe/lent/remask.hpp"

namespace mktfhe::detail {

/// The inputs with a bootstrap for every bit that is released, is noisier than a wire, or repeats
/// an earlier one or its complement; nothing if there is no such bit. Gates on equal ciphertexts
/// would be twins, whose noise adds in amplitude where the circuit counts it as independent.
std::optional<std::vector<EncryptedInteger>> renewed_inputs(
    const std::vector<EncryptedInteger>& inputs, const Bootstrapper& bootstrapper,
    const Remasker& remasker, const RunOptions& options);

}  // namespace mktfhe::detail
