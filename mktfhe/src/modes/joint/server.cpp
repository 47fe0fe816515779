#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/blind_rotation.hpp"
#include "mktfhe/src/modes/joint/mix_state.hpp"
#include "mktfhe/src/modes/joint/mode.hpp"

namespace mktfhe::detail {
namespace {

void require_answer_to(const Fingerprint& digest, const EvaluationKey& answer) {
  if (answer.made_for != digest) {
    throw ProtocolError(fmt::format("the evaluation key of {} was made for another mixkey",
                                    answer.public_key.party.name));
  }
}

template <typename Word>
std::vector<Word> sum_of(std::span<const EvaluationKey> keys,
                         std::vector<Word> EvaluationKey::* part) {
  std::vector<Word> sum = keys.front().*part;
  for (const EvaluationKey& key : keys.subspan(1)) {
    std::ranges::transform(sum, key.*part, sum.begin(), std::plus{});
  }
  return sum;
}

/// w = s + the sum of the pads, modulo B. It is uniform.
std::vector<Torus> open_padded_key(const Parameters& parameters,
                                   const PackedPolynomials& ciphertexts,
                                   std::span<const std::uint64_t> terms) {
  const MixLayout layout(parameters);
  const auto step = gadget_weight<std::uint64_t>(parameters->gadget, 0);
  std::vector<Torus> padded(layout.lwe_dimension);
  for (std::size_t j = 0; j < padded.size(); ++j) {
    const std::uint64_t phase = key_bit(layout, ciphertexts, j).body + terms[j] + step / 2;
    // Flooding reaches the outer eighths of a step once in 2^83 times, and a wrong term often.
    if (phase % step < step / 8 || phase % step > step - step / 8) {
      throw ProtocolError("the evaluation keys do not open their mixkey: one of them is wrong");
    }
    padded[j] = static_cast<Torus>(phase / step);
  }
  return padded;
}

/// Brings a ciphertext under Z, and then switches it to s.
class JointSwitch final : public KeySwitcher {
 public:
  JointSwitch(const Parameters& parameters, const Kernel& kernel,
              std::span<const EvaluationKey> keys, const SwitchMasks& masks)
      : KeySwitcher(parameters, kernel, masks, owners_of(public_keys_of(keys))),
        kernel_(kernel),
        digit_(parameters->gadget, 0) {
    const std::vector<std::uint64_t> terms = sum_of(keys, &EvaluationKey::joint_terms);
    const std::vector<Torus> padded = open_padded_key(parameters, *shared_rotation(keys), terms);
    std::vector<Torus> bodies = sum_of(keys, &EvaluationKey::key_switch_bodies);
    std::vector<Torus> mask(padded.size());
    for (std::size_t row = 0; row < bodies.size(); ++row) {
      masks.row(row, mask);
      bodies[row] -= std::inner_product(mask.begin(), mask.end(), padded.begin(), Torus{0});
    }
    add_key(std::move(bodies));

    for (std::size_t member = 0; member < keys.size(); ++member) {
      const auto body = std::span(terms).subspan(padded.size() + member * kernel.degree);
      entry_keys_.push_back(
          {to_spectra(kernel, body.first(kernel.degree)),
           to_spectra(kernel, entry_mask(kernel.degree, keys.front().made_for, member))});
    }
  }

  std::size_t bytes() const override {
    return KeySwitcher::bytes() + entry_keys_.size() * 2 * kernel_.degree * sizeof(double);
  }

  RingKeyed enter(const Ciphertext& ciphertext) const override {
    const std::size_t degree = kernel_.degree;
    if (ciphertext.has_common_mask() && ciphertext.parties() == parties() &&
        ciphertext.dimension() == degree) {
      return {{{0}, ciphertext.mask(0), ciphertext.body()}};
    }
    RingKeyed own = KeySwitcher::enter(ciphertext);
    if (own.keys.empty()) {
      return own;
    }
    // <mask, z> is the constant coefficient of p*z, and the digits of p times an entry key are an
    // encryption of that product.
    const std::size_t count = own.keys.size();
    AlignedBuffer<Torus> p(degree);
    AlignedBuffer<double> spectra((count + 1) * degree);
    const Spectra digits{spectra.data(), degree};
    Prefetch nothing;
    for (std::size_t i = 0; i < count; ++i) {
      reverse_negacyclic(std::span<const Torus>(own.masks).subspan(i * degree, degree), p.data());
      kernel_.transform->forward(p.data(), digit_, digits[i], nothing);
    }
    Accumulator product(2 * degree);
    std::vector<const double*> factors(count);
    for (std::size_t part = 0; part < 2; ++part) {
      std::ranges::transform(own.keys, factors.begin(),
                             [&](std::size_t member) { return entry_keys_[member][part].data(); });
      kernel_.products->inner_product(degree, digits, factors, 1, digits[count]);
      kernel_.transform->inverse_add(digits[count], &product[part * degree], nothing);
    }
    return {{{0}, extract_masks(product, degree), own.body + product[0]}};
  }

