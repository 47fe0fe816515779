#include <fmt/format.h>

#include <mktfhe/error.hpp>
#include <mktfhe/word_operators.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/lent/paper_arrays.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe {
namespace {

constexpr int max_word_bits = 64;

/// The paper's adder, which its subtractor feeds through an XOR for each bit.
Integer paper_sum(const Integer& a, const Integer& b, bool subtract) {
  const std::vector<Bit> addend = subtract ? detail::xor_each(b.bits(), Bit(true)) : b.bits();
  return from_signed_bits(detail::ripple_adder(a.bits(), addend, Bit(subtract)));
}

}  // namespace

Circuit operator_circuit(Operator op, int bits, CircuitOptions options) {
  if (bits < 1 || bits > max_word_bits) {
    throw InvalidArgument(
        fmt::format("an operator takes 1 to {} bits, not {}", max_word_bits, bits));
  }
  const bool paper = options.style == CircuitStyle::paper;
  options.simplify = options.simplify && !paper;
  Circuit circuit(options);
  const Range word = Range::of_signed_bits(bits);
  const Range double_word = Range::of_signed_bits(2 * bits);
  const Integer a = circuit.input(op == Operator::divide ? double_word : word);
  const Integer b = circuit.input(word);
  if (op == Operator::multiply) {
    circuit.output((a * b).assume(double_word));
  } else if (op == Operator::divide) {
    const Division division = divide(a, b, bits);
    circuit.output(division.quotient);
    circuit.output(division.remainder.assume(word));
    circuit.output(division.invalid);
  } else {
    const bool subtract = op == Operator::subtract;
    circuit.output(paper ? paper_sum(a, b, subtract) : add_or_subtract(a, b, Bit(subtract), word));
  }
  return circuit;
}

}  // namespace mktfhe
