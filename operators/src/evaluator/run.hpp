// The steps of `Evaluator::run`, in their order.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <mktfhe/evaluator.hpp>
#include <mktfhe/release.hpp>

#include "mktfhe/lent/remask.hpp"
#include "operators/lent/wires.hpp"

namespace mktfhe::detail {

/// Throws, naming the input or the party, unless the circuit can run correctly on these inputs.
void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs);

/// What a circuit counts on for each of its wires, in a run on these inputs.
double greatest_wire_variance(const Bootstrapper& bootstrapper,
                              std::span<const EncryptedInteger> inputs);

/// The inputs with a bootstrap for every bit that is released, is noisier than a wire, or repeats
/// an earlier one or its complement; nothing if there is no such bit. Gates on equal ciphertexts
/// would be twins, whose noise adds in amplitude where the circuit counts it as independent.
std::optional<std::vector<EncryptedInteger>> renewed_inputs(
    const std::vector<EncryptedInteger>& inputs, const Bootstrapper& bootstrapper,
    const Remasker& remasker, const RunOptions& options);

/// Empty unless an input bit is a public constant. Gates that differ only in such bits would be
/// twins too, so each then gets a mask of its own, under the keys that it has anyway.
Wires::ZeroFor zeros_for(std::span<const EncryptedInteger> inputs, const Remasker& remasker);

/// Puts on fresh wires what `options.checkpoint` holds of this job, that is this circuit on these
/// inputs and keys, and returns the function that saves them there. Throws if the file could not be
/// written, or is something else than a checkpoint.
std::function<void()> resume(Wires& wires, std::span<const EncryptedInteger> inputs,
                             const Bootstrapper& bootstrapper, const RunOptions& options);

/// Finishes the wires. `remote` and `save` may be null.
void run_gates(Wires& wires, const Bootstrapper& bootstrapper, const RemoteKeys* remote,
               const std::function<void()>& save, const RunOptions& options);

/// Gives the bits their last rotation. Under their own keys, constants stay as they are.
void release_all(std::vector<EncryptedInteger>& values, const Releaser& releaser,
                 Releaser::Under under, const RunOptions& options);

}  // namespace mktfhe::detail
