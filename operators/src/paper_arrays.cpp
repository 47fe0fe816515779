#include "operators/lent/paper_arrays.hpp"

#include <array>
#include <string_view>
#include <utility>

#include "operators/lent/arithmetic.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe::detail {
namespace {

/// A bit of weight 1 or -1.
struct SignedBit {
  Bit bit;
  bool negative = false;
};

struct SignedAdderOutput {
  SignedBit sum;
  SignedBit carry;
};

/// The 0-, 1- or 2-adder, by the number of negative inputs: a full adder with every negative bit
/// complemented. The 1-adder's sum is negative, and so is the 2-adder's carry.
SignedAdderOutput signed_adder(const SignedBit& a, const SignedBit& b, const SignedBit& c) {
  static constexpr std::array<std::string_view, 3> names{"0-adder", "1-adder", "2-adder"};
  const int negatives = int{a.negative} + int{b.negative} + int{c.negative};
  const CellScope cell(common_builder(a.bit, b.bit, c.bit), names.at(negatives));
  const auto flipped = [](const Bit& bit, bool negative) { return negative ? !bit : bit; };
  const auto [sum, carry] = full_adder(flipped(a.bit, a.negative), flipped(b.bit, b.negative),
                                       flipped(c.bit, c.negative));
  return {{flipped(sum, negatives == 1), negatives == 1},
          {flipped(carry, negatives == 2), negatives == 2}};
}

/// The controlled adder/subtractor, in seven gates: it adds b, or its complement if p is set.
AdderOutput cas(const Bit& a, const Bit& b, const Bit& c, const Bit& p) {
  const CellScope cell(common_builder(a, b, c, p), "CAS");
  const Bit addend = b ^ p;
  const Bit sum = a ^ (addend ^ c);
  const Bit passed = (a | c) & addend;
  return {sum, passed | (a & c)};
}

/// The product's `a.size() + b.size()` bits. `a` must not be the narrower.
std::vector<Bit> pezaris_array(std::span<const Bit> a, std::span<const Bit> b, bool is_signed) {
  const std::size_t columns = a.size() - 1;
  const std::size_t last_row = b.size() - 1;
  const auto partial = [&](std::size_t j, std::size_t i) {
    return SignedBit{a[j] & b[i], is_signed && (j == columns) != (i == last_row)};
  };
  // A zero may have either sign. These make every cell of the last two rows a 2-adder, whose sum is
  // positive, even where `a` is the wider.
  std::vector<SignedBit> sums;
  std::vector<SignedBit> carries;
  for (std::size_t j = 0; j < columns; ++j) {
    sums.push_back(partial(j, 0));
    carries.push_back({Bit(), is_signed && j + 1 >= last_row && j + 1 < columns});
  }
  sums.push_back(partial(columns, 0));

  std::vector<Bit> product{sums.front().bit};
  for (std::size_t i = 1; i <= last_row; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      const SignedAdderOutput cell = signed_adder(sums[j + 1], partial(j, i), carries[j]);
      sums[j] = cell.sum;
      carries[j] = cell.carry;
    }
    sums[columns] = partial(columns, i);
    product.push_back(sums.front().bit);
  }
  SignedBit ripple{Bit(), is_signed};
  for (std::size_t j = 0; j < columns; ++j) {
    const SignedAdderOutput cell = signed_adder(sums[j + 1], carries[j], ripple);
    product.push_back(cell.sum.bit);
    ripple = cell.carry;
  }
  product.push_back(ripple.bit);
  return product;
}

}  // namespace

std::vector<Bit> ripple_adder(std::span<const Bit> a, std::span<const Bit> b, Bit carry) {
  std::vector<Bit> sum;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const SignedAdderOutput cell = signed_adder({a[i]}, {b[i]}, {carry});
    sum.push_back(cell.sum.bit);
    carry = cell.carry.bit;
  }
  return sum;
}

std::vector<Bit> compensator(std::span<const Bit> bits, const Bit& negate) {
  const CellScope cell(common_builder(bits, negate), "compensator");
  std::vector<Bit> result;
  Bit carry = negate;
  for (const Bit& bit : bits) {
    const Bit flipped = bit ^ negate;
    result.push_back(flipped ^ carry);
    if (result.size() < bits.size()) {
      carry = flipped & carry;
    }
  }
  return result;
}

Integer array_multiplier(const Integer& a, const Integer& b) {
  const bool is_signed = a.range().is_signed() || b.range().is_signed();
  const auto bits_of = [&](const Integer& x) {
    return low_bits(x, x.width() + (is_signed && !x.range().is_signed() ? 1 : 0));
  };
  std::vector<Bit> wide = bits_of(a);
  std::vector<Bit> narrow = bits_of(b);
  if (wide.size() < narrow.size()) {
    std::swap(wide, narrow);
  }
  if (is_signed && narrow.size() == 1 && wide.size() > 1) {
    narrow.push_back(narrow.back());  // the array's first row must be positive
  }
  std::vector<Bit> product = pezaris_array(wide, narrow, is_signed);
  return is_signed ? from_signed_bits(std::move(product)) : from_unsigned_bits(std::move(product));
}

UnsignedDivision array_divider(const Integer& dividend, const Integer& divisor, int rows) {
  const int width = partial_remainders(divisor).width();
  std::vector<Bit> remainder = low_bits(dividend >> rows, width);
  std::vector<Bit> quotient(rows);
  Bit subtract(true);
  for (int row = rows - 1; row >= 0; --row) {
    remainder.pop_back();
    remainder.insert(remainder.begin(), dividend.bit(row));
    Bit carry = subtract;
    for (int j = 0; j < width; ++j) {
      const AdderOutput cell = cas(remainder[j], divisor.bit(j), carry, subtract);
      remainder[j] = cell.sum;
      carry = cell.carry;
    }
    subtract = quotient[row] = !remainder.back();
  }
  std::vector<Bit> correction = low_bits(divisor, width - 1);
  for (Bit& bit : correction) {
    bit = bit & remainder.back();
  }
  remainder = ripple_adder(std::span(remainder).first(width - 1), correction, Bit());
  remainder.emplace_back();
  return {from_unsigned_bits(std::move(quotient)), from_unsigned_bits(std::move(remainder))};
}

Circuit cell_circuit(Cell cell) {
  Circuit circuit({.style = CircuitStyle::paper, .simplify = false});
  const auto input = [&] { return circuit.input({0, 1}).bit(0); };
  const auto [a, b, c] = std::array{input(), input(), input()};
  if (cell == Cell::cas) {
    const auto [sum, carry] = cas(a, b, c, input());
    circuit.output(sum);
    circuit.output(carry);
  } else {
    const auto [sum, carry] =
        signed_adder({a, cell != Cell::adder0}, {b, cell == Cell::adder2}, {c});
    circuit.output(sum.bit);
    circuit.output(carry.bit);
  }
  return circuit;
}

}  // namespace mktfhe::detail
