#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include <mktfhe/party.hpp>

namespace mktfhe::detail {

/// What the two switches at the start of a bootstrap did to the phase, as fractions of the torus.
struct SwitchErrors {
  std::vector<double> key_switch;
  std::vector<double> modulus_switch;
};

/// Runs the real switches on each input and opens every stage with the parties' secrets.
/// `keys` are the evaluation keys of `parties`, and `lanes` those of the `Lookup`.
SwitchErrors measure_switch_errors(std::span<const Ciphertext> inputs,
                                   std::span<const Party> parties,
                                   std::span<const EvaluationKey> keys, std::size_t lanes = 1);

/// The exact phase, which shows the noise. Throws if a party of the ciphertext is not among those.
Torus phase(const Ciphertext& ciphertext, std::span<const Party> parties);

/// The distance of the phase from that of `bit`, as a signed fraction of the torus.
double noise_of(const Ciphertext& ciphertext, bool bit, std::span<const Party> parties);

/// `Party::share` of any bits, however little its flooding hides of their noise.
Share unchecked_share(const Party& party, const std::vector<EncryptedInteger>& result);

}  // namespace mktfhe::detail
