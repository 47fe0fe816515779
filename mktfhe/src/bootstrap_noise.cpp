#include "mktfhe/lent/bootstrap_noise.hpp"

#include <bit>

#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/secret_key.hpp"

namespace mktfhe::detail {
namespace {

double signed_fraction(Torus x) { return static_cast<std::int32_t>(x) * 0x1p-32; }

template <typename Word>
Torus small_phase(const SmallCiphertext<Word>& ciphertext, const KeySwitcher& switcher,
                  std::span<const Party> parties) {
  Torus sum = ciphertext.body;
  auto mask = ciphertext.masks.begin();
  for (const std::size_t position : ciphertext.parties) {
    const Party& party = find_party(parties, switcher.parties()[position]);
    for (const std::int32_t bit : PartyAccess::secret(party).lwe) {
      sum += static_cast<Torus>(bit) * *mask++;
    }
  }
  return sum;
}

}  // namespace

SwitchErrors measure_switch_errors(std::span<const Ciphertext> inputs,
                                   std::span<const Party> parties,
                                   std::span<const EvaluationKey> keys) {
  const Context& context = parties.front().context();
  const std::size_t degree = context.parameters()->ring_degree;
  KeySwitcher switcher(context, Kernel::get(default_kernel_path(), degree));
  for (const EvaluationKey& key : keys) {
    switcher.add_party(key.public_key.party, key.key_switch_bodies);
  }

  const Torus step = Torus{1} << (31 - std::countr_zero(degree));
  const std::vector<KeySwitched> switched = switcher.apply(inputs);
  SwitchErrors errors;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const Torus after_key_switch = small_phase(switched[i], switcher, parties);
    // An exponent stands for the middle of its step, since the body was rounded down.
    const Torus after_modulus_switch =
        small_phase(switch_modulus(switched[i], degree), switcher, parties) * step + step / 2;
    errors.key_switch.push_back(signed_fraction(after_key_switch - phase(inputs[i], parties)));
    errors.modulus_switch.push_back(signed_fraction(after_modulus_switch - after_key_switch));
  }
  return errors;
}

double noise_of(const Ciphertext& ciphertext, bool bit, std::span<const Party> parties) {
  return signed_fraction(phase(ciphertext, parties) - eighths(bit ? 2 : 0));
}

}  // namespace mktfhe::detail
