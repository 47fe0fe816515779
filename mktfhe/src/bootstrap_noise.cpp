#include "mktfhe/lent/bootstrap_noise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include <mktfhe/error.hpp>

#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/secret_key.hpp"

namespace mktfhe::detail {
namespace {

double signed_fraction(Torus x) { return static_cast<std::int32_t>(x) * 0x1p-32; }

const Party& find_party(std::span<const Party> parties, const PartyId& id) {
  const auto party = std::ranges::find(parties, id, &Party::id);
  if (party == parties.end()) {
    throw ProtocolError(fmt::format("the secret of {} is missing", id.name));
  }
  return *party;
}

template <typename Word>
Torus small_phase(const Lwe<Word>& ciphertext, const LweKeys& lwe_keys) {
  Torus sum = ciphertext.body;
  auto mask = ciphertext.masks.begin();
  for (const std::size_t position : ciphertext.keys) {
    for (const std::int32_t bit : lwe_keys[position]) {
      sum += static_cast<Torus>(bit) * *mask++;
    }
  }
  return sum;
}

}  // namespace

LweKeys Mode::lwe_keys(std::span<const Party> parties, std::span<const EvaluationKey> keys) const {
  LweKeys own;
  for (const EvaluationKey& key : keys) {
    const auto& bits = PartyAccess::secret(find_party(parties, key.public_key.party)).lwe;
    own.emplace_back(bits.begin(), bits.end());
  }
  return own;
}

Torus phase(const Ciphertext& ciphertext, std::span<const Party> parties) {
  Torus sum = ciphertext.body();
  for (std::size_t i = 0; i < ciphertext.parties().size(); ++i) {
    const Party& party = find_party(parties, ciphertext.parties()[i]);
    sum += dot(ciphertext.mask(i), PartyAccess::secret(party).ring);
  }
  return sum;
}

SwitchErrors measure_switch_errors(std::span<const Ciphertext> inputs,
                                   std::span<const Party> parties,
                                   std::span<const EvaluationKey> keys, std::size_t lanes) {
  const Context& context = parties.front().context();
  const std::size_t degree = context.parameters()->ring_degree;
  const Mode& mode = mode_of(context.parameters()->key_mode);
  std::vector<EvaluationKey> sorted(keys.begin(), keys.end());
  sort_and_check(context, sorted);
  const LweKeys lwe_keys = mode.lwe_keys(parties, sorted);
  const std::vector<KeySwitched> switched =
      mode.load_switch(context, Kernel::get(default_kernel_path(), degree), sorted)->apply(inputs);

  const std::size_t stride = std::bit_ceil(lanes);
  const Torus step = Torus{1} << (31 - std::countr_zero(degree));
  SwitchErrors errors;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const Torus after_key_switch = small_phase(switched[i], lwe_keys);
    // An exponent stands for the middle of its stride, since the body was rounded down.
    const Torus after_modulus_switch =
        small_phase(switch_modulus(switched[i], degree, stride), lwe_keys) * step +
        static_cast<Torus>(stride) * step / 2;
    errors.key_switch.push_back(signed_fraction(after_key_switch - phase(inputs[i], parties)));
    errors.modulus_switch.push_back(signed_fraction(after_modulus_switch - after_key_switch));
  }
  return errors;
}

double noise_of(const Ciphertext& ciphertext, bool bit, std::span<const Party> parties) {
  return signed_fraction(phase(ciphertext, parties) -
                         (bit ? eighths(ciphertext.is_released() ? 4 : 2) : 0));
}

}  // namespace mktfhe::detail
