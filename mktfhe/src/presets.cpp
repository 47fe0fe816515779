#include <fmt/format.h>

#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/parameters.hpp>

// Gadgets may be tuned freely. Dimensions, deviations and key distributions change only with a new
// security estimate (docs/security.md). Stored keys depend on every value here.
namespace mktfhe::presets {
namespace {

ParameterValues table7_values(KeyMode mode) {
  return {.name = "table7",
          .lwe_dimension = 560,
          .lwe_deviation = 3.05e-5,
          .key_switch = {.base_log2 = 2, .levels = 8},
          .ring_degree = 1024,
          .ring_deviation = 3.72e-9,
          .ring_key = RingKey::binary,
          .gadget = {.base_log2 = 9, .levels = 3},
          .rotation = Rotation::ccs19,
          .key_mode = mode,
          .max_parties = 2,
          .security_bits = 105.7};
}

}  // namespace

Parameters std128(KeyMode mode) {
  const bool many = mode != KeyMode::multi;
  // Past 24 parties, collective keys leave no room for a gate of weight 4 that fails at 2^-128.
  const int most_parties = mode == KeyMode::joint ? 32 : many ? 24 : 16;
  return Parameters(
      {.name = "std128",
       .lwe_dimension = 768,
       .lwe_deviation = 0x1p-17,
       // More parties leave less room for the key switch's noise.
       .key_switch = many ? Gadget{2, 7} : Gadget{3, 5},
       .ring_degree = 2048,
       .ring_deviation = 0x1p-51,
       .ring_key = RingKey::ternary,
       // Every party's mix adds noise to a joint key, which smaller digits make up for.
       .gadget = {.base_log2 = mode == KeyMode::joint ? 21 : 22, .levels = 1},
       .rotation = Rotation::paired,
       .key_mode = mode,
       .max_parties = most_parties,
       .security_bits = 128.7,
       .release_keys = true,
       .packing_keys = true});
}

Parameters paper(int parties, KeyMode mode) {
  const bool collective = mode != KeyMode::multi;
  ParameterValues values = table7_values(mode);
  values.name = "paper";
  if (parties <= 2) {
    values.gadget = collective ? Gadget{5, 4} : Gadget{6, 3};
  } else if (parties <= 4) {
    values.gadget = collective ? Gadget{4, 5} : Gadget{5, 4};
    values.max_parties = 4;
  } else {
    values.gadget = collective ? Gadget{2, 10} : Gadget{4, 5};
    values.max_parties = 8;
  }
  Parameters parameters(std::move(values));
  parameters.require_parties(parties);
  return parameters;
}

Parameters table7(KeyMode mode) { return Parameters(table7_values(mode)); }

Parameters insecure_test(KeyMode mode) {
  ParameterValues values = std128(mode).values();
  values.name = "insecure-test";
  values.lwe_dimension = 8;
  values.ring_degree = 256;
  values.security_bits = 0;
  return Parameters(std::move(values));
}

Parameters by_name(std::string_view name, int parties, KeyMode mode) {
  if (name == "paper") {
    return paper(parties, mode);
  }
  using Preset = Parameters (*)(KeyMode);
  constexpr std::array<std::pair<std::string_view, Preset>, 3> others{
      {{"std128", std128}, {"table7", table7}, {"insecure-test", insecure_test}}};
  for (const auto& [known, preset] : others) {
    if (known == name) {
      Parameters parameters = preset(mode);
      parameters.require_parties(parties);
      return parameters;
    }
  }
  throw InvalidArgument(fmt::format(
      "there are no parameters named {:?}: choose std128, paper, table7 or insecure-test", name));
}

Parameters with_release_keys(const Parameters& parameters) {
  ParameterValues values = parameters.values();
  values.release_keys = values.gadget.levels == 1;
  return Parameters(std::move(values));
}

Parameters without_release_keys(const Parameters& parameters) {
  ParameterValues values = parameters.values();
  values.release_keys = false;
  return Parameters(std::move(values));
}

Parameters without_packing_keys(const Parameters& parameters) {
  ParameterValues values = parameters.values();
  values.packing_keys = false;
  return Parameters(std::move(values));
}

}  // namespace mktfhe::presets

bool mktfhe::Parameters::known_to_fail() const {
  ParameterValues printed = presets::table7_values(values_.key_mode);
  printed.name = values_.name;
  printed.security_bits = values_.security_bits;
  return values_ == printed;
}
