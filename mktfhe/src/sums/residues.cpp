#include "mktfhe/src/sums/residues.hpp"

#include <fmt/format.h>

#include <array>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/sums.hpp>

namespace mktfhe::detail {
namespace {

/// Their product lies between 2^334 and 2^335.
constexpr std::array<unsigned, 54> primes{
    251, 241, 239, 233, 229, 227, 223, 211, 199, 197, 193, 191, 181, 179, 173, 167, 163, 157,
    151, 149, 139, 137, 131, 127, 113, 109, 107, 103, 101, 97,  89,  83,  79,  73,  71,  67,
    61,  59,  53,  47,  43,  41,  37,  31,  29,  23,  19,  17,  13,  11,  7,   5,   3,   2};
static_assert(primes.front() == ResidueLayout::largest_prime);

unsigned residue(const BigInt& value, unsigned prime) {
  const auto remainder = static_cast<int>(value % prime);
  return remainder < 0 ? prime - static_cast<unsigned>(-remainder)
                       : static_cast<unsigned>(remainder);
}

/// floor(2^64 * residue / prime).
std::uint64_t point_of(std::uint64_t residue, unsigned prime) {
  return residue * (UINT64_MAX / prime) + residue * (UINT64_MAX % prime + 1) / prime;
}

unsigned nearest_residue(std::uint64_t point, unsigned prime) {
  return static_cast<unsigned>((((point >> 32U) * prime + (1U << 31U)) >> 32U) % prime);
}

}  // namespace

ResidueLayout::ResidueLayout(std::span<const Range> ranges, std::size_t members) {
  for (const Range& range : ranges) {
    const Range total(range.min() * members, range.max() * members);
    const BigInt span = total.max() - total.min();
    if (span > 0 && msb(span) >= EncryptedSum::max_width) {
      throw LimitError(fmt::format("a sum spans {} bits, and at most {} can be pooled",
                                   msb(span) + 1, EncryptedSum::max_width));
    }
    std::size_t count = 1;
    for (BigInt product = primes.front(); product <= span; ++count) {
      product *= primes.at(count);
    }
    entries_.push_back({total, std::span(primes).first(count)});
    size_ += count;
    if (size_ > max_residues) {
      throw LimitError(fmt::format("{} sums are too many to pool at once: they pass {} residues",
                                   ranges.size(), max_residues));
    }
  }
}

void ResidueLayout::add_encoded(std::span<const BigInt> values,
                                std::span<std::uint64_t> points) const {
  auto point = points.begin();
  for (std::size_t i = 0; i < entries_.size(); ++i) {
    for (const unsigned prime : entries_[i].primes) {
      *point++ += point_of(residue(values[i], prime), prime);
    }
  }
}

std::vector<BigInt> ResidueLayout::decode(std::span<const std::uint64_t> points) const {
  std::vector<BigInt> values;
  auto point = points.begin();
  for (const Entry& entry : entries_) {
    // The least value from the minimum on with these residues. A step keeps the earlier ones.
    BigInt value = entry.total.min();
    BigInt step = 1;
    for (const unsigned prime : entry.primes) {
      const unsigned wanted = nearest_residue(*point++, prime);
      const unsigned stride = residue(step, prime);
      unsigned steps = 0;
      for (unsigned at = residue(value, prime); at != wanted; at = (at + stride) % prime) {
        ++steps;
      }
      value += step * steps;
      step *= prime;
    }
    if (!entry.total.contains(value)) {
      throw ProtocolError(
          "the shares open to a number outside the sum's range: one of them, or a "
          "term, was not made as the protocol says");
    }
    values.push_back(std::move(value));
  }
  return values;
}

}  // namespace mktfhe::detail
