#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/noise.hpp>
#include <mktfhe/party.hpp>

#include "mktfhe/lent/bootstrap_noise.hpp"
#include "mktfhe/lent/party_name.hpp"
#include "mktfhe/src/key_generation.hpp"
#include "mktfhe/src/random.hpp"
#include "mktfhe/src/secret_key.hpp"

namespace mktfhe {
namespace {

using detail::Hasher;
using detail::SecretKey;

std::unique_ptr<SecretKey> draw_secret(const Context& context) {
  return std::make_unique<SecretKey>(context, [](std::span<std::uint8_t> master) {
    randombytes_buf(master.data(), master.size());
  });
}

std::string checked_name(std::string name) {
  if (!detail::is_party_name(name)) {
    throw InvalidArgument(fmt::format(
        "{:?} cannot name a party: use 1 to 64 bytes, without control characters or slashes",
        name));
  }
  return name;
}

/// Negates a mask if that puts it first in the order of masks, and says whether it did.
bool make_canonical(std::vector<Torus>& mask) {
  const auto telling = std::ranges::find_if(mask, [](Torus x) { return x != 0 - x; });
  if (telling == mask.end() || *telling < 0 - *telling) {
    return false;
  }
  std::ranges::transform(mask, mask.begin(), [](Torus x) { return 0 - x; });
  return true;
}

}  // namespace

Party::Party(const Context& context, std::string name)
    : Party(context, std::move(name), draw_secret(context)) {}

Party::Party(Context context, std::string name, std::unique_ptr<SecretKey> secret)
    : context_(std::move(context)),
      secret_(std::move(secret)),
      id_{Hasher("mktfhe party", secret_->master).add(context_.fingerprint()).finish(),
          checked_name(std::move(name))} {}

Party::Party(Party&&) noexcept = default;
Party& Party::operator=(Party&&) noexcept = default;
Party::~Party() = default;

PublicKey Party::public_key() const {
  const std::vector<std::uint64_t> a = detail::reference_polynomials(context_);
  // The sums start as noise, so that the exact product never stands in unwiped memory.
  std::vector<std::uint64_t> b(a.size());
  detail::derived_random(*this, "mktfhe public-key noise")
      .add_noise(b, context_.parameters()->ring_deviation);
  detail::ring_key_of(*this).add_products(-1, a, b);
  return {context_.fingerprint(), id_, std::move(b)};
}

Ciphertext Party::encrypt_bit(bool bit) const {
  return encrypt(bit ? 1 : 0, Range(0, 1)).bits.front();
}

EncryptedInteger Party::encrypt(const BigInt& value, const Range& range) const {
  return std::move(encrypt_all({&value, 1}, {&range, 1}).front());
}

std::vector<EncryptedInteger> Party::encrypt_all(std::span<const BigInt> values,
                                                 std::span<const Range> ranges) const {
  if (values.size() != ranges.size()) {
    throw InvalidArgument(
        fmt::format("{} values need as many ranges, not {}", values.size(), ranges.size()));
  }
  const double variance = NoiseModel(context_.parameters(), 1).encryption_variance();
  detail::SecretRandom random;
  SeededMask seeded{Seed::random(), 0};
  std::vector<Torus> mask(secret_->ring.size());

  std::vector<EncryptedInteger> encrypted;
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::vector<Ciphertext> bits;
    for (const bool bit : ranges[i].encode(values[i])) {
      detail::expand(seeded.seed, seeded.index, std::span(mask));
      const Torus body = static_cast<Torus>(bit) * eighths(2) +
                         random.noise32(std::sqrt(variance)) - detail::dot(mask, secret_->ring);
      bits.emplace_back(id_, seeded, mask.size(), body, variance);
      ++seeded.index;
    }
    encrypted.push_back({ranges[i], std::move(bits)});
  }
  return encrypted;
}

Share Party::share(const std::vector<EncryptedInteger>& result) const {
  const Parameters& parameters = context_.parameters();
  const double fresh = NoiseModel(parameters, 1).encryption_variance();
  const auto is_exposing = [&](const Ciphertext& bit) {
    return !bit.is_released() && bit.variance() > fresh;
  };
  for (const EncryptedInteger& value : result) {
    if (parameters.refines_releases() && std::ranges::any_of(value.bits, is_exposing)) {
      throw ProtocolError(fmt::format(
          "a bit lacks the last rotation, without which a share does not hide the key of {}: give "
          "the result to Evaluator::release first",
          id_.name));
    }
  }
  return detail::unchecked_share(*this, result);
}

Share detail::unchecked_share(const Party& party, const std::vector<EncryptedInteger>& result) {
  const SecretKey& secret = PartyAccess::secret(party);
  Share share{party.id(), fingerprint_of(result), {}};
  SecretRandom random;
  for (const EncryptedInteger& value : result) {
    for (const Ciphertext& bit : value.bits) {
      const auto own = std::ranges::find(bit.parties(), party.id());
      if (own == bit.parties().end()) {
        share.values.push_back(0);
        continue;
      }
      // The flooding follows from the mask up to its sign, so that neither asking again nor asking
      // for the inverted bit gives a second sample. Another width must get unrelated noise.
      std::vector<Torus> mask = bit.mask(own - bit.parties().begin());
      const bool negated = make_canonical(mask);
      const auto parties = static_cast<int>(bit.parties().size());
      const NoiseModel model(party.context().parameters(), parties);
      // A released bit's width is rounded, so that every machine hashes the same number.
      const double width =
          bit.is_released()
              ? std::floor(std::sqrt(model.release_flooding_variance()) * 0x1p24) * 0x1p-24
              : std::sqrt(model.flooding_variance());
      Hasher derivation("mktfhe flooding", secret.master);
      derivation.add(mask).add(parties);
      if (bit.is_released()) {  // otherwise the number of parties fixes the width
        derivation.add(width);
      }
      random.restart(derivation);
      const Torus flooded = dot(mask, secret.ring) + random.noise32(width);
      share.values.push_back(negated ? 0 - flooded : flooded);
    }
  }
  return share;
}

Fingerprint Party::keyed_hash(std::string_view purpose, std::span<const std::byte> message) const {
  if (purpose.starts_with("mktfhe")) {
    throw InvalidArgument(fmt::format("the purpose {:?} is reserved for the keys", purpose));
  }
  return Hasher(purpose, secret_->master).add_bytes(message.data(), message.size()).finish();
}

std::vector<BigInt> decrypt(const std::vector<EncryptedInteger>& result,
                            std::span<const Party> parties) {
  std::vector<Share> shares;
  for (const Party& party : parties) {
    shares.push_back(detail::unchecked_share(party, result));
  }
  return combine(result, shares);
}

}  // namespace mktfhe
