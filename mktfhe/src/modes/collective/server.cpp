#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/blind_rotation.hpp"
#include "mktfhe/src/modes/collective/mode.hpp"

namespace mktfhe::detail {

StageNoise CollectiveMode::noise(const ParameterValues& values, int parties,
                                 const StepNoise& step) const {
  return {.rotation = parties * step.steps *
                      step.rgsw(public_key_gain(values, parties), gain(values, parties)),
          .key_switch = key_switch_noise(values, parties, key_mean_square(values, parties)),
          .modulus_switch = modulus_switch_noise(values, parties),
          .automorphism = automorphism_noise(values, parties, key_mean_square(values, parties))};
}

KeySizes CollectiveMode::key_sizes(const Parameters& parameters, std::size_t /*members*/) const {
  const KeyLayout layout(parameters);
  return {layout.entries() * rgsw_polynomials * layout.polynomial_bytes()};
}

void CollectiveMode::check_keys(const Context& /*context*/,
                                std::span<const EvaluationKey> keys) const {
  const Fingerprint made_for = collective_fingerprint(public_keys_of(keys));
  for (const EvaluationKey& key : keys) {
    if (key.made_for != made_for) {
      throw ProtocolError(
          fmt::format("the collective key of {} was made for another set of parties",
                      key.public_key.party.name));
    }
  }
}

std::unique_ptr<Rotator> CollectiveMode::load_rotation(const Context& context, const Kernel& kernel,
                                                       std::span<EvaluationKey> keys,
                                                       KeyLevels levels) const {
  auto rotator = std::make_unique<RgswRotator>(context.parameters(), levels, kernel);
  for (EvaluationKey& key : keys) {
    rotator->add_key(std::move(key.rotation));
  }
  return rotator;
}

}  // namespace mktfhe::detail