 private:
  const Kernel& kernel_;
  DigitField digit_;
  /// Body and mask of a ring ciphertext of each member's z/B, under Z.
  std::vector<std::array<AlignedBuffer<double>, 2>> entry_keys_;
};

}  // namespace

void JointMode::check(const ParameterValues& values) const {
  const int members = values.max_parties;
  const double step = std::exp2(-values.gadget.base_log2);
  const double key_bit_noise =
      values.ring_deviation * std::sqrt(2 * members * public_key_gain(values, members));
  const double flooding = step * key_bit_flooding / std::sqrt(members);
  // The switching key is LWE modulo B, so its noise must span several steps of 1/B.
  if (values.rotation != Rotation::paired || values.gadget.levels != 1 ||
      flooding < 0x1p11 * key_bit_noise || values.lwe_deviation < 4 * step) {
    throw InvalidArgument(fmt::format(
        "the parameters {} cannot make joint keys, as std128 can: those need a paired rotation, a "
        "gadget of one level whose step is at most a quarter of lwe_deviation, and ring noise so "
        "far below that step that a key bit can be flooded",
        values.name));
  }
}

StageNoise JointMode::noise(const ParameterValues& values, int parties,
                            const StepNoise& step) const {
  const double digits = values.ring_degree * digit_variance(values.gadget);
  const double entry = gain(values) * rounding_variance(values.gadget) +
                       digits * (parties * square(values.ring_deviation) +
                                 StepNoise::transform_variance * (1 + gain(values, parties)));
  return {.rotation = step.steps *
                      step.rgsw(parties * public_key_gain(values, parties), gain(values, parties)),
          .key_switch =
              parties * entry + key_switch_noise(values, parties, key_mean_square(values, parties)),
          .modulus_switch = modulus_switch_noise(values, 1),
          .automorphism = automorphism_noise(values, parties, key_mean_square(values, parties))};
}

KeySizes JointMode::key_sizes(const Parameters& parameters, std::size_t members) const {
  const MixLayout layout(parameters);
  return {.rotation_bytes = layout.bytes(),
          .shared_rotation = true,
          .joint_terms = layout.lwe_dimension + members * layout.degree};
}

void JointMode::check_keys(const Context& context, std::span<const EvaluationKey> keys) const {
  const std::vector<PublicKey> members = public_keys_of(keys);
  const Fingerprint digest = mix_digest(context.fingerprint(), members, *shared_rotation(keys));
  for (const EvaluationKey& key : keys) {
    if (key.members != owners_of(members)) {
      throw ProtocolError(
          fmt::format("the evaluation key of {} was made for another set of parties",
                      key.public_key.party.name));
    }
    require_answer_to(digest, key);
  }
}

std::unique_ptr<KeySwitcher> JointMode::load_switch(const Context& context, const Kernel& kernel,
                                                    std::span<const EvaluationKey> keys) const {
  const SwitchMasks masks = answer_switch_masks(context.parameters(), keys.front().made_for);
  return std::make_unique<JointSwitch>(context.parameters(), kernel, keys, masks);
}

std::unique_ptr<Rotator> JointMode::load_rotation(const Context& context, const Kernel& kernel,
                                                  std::span<EvaluationKey> keys,
                                                  KeyLevels levels) const {
  // A rotation needs no ciphertext for the pattern 00.
  const auto position = [stored = KeyLayout(context.parameters()).levels](std::size_t entry) {
    return entry + (entry / stored / 3 + 1) * stored;
  };
  auto rotator = std::make_unique<RgswRotator>(context.parameters(), levels, kernel);
  rotator->add_key(shared_rotation(keys), position);
  for (EvaluationKey& key : keys) {
    key.rotation.reset();
  }
  return rotator;
}

}  // namespace mktfhe::detail

std::vector<mktfhe::EvaluationKey> mktfhe::joint_keys(const MixKey& last,
                                                      std::vector<EvaluationKey> answers) {
  detail::require_last(last);
  for (EvaluationKey& answer : answers) {
    detail::require_answer_to(last.digest(), answer);
    answer.rotation.reset();
  }
  if (answers.empty()) {
    throw ProtocolError(
        fmt::format("the evaluation key of {} is missing", last.members().front().party.name));
  }
  answers.front().rotation = detail::MixState::of(last).ciphertexts;
  return answers;
}
