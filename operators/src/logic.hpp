#pragma once

#include <optional>
#include <span>
#include <vector>

#include "operators/src/builder.hpp"

/// Gates of more than two inputs: one bootstrap each in the fast style, and made of two-input
/// gates in the paper's.
namespace mktfhe::detail {

Bit majority(const Bit& a, const Bit& b, const Bit& c);
/// The XOR of all. One bootstrap takes `Builder::fan_in` bits.
Bit parity(std::span<const Bit> bits);
/// `select` for each pair of bits, several a rotation where tables allow it.
std::vector<Bit> select_each(const Bit& condition, std::span<const Bit> if_true,
                             std::span<const Bit> if_false);
/// Whether `select_each` takes tables for that many bits of this circuit.
bool selects_by_table(const Builder* builder, std::size_t bits);
std::vector<Bit> xor_each(std::vector<Bit> bits, const Bit& flip);

/// `p ^ q ^ (x & y)`. A noise budget of 8 or 9 adds two gates, which calls with the same q and y
/// share, and a lower one makes it two bootstraps.
Bit xor_and(const Bit& p, const Bit& q, const Bit& x, const Bit& y);

/// `sum of the operands >= threshold` from one narrow gate, whose rotation serves all thresholds,
/// or nothing if the circuit does not allow it. The sum must lie from 4 below the threshold to 3
/// above it, and no coefficient is negative.
std::optional<Bit> try_at_least(std::span<const Operand> operands, int threshold,
                                Grain grain = Grain::fine);
/// The same gate for any coefficients: whether the sum is `first` or one of the next three,
/// modulo 8.
std::optional<Bit> try_four_from(std::span<const Operand> operands, int first,
                                 Grain grain = Grain::fine);

struct AdderOutput {
  Bit sum;
  Bit carry;
};

/// One bootstrap, or five in the paper's style.
AdderOutput full_adder(Bit a, Bit b, Bit c);
/// `a + b + c - 2*carry`, free where the carry is already known. Fast style only.
Bit sum_bit(Bit a, Bit b, Bit c, Bit carry);

/// The carries of `a + b + carry_in` at logarithmic depth: into each position, and then out of the
/// last.
std::vector<Bit> carries(std::span<const Bit> a, std::span<const Bit> b, const Bit& carry_in);
/// The last of those alone, by the circuit's adders. It ripples two positions a bootstrap where
/// narrow gates allow it.
Bit carry_out(std::span<const Bit> a, std::span<const Bit> b);

}  // namespace mktfhe::detail
