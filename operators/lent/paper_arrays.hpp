#pragma once

#include <span>
#include <vector>

#include <mktfhe/circuit.hpp>

/// The cells and arrays of Jiang et al., from two-input gates, labelled for drawing.
namespace mktfhe::detail {

/// `a + b + carry` modulo 2^k: a 0-adder, five gates, for each bit.
std::vector<Bit> ripple_adder(std::span<const Bit> a, std::span<const Bit> b, Bit carry);

/// `negate ? -bits : bits`: an XOR and a half adder for each bit.
std::vector<Bit> compensator(std::span<const Bit> bits, const Bit& negate);

/// Pezaris's array. Two k-bit operands take k^2 ANDs and k(k-1) adders.
Integer array_multiplier(const Integer& a, const Integer& b);

struct UnsignedDivision {
  Integer quotient;
  /// Only the bits that hold a value below the divisor have a meaning.
  Integer remainder;
};

/// Where a non-restoring divider's remainder lies between rows.
inline Range partial_remainders(const Integer& divisor) {
  return {-divisor.range().max(), divisor.range().max() - 1};
}

/// Rows of CAS cells, one for each bit of the quotient, and a row of adders that corrects the
/// remainder. It needs `0 <= dividend >> rows < divisor`.
UnsignedDivision array_divider(const Integer& dividend, const Integer& divisor, int rows);

/// In an n-adder, the first n of the inputs a, b and c weigh negatively.
enum class Cell { adder0, adder1, adder2, cas };

/// One labelled cell on one-bit inputs: a, b, the carry c and, for the CAS, the control p. The
/// outputs are the sum and the carry.
Circuit cell_circuit(Cell cell);

}  // namespace mktfhe::detail
