#pragma once

#include <mktfhe/circuit.hpp>

namespace mktfhe {

/// The paper's four operators on k-bit two's-complement words.
enum class Operator {
  add,       ///< Two k-bit inputs; their sum modulo 2^k.
  subtract,  ///< Two k-bit inputs; their difference modulo 2^k.
  multiply,  ///< Two k-bit inputs; their 2k-bit product.
  divide,    ///< A 2k-bit and a k-bit input; k-bit quotient and remainder, and the invalid flag.
};

/// The circuit of one operator, for `bits` from 1 to 64. In the paper's style no gate is folded
/// away, so that the counts are those of the paper's drawings.
Circuit operator_circuit(Operator op, int bits, CircuitOptions options = {});

}  // namespace mktfhe
