#include "mktfhe/src/key_generation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/key_rounds.hpp>

#include "mktfhe/lent/cores.hpp"

namespace mktfhe::detail {

void require_mode(const Party& party, KeyMode mode) {
  const KeyMode own = party.context().parameters()->key_mode;
  if (own != mode) {
    throw InvalidArgument(fmt::format("this is a step of {} keys, but {}", word_for(mode),
                                      key_rounds(own).back().rule));
  }
}

std::vector<PublicKey> checked_members(const Party& party, std::vector<PublicKey> everyone) {
  std::ranges::sort(everyone, {}, &PublicKey::party);
  const auto own = std::ranges::find(everyone, party.id(), &PublicKey::party);
  if (own == everyone.end()) {
    throw ProtocolError(fmt::format("the public key of {} is missing", party.id().name));
  }
  check_public_keys(party.context(), everyone);
  if (own->polynomials != party.public_key().polynomials) {
    throw ProtocolError(fmt::format("the public key given for {} is not its own", party.id().name));
  }
  return everyone;
}

SecretRandom derived_random(const Party& party, std::string_view purpose,
                            const Fingerprint& binding) {
  return SecretRandom(Hasher(purpose, PartyAccess::secret(party).master)
                          .add(party.context().fingerprint())
                          .add(binding));
}

const Kernel& kernel_for(const Context& context) {
  return Kernel::get(default_kernel_path(), context.parameters()->ring_degree);
}

SmallPolynomial ring_key_of(const Party& party) {
  SmallPolynomial z(kernel_for(party.context()));
  z.assign(PartyAccess::secret(party).ring);
  return z;
}

std::vector<Torus> make_key_switch_bodies(const Party& party, const SwitchMasks& masks,
                                          std::span<const std::int32_t> key, SecretRandom& random) {
  const Parameters& parameters = party.context().parameters();
  const KeyLayout layout(parameters);
  const SecretKey& secret = PartyAccess::secret(party);
  std::vector<Torus> mask(layout.lwe_dimension);
  std::vector<Torus> bodies(layout.key_switch_rows);
  for (std::size_t row = 0; row < bodies.size(); ++row) {
    masks.row(row, mask);
    const Torus message = static_cast<Torus>(secret.ring[row % layout.degree]) *
                          gadget_weight<Torus>(parameters->key_switch, row / layout.degree);
    bodies[row] = message + random.noise32(parameters->lwe_deviation) - dot(mask, key);
  }
  return bodies;
}

std::vector<std::uint64_t> make_packing_key(const Party& party) {
  const std::vector<std::uint64_t> masks = packing_masks(party.context());
  const std::span<const std::int32_t> z = PartyAccess::secret(party).ring;
  const std::size_t degree = z.size();
  const auto weight = gadget_weight<std::uint64_t>(packing_gadget, 0);
  SecretBuffer<std::uint64_t> bodies(masks.size());
  derived_random(party, "mktfhe packing noise")
      .add_noise(bodies, party.context().parameters()->ring_deviation);
  ring_key_of(party).add_products(-1, masks, bodies);
  for (std::size_t at = 0; at < bodies.size(); at += degree) {
    for (std::size_t j = 0; j < degree; ++j) {
      const std::size_t image = j * packing_exponent(1 + at / degree);
      const std::uint64_t term = weight * static_cast<std::uint64_t>(z[j]);
      bodies[at + image % degree] += (image & degree) == 0 ? term : 0 - term;
    }
  }
  return {bodies.begin(), bodies.end()};
}

EvaluationKey make_own_switching_key(const Party& party) {
  SecretRandom random = derived_random(party, "mktfhe key-switch noise");
  return {.public_key = party.public_key(),
          .mask_seed = derived_seed("mktfhe mask seed", party.id().key),
          .key_switch_bodies = make_key_switch_bodies(party, own_switch_masks(party.context()),
                                                      PartyAccess::secret(party).lwe, random),
          .packing = make_packing_key(party)};
}

std::uint64_t pattern_bit(const KeyLayout& layout, const SecretKey& secret, std::size_t entry) {
  const std::size_t step_and_pattern = entry / layout.levels;
  if (!layout.paired) {
    return secret.lwe[step_and_pattern];
  }
  const std::size_t step = step_and_pattern / 3;
  const std::size_t bits = secret.lwe[2 * step] + 2 * secret.lwe[2 * step + 1];
  return bits == step_and_pattern % 3 + 1 ? 1 : 0;
}

void add_scaled(std::uint64_t scale, std::span<const std::int32_t> small,
                std::span<std::uint64_t> sum) {
  for (std::size_t i = 0; i < sum.size(); ++i) {
    sum[i] += scale * static_cast<std::uint64_t>(small[i]);
  }
}

// The first gadget level is enough: a fresh r makes a new encryption from it every time.
SummedPublicKey summed_public_key(const Context& context, std::span<const PublicKey> members) {
  const Kernel& kernel = kernel_for(context);
  std::vector<std::uint64_t> sum(kernel.degree);
  for (const PublicKey& member : members) {
    std::ranges::transform(sum, member.polynomials, sum.begin(), std::plus{});
  }
  const std::vector<std::uint64_t> a = reference_polynomials(context);
  return {{kernel, sum}, {kernel, std::span(a).first(kernel.degree)}};
}

std::shared_ptr<const PackedPolynomials> KeyWriter::make_key(
    const Party& party, std::string_view purpose, const Fingerprint& binding, std::size_t bytes,
    std::size_t draws_a_step,
    const std::function<void(KeyWriter&, std::size_t, std::size_t)>& write_steps) {
  const KeyLayout layout(party.context().parameters());
  const std::size_t step_bytes = bytes / layout.steps();
  const std::size_t taken_a_step = step_bytes / layout.polynomial_bytes() + draws_a_step;
  PackedPolynomials key(bytes);
  share_out(layout.steps(), [&](std::size_t first, std::size_t last) {
    KeyWriter out(party.context(), derived_random(party, purpose, binding),
                  &key[first * step_bytes]);
    out.random_.seek(first * taken_a_step * layout.degree);
    write_steps(out, first, last);
    if (out.taken_ != (last - first) * taken_a_step) {  // or two steps might share their noise
      throw InternalError("a key's steps took another amount of randomness than was set aside");
    }
  });
  return std::make_shared<const PackedPolynomials>(std::move(key));
}

KeyWriter::KeyWriter(const Context& context, SecretRandom random, std::uint8_t* next)
    : parameters_(context.parameters()),
      layout_(parameters_),
      random_(std::move(random)),
      r_spectrum_(kernel_for(context)),
      next_(next) {}

void KeyWriter::write() {
  random_.add_noise(polynomial_, parameters_->ring_deviation);
  pack(polynomial_, next_);
  next_ += layout_.polynomial_bytes();
  ++taken_;
  std::ranges::fill(polynomial_, 0);
}

void KeyWriter::draw_r() {
  random_.fill_key(r_, parameters_->ring_key);
  r_spectrum_.assign(r_);
  ++taken_;
}

void KeyWriter::write_with_r(const WidePolynomial& factor) {
  r_spectrum_.add_product(1, factor, polynomial_);
  write();
}

}  // namespace mktfhe::detail
