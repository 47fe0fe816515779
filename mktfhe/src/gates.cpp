#include <cstddef>

#include <mktfhe/gates.hpp>

namespace mktfhe {

GateForm form_of(Gate gate) {
  // The paper prints 1/8 for NOR and 1/4 for XNOR; both are wrong (docs/paper.md).
  static constexpr std::array<GateForm, all_gates.size()> forms{{{"AND", -1, 1, 1},
                                                                 {"OR", 1, 1, 1},
                                                                 {"NAND", 5, -1, -1},
                                                                 {"NOR", 3, -1, -1},
                                                                 {"XOR", 0, 2, -2},
                                                                 {"XNOR", 4, -2, 2}}};
  return forms.at(static_cast<std::size_t>(gate));
}

bool apply(Gate gate, bool a, bool b) {
  switch (gate) {
    case Gate::And:
      return a && b;
    case Gate::Or:
      return a || b;
    case Gate::Nand:
      return !(a && b);
    case Gate::Nor:
      return !(a || b);
    case Gate::Xor:
      return a != b;
    case Gate::Xnor:
      break;
  }
  return a == b;
}

Ciphertext gate_input(Gate gate, const Ciphertext& a, const Ciphertext& b) {
  const GateForm form = form_of(gate);
  Ciphertext input(eighths(form.offset_eighths));
  input.add_scaled(form.left, a);
  input.add_scaled(form.right, b);
  return input;
}

}  // namespace mktfhe
