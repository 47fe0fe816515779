#pragma once

#include <array>
#include <string_view>

#include <mktfhe/ciphertext.hpp>

namespace mktfhe {

enum class Gate { And, Or, Nand, Nor, Xor, Xnor };

inline constexpr std::array all_gates{Gate::And, Gate::Or,  Gate::Nand,
                                      Gate::Nor, Gate::Xor, Gate::Xnor};

/// A gate is the bootstrap of `offset_eighths/8 + left*a + right*b`.
struct GateForm {
  std::string_view name;
  int offset_eighths;
  int left;
  int right;
};

GateForm form_of(Gate gate);

/// The gate on clear bits.
bool apply(Gate gate, bool a, bool b);

/// The ciphertext whose bootstrap is the gate's output. Handy for filling a batch.
Ciphertext gate_input(Gate gate, const Ciphertext& a, const Ciphertext& b);

/// The gate from calls of `nand` alone: 1 for NAND, 2 for AND, 3 for OR, 4 for NOR and XOR, and
/// 5 for XNOR. NOT is `nand(a, a)`.
template <typename Wire, typename Nand>
Wire from_nands(Gate gate, const Wire& a, const Wire& b, const Nand& nand) {
  const auto invert = [&](const Wire& x) { return nand(x, x); };
  const auto either = [&] { return nand(invert(a), invert(b)); };
  const auto differ = [&] {
    const Wire not_both = nand(a, b);
    return nand(nand(a, not_both), nand(b, not_both));
  };
  switch (gate) {
    case Gate::And:
      return invert(nand(a, b));
    case Gate::Or:
      return either();
    case Gate::Nor:
      return invert(either());
    case Gate::Xor:
      return differ();
    case Gate::Xnor:
      return invert(differ());
    case Gate::Nand:
      break;
  }
  return nand(a, b);
}

}  // namespace mktfhe
