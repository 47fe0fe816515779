#include "mktfhe/lent/remask.hpp"

#include <fmt/format.h>

#include <array>
#include <utility>

#include <mktfhe/error.hpp>

#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/reference_string.hpp"
#include "mktfhe/src/stage_noise.hpp"

namespace mktfhe::detail {
namespace {

/// A zero is the constant coefficient of u*(b, a), for a sum u of this many powers of X.
constexpr std::size_t monomials = 24;

Torus to_wire(std::uint64_t x) { return static_cast<Torus>((x + (1U << 31U)) >> 32U); }

}  // namespace

Remasker::Remasker(const Context& context, std::span<const EvaluationKey> keys)
    : reference_(reference_polynomials(context)),
      // Each party's key noise, and the rounding of the mask under its ring key.
      variance_(monomials * square(context.parameters()->ring_deviation) +
                gain(context.parameters().values()) * rounding_variance({32, 1})) {
  reference_.resize(context.parameters()->ring_degree);
  for (const EvaluationKey& key : keys) {
    (public_keys_[key.public_key.party] = key.public_key.polynomials).resize(reference_.size());
  }
}

Ciphertext Remasker::remask(Ciphertext bit, const std::vector<PartyId>& parties,
                            const Fingerprint& job, std::uint64_t number) const {
  std::array<std::uint32_t, monomials> exponents{};
  expand(derived_seed("mktfhe remask", job), number, std::span<std::uint32_t>(exponents));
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
    const auto found = public_keys_.find(party);
    if (found == public_keys_.end()) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing", party.name));
    }
    body += product_at(found->second, 0);
  }

  Ciphertext sum = Ciphertext::under_sum(parties, std::move(mask), to_wire(body),
                                         static_cast<double>(parties.size()) * variance_);
  const int factor = bit.is_released() ? 1 : 2;
  bit.set_released(false);
  sum.add_scaled(factor, bit);
  return sum;
}

}  // namespace mktfhe::detail
