// A member's two steps, after Mouchet, Troncoso-Pastoriza, Bossuat and Hubaux (eprint 2020/304).
// With P the sum of the public keys, a term is (u*P + e + residues, u*a + e') for a new small u.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/sums.hpp>

#include "mktfhe/lent/owners.hpp"
#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/sums/checks.hpp"

namespace mktfhe {
namespace {

using detail::SecretBuffer;
using detail::SecretRandom;

void check_values(std::span<const BigInt> values, std::span<const Range> ranges) {
  if (values.size() != ranges.size()) {
    throw InvalidArgument(
        fmt::format("{} values need as many ranges, not {}", values.size(), ranges.size()));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!ranges[i].contains(values[i])) {
      throw InvalidArgument(fmt::format("value {} is outside its range, {} to {}", i,
                                        ranges[i].min().str(), ranges[i].max().str()));
    }
  }
}

/// A sample of some 2^51 units would take its low bits from a double's rounding, and leave those of
/// `mask*z` bare. So a coarse Gaussian, in units of 2^-32, is smoothed by one 16 of its units wide.
void add_flooding(SecretRandom& random, double deviation, std::span<std::uint64_t> polynomial) {
  for (std::uint64_t& coefficient : polynomial) {
    coefficient += std::uint64_t{random.noise32(deviation)} << 32U;
  }
  random.add_noise(polynomial, 0x1p-28);
}

}  // namespace

EncryptedSum encrypt_term(const Party& party, std::vector<PublicKey> everyone,
                          std::span<const BigInt> values, std::span<const Range> ranges) {
  const Context& context = party.context();
  const Parameters& parameters = context.parameters();
  const std::vector<PublicKey> members = detail::checked_members(party, std::move(everyone));
  // What no member could share is refused before it is sent.
  [[maybe_unused]] const SumNoise room(parameters, static_cast<int>(members.size()));
  check_values(values, ranges);
  const detail::ResidueLayout layout(ranges, members.size());

  const detail::Kernel& kernel = detail::kernel_for(context);
  const detail::SummedPublicKey key = detail::summed_public_key(context, members);
  const std::size_t size = detail::whole_polynomials(context, layout.size());
  std::vector<std::uint64_t> masks(size);
  std::vector<std::uint64_t> bodies(size);
  SecretRandom random;
  random.add_noise(masks, parameters->ring_deviation);
  random.add_noise(bodies, parameters->ring_deviation);
  SecretBuffer<std::int32_t> u(kernel.degree);
  detail::SmallPolynomial spectrum(kernel);
  for (std::size_t at = 0; at < size; at += kernel.degree) {
    random.fill_key(u, parameters->ring_key);
    spectrum.assign(u);
    spectrum.add_product(1, key.mask, std::span(masks).subspan(at, kernel.degree));
    spectrum.add_product(1, key.body, std::span(bodies).subspan(at, kernel.degree));
  }
  bodies.resize(layout.size());
  layout.add_encoded(values, bodies);
  return {.context = context.fingerprint(),
          .key = detail::collective_fingerprint(members),
          .members = detail::owners_of(members),
          .contributors = {party.id()},
          .ranges = {ranges.begin(), ranges.end()},
          .masks = std::move(masks),
          .bodies = std::move(bodies)};
}

SumShare share_of(const Party& party, const EncryptedSum& sum) {
  const Context& context = party.context();
  detail::check_sum(context, sum);
  if (std::ranges::count(sum.members, party.id()) == 0) {
    throw ProtocolError(
        fmt::format("this key of {} is not among those that the sum is under", party.id().name));
  }
  detail::require_every_term(sum);

  // Rounded, so that every machine hashes the same width.
  const SumNoise noise(context.parameters(), static_cast<int>(sum.members.size()));
  const double width = std::floor(std::sqrt(noise.flooding_variance()) * 0x1p32) * 0x1p-32;
  const std::size_t degree = context.parameters()->ring_degree;
  SecretBuffer<std::uint64_t> flooded(sum.masks.size());
  for (std::size_t at = 0; at < sum.masks.size(); at += degree) {
    const auto mask = std::span(sum.masks).subspan(at, degree);
    // One mask at one width gets one sample, whatever body it comes with and wherever it stands.
    SecretRandom random =
        detail::derived_random(party, "mktfhe sum flooding",
                               detail::Hasher("mktfhe sum mask").add(mask).add(width).finish());
    add_flooding(random, width, std::span(flooded).subspan(at, degree));
  }
  detail::ring_key_of(party).add_products(1, sum.masks, flooded);
  const auto used = std::span(flooded).first(sum.bodies.size());
  return {party.id(), fingerprint_of(sum), {used.begin(), used.end()}};
}

}  // namespace mktfhe
