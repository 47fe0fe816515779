#include <algorithm>
#include <array>
#include <utility>
#include <variant>

#include "mktfhe/src/blind_rotation.hpp"
#include "mktfhe/src/modes/multi/mode.hpp"

namespace mktfhe::detail {
namespace {

std::size_t stored_polynomials(const KeyLayout& layout) { return layout.paired ? 4 : 2; }

/// Of the layout's own levels, from a polynomial for each stored one.
AlignedBuffer<double> level_spectra(const KeyLayout& layout, const Kernel& kernel,
                                    std::span<const std::uint64_t> polynomials) {
  return to_spectra(
      kernel, polynomials.subspan(layout.first_level * layout.degree, layout.public_key_size()));
}

/// A polynomial of an entry is the stored one of that number, or else expands from the seed.
using Part = std::variant<int, EntryMask>;

StepKeys load_form(const KeyLayout& layout, const Kernel& kernel, const EvaluationKey& key,
                   const std::vector<Part>& parts) {
  const std::size_t bytes = layout.polynomial_bytes();
  return {layout, kernel, parts.size(),
          [parts, bytes, stored = key.rotation, seed = key.mask_seed,
           entry_bytes = stored_polynomials(layout) * bytes](
              std::size_t entry, std::size_t polynomial, std::span<std::uint64_t> out) {
            if (const int* number = std::get_if<int>(&parts[polynomial])) {
              unpack(&(*stored)[entry * entry_bytes + *number * bytes], out);
            } else {
              expand_entry_mask(seed, entry, std::get<EntryMask>(parts[polynomial]), out);
            }
          }};
}

/// What a rotation needs of one party. Without a paired rotation, `rgsw` is empty.
struct PartyKey {
  PartyKey(const KeyLayout& layout, const Kernel& kernel, const EvaluationKey& key)
      : public_key(level_spectra(layout, kernel, key.public_key.polynomials)),
        rgsw(load_form(layout, kernel, key,
                       layout.paired
                           ? std::vector<Part>{0, EntryMask::rgsw_row0, 1, EntryMask::rgsw_row1}
                           : std::vector<Part>{})),
        hybrid(load_form(layout, kernel, key,
                         {layout.paired ? 2 : 0, layout.paired ? 3 : 1, EntryMask::f1})) {}

  std::size_t bytes() const { return public_key.bytes() + rgsw.bytes() + hybrid.bytes(); }

  AlignedBuffer<double> public_key;
  StepKeys rgsw;
  StepKeys hybrid;
};

std::vector<std::uint64_t> negated_reference(const Context& context) {
  std::vector<std::uint64_t> a = reference_polynomials(context);
  std::ranges::transform(a, a.begin(), [](std::uint64_t x) { return 0 - x; });
  return a;
}

/// The accumulator starts with its table's masks, and gains one with each party. While it has one,
/// RGSW steps do for hybrid ones.
class HybridRotator final : public Rotator {
 public:
  HybridRotator(const Context& context, const Kernel& kernel, std::span<EvaluationKey> keys,
                KeyLevels levels)
      : layout_(context.parameters(), levels),
        kernel_(kernel),
        negated_reference_(level_spectra(layout_, kernel, negated_reference(context))) {
    for (EvaluationKey& key : keys) {
      keys_.emplace_back(layout_, kernel, key);
      key.rotation.reset();
    }
  }

  std::size_t bytes() const override {
    return negated_reference_.bytes() + keys_.size() * keys_.front().bytes();
  }

  void apply(std::span<BlindRotation> batch) const override {
    RotationBatch rotation(layout_, kernel_, batch);
    for (std::size_t party = 0; party < keys_.size(); ++party) {
      std::vector<Gate*> first;
      std::vector<Gate*> later;
      std::size_t transforms = 0;
      for (Gate* gate : rotation.waiting_for(party)) {
        const std::size_t components = components_at(*gate, party);
        if (layout_.paired && components == 2) {
          first.push_back(gate);
        } else {
          later.push_back(gate);
          transforms += (layout_.levels + 1) * (components + 1);
        }
      }
      rotation.run_rgsw(first, keys_[party].rgsw);
      const std::vector<Group> groups = groups_of(later, party);
      rotation.run(later, keys_[party].hybrid, transforms,
                   [&](std::size_t step, const StepKey& key) {
                     for (const Group& group : groups) {
                       hybrid_step(rotation, group, key, step);
                     }
                   });
    }
    std::move(rotation).finish();
  }

 private:
  using Gate = RotationBatch::Gate;

