#pragma once

#include <span>
#include <string>
#include <vector>

#include <mktfhe/circuit.hpp>
#include <mktfhe/integer.hpp>

/// Operations for the library's own circuits, beyond those of <mktfhe/integer.hpp>.
namespace mktfhe {

/// `Circuit::begin_stage` on the circuit of `value`. A constant has none.
void begin_stage(const Integer& value, std::string name);
/// Those of the circuit of `value`, or for a constant the defaults.
CircuitOptions options_of(const Integer& value);

/// Any pattern of these bits, lowest first. There must be at least one.
Integer from_unsigned_bits(std::vector<Bit> bits);
Integer from_signed_bits(std::vector<Bit> bits);
/// The low `width` bits of the two's complement value.
std::vector<Bit> low_bits(const Integer& a, int width);

/// `subtract ? a - b : a + b`, wrapped to `result`. A bit of the result costs one bootstrap, and
/// one more where the bit of `b` is not a constant.
Integer add_or_subtract(const Integer& a, const Integer& b, const Bit& subtract,
                        const Range& result);
/// `negate ? -a : a`, wrapped to `result`, at two bootstraps a bit.
Integer conditional_negate(const Integer& a, const Bit& negate, const Range& result);

/// `shift_left` with the farthest steps first: cheaper where only some bits of the result are used.
Integer shift_left_far_first(const Integer& a, const Integer& count);

/// The OR of all, as a tree; false for none.
Bit any_of(std::span<const Bit> bits);
/// One more than the position of the last set bit; 0 for none.
Integer bit_length(std::span<const Bit> bits);

/// Narrower than `range * range`, whose factors may differ.
Range range_of_square(const Range& range);

/// `a * b * 2^shift`, or its negative.
struct Product {
  const Integer* a;
  /// None stands for 1, and `a` itself makes a square, at about half the cost.
  const Integer* b = nullptr;
  int shift = 0;
  bool subtracted = false;
};

/// `sum of the products / 2^fraction_bits` in one heap, rounded as by `dot_fixed` and wrapped to
/// `within`. Where it costs no more `a` is the multiplicand, whose gates other products share.
/// It is off by less than `error_bound`. One of 4 builds two or three columns fewer, and still errs
/// by about 1/3 on uniform bits.
Integer sum_of_products(std::span<const Product> products, int fraction_bits, const Range& within,
                        int error_bound = 1);

/// `sum a[i] * b[i] / 2^fraction_bits`, with all partial products in one heap. It is exact without
/// fraction bits, and otherwise off by less than 1 and unbiased. Where `a[i]` and `b[i]` are the
/// same object the product is built as a square, for about half the cost.
Integer dot_fixed(std::span<const Integer> a, std::span<const Integer> b, int fraction_bits);

}  // namespace mktfhe
