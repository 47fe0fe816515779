// The list of key modes, and the server's parts that several of them share.

#include "mktfhe/src/modes/mode.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/modes/collective/mode.hpp"
#include "mktfhe/src/modes/joint/mode.hpp"
#include "mktfhe/src/modes/multi/mode.hpp"

namespace mktfhe::detail {
namespace {

constinit const MultiMode multi_mode;
constinit const CollectiveMode collective_mode;
constinit const JointMode joint_mode;

bool has_its_sizes(const EvaluationKey& key, const Parameters& parameters) {
  const KeySizes sizes = mode_of(parameters->key_mode).key_sizes(parameters, key.members.size());
  const KeyLayout layout(parameters);
  return key.key_switch_bodies.size() == layout.key_switch_rows &&
         key.packing.size() == layout.packing_size && key.joint_terms.size() == sizes.joint_terms &&
         (key.rotation ? key.rotation->size() == sizes.rotation_bytes : sizes.shared_rotation);
}

}  // namespace

const Mode& mode_of(KeyMode mode) {
  switch (mode) {
    case KeyMode::multi:
      return multi_mode;
    case KeyMode::collective:
      return collective_mode;
    case KeyMode::joint:
      return joint_mode;
  }
  throw InvalidArgument(fmt::format("parameters: there is no key_mode {}", static_cast<int>(mode)));
}

void sort_and_check(const Context& context, std::vector<EvaluationKey>& keys) {
  std::ranges::sort(keys, {}, [](const EvaluationKey& key) { return key.public_key.party; });
  const std::vector<PublicKey> everyone = public_keys_of(keys);
  check_public_keys(context, everyone);
  for (const EvaluationKey& key : keys) {
    if (!has_its_sizes(key, context.parameters())) {
      throw ProtocolError(
          fmt::format("the evaluation key of {} has the wrong size", key.public_key.party.name));
    }
    for (const PartyId& member : key.members) {
      if (std::ranges::count(everyone, member, &PublicKey::party) == 0) {
        throw ProtocolError(fmt::format("the evaluation key of {} is missing: that of {} needs it",
                                        member.name, key.public_key.party.name));
      }
    }
  }
  mode_of(context.parameters()->key_mode).check_keys(context, keys);
}

std::unique_ptr<KeySwitcher> Mode::load_switch(const Context& context, const Kernel& kernel,
                                               std::span<const EvaluationKey> keys) const {
  auto switcher = std::make_unique<KeySwitcher>(
      context.parameters(), kernel, own_switch_masks(context), owners_of(public_keys_of(keys)));
  for (const EvaluationKey& key : keys) {
    switcher->add_key(key.key_switch_bodies);
  }
  return switcher;
}

}  // namespace mktfhe::detail
