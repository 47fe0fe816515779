#include "mktfhe/lent/remask.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/reference_string.hpp"
#include "mktfhe/src/stage_noise.hpp"

namespace mktfhe::detail {
namespace {

/// A zero is the constant coefficient of u*(b, a), for a sum u of this many powers of X.
constexpr std::size_t monomials = 24;

/// The coefficient j of a polynomial modulo X^N + 1, for any j.
std::uint64_t coefficient(std::span<const std::uint64_t> polynomial, std::size_t j) {
  const std::uint64_t value = polynomial[j & (polynomial.size() - 1)];
  return (j & polynomial.size()) == 0 ? value : 0 - value;
}

Torus to_wire(std::uint64_t x) { return static_cast<Torus>((x + (1U << 31U)) >> 32U); }

}  // namespace

Remasker::Remasker(const Context& context, std::span<const EvaluationKey> keys)
    : reference_(ReferenceString(context).polynomials()),
      // Each party's key noise, and the rounding of the mask under its ring key.
      variance_(monomials * square(context.parameters()->ring_deviation) +
                gain(context.parameters().values()) * rounding_variance({32, 1})) {
  reference_.resize(context.parameters()->ring_degree);
  std::vector<const PublicKey*> sorted(keys.size());
  std::ranges::transform(keys, sorted.begin(), [](const auto& key) { return &key.public_key; });
  std::ranges::sort(sorted, {}, &PublicKey::party);
  for (const PublicKey* key : sorted) {
    parties_.push_back(key->party);
    public_keys_.emplace_back(key->polynomials).resize(reference_.size());
  }
}

Ciphertext Remasker::remask(Ciphertext bit, const std::vector<PartyId>& parties,
                            const Fingerprint& job, std::uint64_t number) const {
  std::array<std::uint32_t, monomials> exponents{};
  expand({Hasher("mktfhe remask").add(job).finish().bytes}, number,
         std::span<std::uint32_t>(exponents));
  const auto product_at = [&](std::span<const std::uint64_t> polynomial, std::size_t j) {
    std::uint64_t sum = 0;
    for (const std::uint32_t exponent : exponents) {
      sum += coefficient(polynomial, j + exponent);
    }
    return sum;
  };
  std::vector<Torus> mask(reference_.size());
  for (std::size_t j = 0; j < mask.size(); ++j) {
    mask[j] = to_wire(product_at(reference_, 0 - j));
  }
  std::uint64_t body = 0;
  for (const PartyId& party : parties) {
    const auto found = std::ranges::find(parties_, party);
    if (found == parties_.end()) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing", party.name));
    }
    body += product_at(public_keys_[found - parties_.begin()], 0);
  }

  Ciphertext sum = Ciphertext::under_sum(parties, std::move(mask), to_wire(body),
                                         static_cast<double>(parties.size()) * variance_);
  const int factor = bit.is_released() ? 1 : 2;
  bit.set_released(false);
  sum.add_scaled(factor, bit);
  return sum;
}

}  // namespace mktfhe::detail