  /// Gates that take a hybrid step together. Their accumulators have masks for the same parties.
  struct Group {
    std::size_t components;
    std::size_t owner;
    /// For each component and gadget level.
    std::vector<const double*> public_keys;
    std::vector<Gate*> gates;
  };

  /// Those that may be other than zero once the party has taken a step.
  static std::size_t components_at(const Gate& gate, std::size_t party) {
    return std::max(gate.rotation->started,
                    1 + component_of(gate.rotation->accumulator.keys, party));
  }

  std::vector<Group> groups_of(std::span<Gate* const> gates, std::size_t party) const {
    std::vector<Group> groups;
    for (Gate* gate : gates) {
      const std::size_t components = components_at(*gate, party);
      const auto masks = std::span(gate->rotation->accumulator.keys).first(components - 1);
      Group alone{components, component_of(masks, party), public_keys_for(masks), {gate}};
      const auto has_room = [&](const Group& group) {
        return group.public_keys == alone.public_keys &&
               (group.gates.size() + 1) * (group.components + 1) <= Products::group_polynomials;
      };
      if (const auto open = std::ranges::find_if(groups, has_room); open != groups.end()) {
        open->gates.push_back(gate);
      } else {
        groups.push_back(std::move(alone));
      }
    }
    return groups;
  }

  /// Of the body, and of these parties.
  std::vector<const double*> public_keys_for(std::span<const std::size_t> parties) const {
    std::vector<const double*> levels;
    const auto add = [&](const AlignedBuffer<double>& spectra) {
      for (std::size_t level = 0; level < layout_.levels; ++level) {
        levels.push_back(&spectra[level * layout_.degree]);
      }
    };
    add(negated_reference_);
    for (const std::size_t party : parties) {
      add(keys_[party].public_key);
    }
    return levels;
  }

  void hybrid_step(RotationBatch& rotation, const Group& group, const StepKey& key,
                   std::size_t step) const {
    std::array<StepInput, Products::gate_group> operands{};
    std::array<Spectra, Products::gate_group> digits{};
    const std::size_t count = group.gates.size();
    for (std::size_t i = 0; i < count; ++i) {
      operands.at(i) = rotation.decompose(*group.gates[i], step, group.components, i);
      digits[i] = operands[i].digits;
    }
    const Spectra v = rotation.spare(0);
    kernel_.products->inner_products(layout_.degree, {digits.data(), count}, group.public_keys,
                                     key.shape.digit_scale(layout_.degree),
                                     {v.first, layout_.levels * v.stride});
    for (std::size_t i = 0; i < count; ++i) {
      rotation.decompose_spare(i);
    }
    kernel_.products->hybrid(kernel_.roots, key, {operands.data(), count}, group.components,
                             group.owner, v, rotation.prefetch());
    for (std::size_t i = 0; i < count; ++i) {
      rotation.accumulate(*group.gates[i], operands[i], group.components);
    }
  }

  KeyLayout layout_;
  const Kernel& kernel_;
  /// `-a`, which stands for the public key of the body.
  AlignedBuffer<double> negated_reference_;
  std::vector<PartyKey> keys_;
};

}  // namespace

StageNoise MultiMode::noise(const ParameterValues& values, int parties,
                            const StepNoise& step) const {
  const double one = gain(values);
  const auto hybrid = [&](int j) {  // of the j-th party of a rotation
    const double masks = j * one;
    return step.key * (2 + 2 * masks) + step.transform * (2 + 2 * masks + 2 * one) +
           step.rounding * (1 + masks) + step.every_rounding * one;
  };
  double variance = values.rotation == Rotation::paired ? step.rgsw(1, one) : hybrid(1);
  for (int j = 2; j <= parties; ++j) {
    variance += hybrid(j);
  }
  return {.rotation = step.steps * variance,
          .key_switch = key_switch_noise(values, parties, parties * key_mean_square(values)),
          .modulus_switch = modulus_switch_noise(values, parties),
          .table_rotation = step.steps * (parties > 1 ? parties * hybrid(parties) : variance),
          .automorphism = automorphism_noise(values, parties, parties * key_mean_square(values))};
}

KeySizes MultiMode::key_sizes(const Parameters& parameters, std::size_t /*members*/) const {
  const KeyLayout layout(parameters);
  return {layout.entries() * stored_polynomials(layout) * layout.polynomial_bytes()};
}

std::unique_ptr<Rotator> MultiMode::load_rotation(const Context& context, const Kernel& kernel,
                                                  std::span<EvaluationKey> keys,
                                                  KeyLevels levels) const {
  return std::make_unique<HybridRotator>(context, kernel, keys, levels);
}

}  // namespace mktfhe::detail
