#include "mktfhe/src/key_generation.hpp"

#include <utility>

#include "mktfhe/src/exact_product.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/reference_string.hpp"

namespace mktfhe::detail {
namespace {

/// The randomness of one of a party's keys. `binding` covers all else that the key depends on: one
/// stream must never hide two different things.
SecretRandom derived_random(const Party& party, std::string_view purpose,
                            const Fingerprint& binding = {}) {
  return SecretRandom(Hasher(purpose, PartyAccess::secret(party).master)
                          .add(party.context().fingerprint())
                          .add(binding));
}

const Kernel& kernel_for(const Context& context) {
  return Kernel::get(default_kernel_path(), context.parameters()->ring_degree);
}

std::vector<WidePolynomial> transform_levels(const Kernel& kernel,
                                             std::span<const std::uint64_t> polynomials) {
  std::vector<WidePolynomial> levels;
  for (std::size_t at = 0; at < polynomials.size(); at += kernel.degree) {
    levels.emplace_back(kernel).assign(polynomials.subspan(at, kernel.degree));
  }
  return levels;
}

std::vector<Torus> make_key_switch_bodies(const Party& party) {
  const Parameters& parameters = party.context().parameters();
  const KeyLayout layout(parameters);
  const SecretKey& secret = PartyAccess::secret(party);
  const ReferenceString reference(party.context());
  SecretRandom random = derived_random(party, "mktfhe key-switch noise");

  std::vector<Torus> mask(layout.lwe_dimension);
  std::vector<Torus> bodies(layout.key_switch_rows);
  for (std::size_t row = 0; row < bodies.size(); ++row) {
    reference.key_switch_mask(row, mask.data());
    const Torus message = static_cast<Torus>(secret.ring[row % layout.degree]) *
                          gadget_weight<Torus>(parameters->key_switch, row / layout.degree);
    bodies[row] = message + random.noise32(parameters->lwe_deviation) - dot(mask, secret.lwe);
  }
  return bodies;
}

/// Encrypts the bits of the LWE key under the ring key, in the order of `KeyLayout`. No branch and
/// no address here depends on a secret.
class RotationKeyMaker {
 public:
  RotationKeyMaker(const Party& party, const EvaluationKey& key,
                   std::span<const PublicKey> everyone)
      : parameters_(party.context().parameters()),
        layout_(parameters_),
        secret_(PartyAccess::secret(party)),
        kernel_(kernel_for(party.context())),
        mask_seed_(key.mask_seed),
        random_(derived_random(party, "mktfhe rotation noise", key.collective_key)),
        reference_(transform_levels(kernel_, ReferenceString(party.context()).polynomials())) {
    z_.assign(secret_.ring);
    one_[0] = 1;
    if (layout_.collective) {
      std::vector<std::uint64_t> sum(layout_.public_key_size());
      for (const PublicKey& each : everyone) {
        std::ranges::transform(sum, each.polynomials, sum.begin(), std::plus{});
      }
      collective_ = transform_levels(kernel_, sum);
    }
  }

  std::vector<std::uint8_t> make() {
    std::vector<std::uint8_t> bytes(layout_.rotation_bytes());
    next_ = bytes.data();
    for (std::size_t entry = 0; entry < layout_.entries(); ++entry) {
      const std::size_t level = entry % layout_.levels;
      const auto weight = gadget_weight<std::uint64_t>(parameters_->gadget, level);
      const std::uint64_t message = weight * pattern_bit(entry / layout_.levels);
      if (layout_.collective) {
        write_collective_row(message, 0);
        write_collective_row(0, message);
        continue;
      }
      if (layout_.has_rgsw()) {
        write_under_own_key(entry, EntryMask::rgsw_row0, message, one_);
        write_under_own_key(entry, EntryMask::rgsw_row1, message, secret_.ring);
      }
      if (level == 0) {  // all levels of D and F share one r
        draw_r();
      }
      write_with_r(reference_[level], message);               // D
      write_under_own_key(entry, EntryMask::f1, weight, r_);  // F0
    }
    return bytes;
  }

