#include "mktfhe/lent/editions.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mktfhe::detail {

std::vector<Parameters> editions_of(const Parameters& parameters) {
  ParameterValues values = parameters.values();
  std::vector limits{presets::std128(KeyMode::collective)->max_parties, 32};
  if (values.key_mode != KeyMode::collective ||
      std::ranges::count(limits, values.max_parties) == 0) {
    limits = {values.max_parties};
  }
  std::vector<Parameters> editions;
  for (const int limit : limits) {
    values.max_parties = limit;
    // The presets with a gadget of several levels have neither kind of key.
    for (const bool packs : {values.gadget.levels == 1, false}) {
      values.packing_keys = packs;
      editions.push_back(presets::with_release_keys(Parameters(values)));
      editions.push_back(presets::without_release_keys(editions.back()));
    }
  }
  return editions;
}

std::string way_to_edition(const Parameters& parameters, const Fingerprint& wanted) {
  for (const Parameters& edition : editions_of(parameters)) {
    if (edition.fingerprint() == wanted) {
      return fmt::format(
          ". It needs them with max_parties = {} and from presets::{}_release_keys, {}, as in "
          "the study or context that it was made for: use that one",
          edition->max_parties, edition->release_keys ? "with" : "without",
          edition->packing_keys ? "with packing_keys on" : "through presets::without_packing_keys");
    }
  }
  return {};
}

}  // namespace mktfhe::detail
