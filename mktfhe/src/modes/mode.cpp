// The list of key modes, and the server's parts that several of them share.

#include "mktfhe/src/modes/mode.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/modes/collective/mode.hpp"
#include "mktfhe/src/modes/joint/mode.hpp"
#include "mktfhe/src/modes/multi/mode.hpp"
#include "mktfhe/src/modes/stages.hpp"

namespace mktfhe::detail {
namespace {

class OwnKeySwitch final : public SwitchStage {
 public:
  OwnKeySwitch(const Context& context, const Kernel& kernel, std::span<const EvaluationKey> keys)
      : degree_(kernel.degree),
        switcher_(context.parameters(), kernel, ReferenceString(context).key_switch_masks()) {
    for (const EvaluationKey& key : keys) {
      parties_.push_back(key.public_key.party);
      switcher_.add_key(key.key_switch_bodies);
    }
  }

  std::size_t bytes() const override { return switcher_.bytes(); }

  std::vector<KeySwitched> apply(std::span<const Ciphertext> batch) const override {
    std::vector<RingKeyed> keyed;
    for (const Ciphertext& ciphertext : batch) {
      keyed.push_back(masks_by_party(ciphertext, parties_, degree_));
    }
    return switcher_.apply(keyed);
  }

 private:
  std::size_t degree_;
  std::vector<PartyId> parties_;
  KeySwitcher switcher_;
};

class RgswRotation final : public RotationStage {
 public:
  RgswRotation(KeyLayout layout, const Kernel& kernel, std::vector<StepKeys> keys)
      : layout_(std::move(layout)), kernel_(kernel), keys_(std::move(keys)) {}

  std::size_t bytes() const override { return keys_.size() * keys_.front().bytes(); }

  std::vector<Accumulator> apply(std::span<const Exponents> batch,
                                 std::span<const TestPolynomial> tests) const override {
    RotationBatch rotation(layout_, kernel_, batch, tests, AccumulatorMasks::one);
    for (std::size_t key = 0; key < keys_.size(); ++key) {
      rotation.run_rgsw(rotation.waiting_for(key), keys_[key]);
    }
    return std::move(rotation).finish();
  }

 private:
  KeyLayout layout_;
  const Kernel& kernel_;
  std::vector<StepKeys> keys_;
};

bool has_its_sizes(const EvaluationKey& key, const Parameters& parameters) {
  const KeySizes sizes = mode_of(parameters->key_mode).key_sizes(parameters, key.members.size());
  return key.key_switch_bodies.size() == KeyLayout(parameters).key_switch_rows &&
         key.joint_terms.size() == sizes.joint_terms &&
         (key.rotation ? key.rotation->size() == sizes.rotation_bytes : sizes.shared_rotation);
}

}  // namespace

const Mode& mode_of(KeyMode mode) {
  static const MultiMode multi;
  static const CollectiveMode collective;
  static const JointMode joint;
  switch (mode) {
    case KeyMode::multi:
      return multi;
    case KeyMode::collective:
      return collective;
    case KeyMode::joint:
      return joint;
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
    require_members(key, everyone);
  }
  mode_of(context.parameters()->key_mode).check_keys(context, keys);
}

std::unique_ptr<SwitchStage> Mode::load_switch(const Context& context, const Kernel& kernel,
                                               std::span<const EvaluationKey> keys) const {
  return std::make_unique<OwnKeySwitch>(context, kernel, keys);
}

std::unique_ptr<RotationStage> make_rgsw_rotation(const KeyLayout& layout, const Kernel& kernel,
                                                  std::vector<StepKeys> keys) {
  return std::make_unique<RgswRotation>(layout, kernel, std::move(keys));
}

}  // namespace mktfhe::detail
