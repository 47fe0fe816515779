#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/modes/collective/mode.hpp"
#include "mktfhe/src/modes/stages.hpp"

namespace mktfhe::detail {

StageNoise CollectiveMode::noise(const ParameterValues& values, int parties,
                                 const StepNoise& step) const {
  return {.rotation = parties * step.steps *
                      step.rgsw(public_key_gain(values, parties), gain(values, parties)),
          .key_switch = key_switch_noise(values, parties, key_mean_square(values, parties)),
          .modulus_switch = modulus_switch_noise(values, parties)};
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

std::unique_ptr<RotationStage> CollectiveMode::load_rotation(const Context& context,
                                                             const Kernel& kernel,
                                                             std::span<EvaluationKey> keys,
                                                             KeyLevels levels) const {
  const KeyLayout layout(context.parameters(), levels);
  std::vector<StepKeys> loaded;
  for (EvaluationKey& key : keys) {
    loaded.push_back(load_rgsw(layout, kernel, std::move(key.rotation)));
  }
  return make_rgsw_rotation(layout, kernel, std::move(loaded));
}

}  // namespace mktfhe::detail