 private:
  /// Whether a step's key bits have a pattern: for two bits, 10, 01 and 11.
  std::uint64_t pattern_bit(std::size_t step_and_pattern) const {
    if (!layout_.paired) {
      return secret_.lwe[step_and_pattern];
    }
    const std::size_t step = step_and_pattern / 3;
    const std::size_t bits = secret_.lwe[2 * step] + 2 * secret_.lwe[2 * step + 1];
    return bits == step_and_pattern % 3 + 1 ? 1 : 0;
  }

  void draw_r() {
    random_.fill_key(r_, parameters_->ring_key);
    r_spectrum_.assign(r_);
  }

  /// `r*(P, a) + noise`, an encryption of zero under the sum of all ring keys, plus the messages.
  /// A fresh r makes it so for the same level-0 pair every time.
  void write_collective_row(std::uint64_t in_body, std::uint64_t in_mask) {
    draw_r();
    write_with_r(collective_.front(), in_body);
    write_with_r(reference_.front(), in_mask);
  }

  /// `r*factor + constant + e`.
  void write_with_r(const WidePolynomial& factor, std::uint64_t constant) {
    std::ranges::fill(sum_, 0);
    sum_[0] = constant;
    r_spectrum_.add_product(1, factor, sum_);
    finish_polynomial();
  }

  /// `-z*mask + scale*message + e`, for one of the entry's seeded masks.
  void write_under_own_key(std::size_t entry, EntryMask which, std::uint64_t scale,
                           std::span<const std::int32_t> message) {
    expand_entry_mask(mask_seed_, entry, which, uniform_);
    mask_.assign(uniform_);
    std::ranges::transform(message, sum_.begin(), [scale](std::int32_t x) {
      return scale * static_cast<std::uint64_t>(x);
    });
    z_.add_product(-1, mask_, sum_);
    finish_polynomial();
  }

  void finish_polynomial() {
    random_.add_noise(sum_, parameters_->ring_deviation);
    pack(sum_, next_);
    next_ += layout_.polynomial_bytes();
  }

  const Parameters& parameters_;
  KeyLayout layout_;
  const SecretKey& secret_;
  const Kernel& kernel_;
  Seed mask_seed_;
  SecretRandom random_;
  std::vector<WidePolynomial> reference_;
  std::vector<WidePolynomial> collective_;
  std::vector<std::int32_t> one_ = std::vector<std::int32_t>(layout_.degree);
  std::vector<std::uint64_t> uniform_ = std::vector<std::uint64_t>(layout_.degree);
  WidePolynomial mask_{kernel_};
  SmallPolynomial z_{kernel_};
  SecretBuffer<std::int32_t> r_{layout_.degree};
  SmallPolynomial r_spectrum_{kernel_};
  SecretBuffer<std::uint64_t> sum_{layout_.degree};
  std::uint8_t* next_ = nullptr;
};

}  // namespace

PublicKey make_public_key(const Party& party) {
  const Context& context = party.context();
  const Kernel& kernel = kernel_for(context);
  const auto reference = transform_levels(kernel, ReferenceString(context).polynomials());
  SmallPolynomial z(kernel);
  z.assign(PartyAccess::secret(party).ring);

  // The sums start as noise, so that the exact product never stands in unwiped memory.
  PublicKey key{context.fingerprint(), party.id(), {}};
  key.polynomials.resize(reference.size() * kernel.degree);
  derived_random(party, "mktfhe public-key noise")
      .add_noise(key.polynomials, context.parameters()->ring_deviation);
  for (std::size_t level = 0; level < reference.size(); ++level) {
    z.add_product(-1, reference[level],
                  std::span(key.polynomials).subspan(level * kernel.degree, kernel.degree));
  }
  return key;
}

EvaluationKey make_evaluation_key(const Party& party, std::span<const PublicKey> everyone) {
  EvaluationKey key{.public_key = make_public_key(party)};
  if (!everyone.empty()) {
    key.collective_key = collective_fingerprint(everyone);
    for (const PublicKey& each : everyone) {
      key.collective_parties.push_back(each.party);
    }
  }
  key.mask_seed = {Hasher("mktfhe mask seed").add(party.id().key).finish().bytes};
  key.key_switch_bodies = make_key_switch_bodies(party);
  key.rotation = std::make_shared<const std::vector<std::uint8_t>>(
      RotationKeyMaker(party, key, everyone).make());
  return key;
}

}  // namespace mktfhe::detail
