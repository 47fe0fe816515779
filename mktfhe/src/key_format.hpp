#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/keys.hpp>

/// What the maker and the reader of a key agree on, beyond its `KeyLayout`.
namespace mktfhe::detail {

/// The coefficient j of a polynomial modulo X^N + 1, for any j.
template <typename Word>
Word coefficient(std::span<const Word> polynomial, std::size_t j) {
  const Word value = polynomial[j & (polynomial.size() - 1)];
  return (j & polynomial.size()) == 0 ? value : 0 - value;
}

/// X^j * p(1/X), for j < N. The coefficient j of p*z is its inner product with z.
template <typename Word>
void reverse_negacyclic(std::span<const Word> p, Word* reversed, std::size_t j = 0) {
  Word* const wrapped = std::reverse_copy(p.begin(), p.begin() + j + 1, reversed);
  std::transform(p.rbegin(), p.rend() - j - 1, wrapped, std::negate{});
}

/// X^t * p, for any t.
template <typename Word>
void times_monomial(std::span<const Word> p, std::size_t t, Word* product) {
  const Word sign = (t & p.size()) == 0 ? 1 : ~Word{0};
  const auto wrapping = p.end() - static_cast<std::ptrdiff_t>(t & (p.size() - 1));
  product = std::transform(wrapping, p.end(), product, [sign](Word x) { return 0 - sign * x; });
  std::transform(p.begin(), wrapping, product, [sign](Word x) { return sign * x; });
}

using PackedPolynomials = std::vector<std::uint8_t>;

/// Rounds each coefficient to its top `KeyLayout::stored_bits` and writes those, lowest bit first.
void pack(std::span<const std::uint64_t> polynomial, std::uint8_t* bytes);
void unpack(const std::uint8_t* bytes, std::span<std::uint64_t> polynomial);

/// Throws, naming the party, if a key is doubled, malformed or of another context, or if there are
/// too many. `keys` are in rising order of their parties.
void check_public_keys(const Context& context, std::span<const PublicKey> keys);

std::vector<PublicKey> public_keys_of(std::span<const EvaluationKey> keys);

/// The identity of the collective key that these public keys, in rising order, add up to.
Fingerprint collective_fingerprint(std::span<const PublicKey> keys);

}  // namespace mktfhe::detail
