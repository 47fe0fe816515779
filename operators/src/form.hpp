#pragma once

#include <cstdint>

#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {

inline WireIndex wire_of(std::uint32_t term) { return term >> 2U; }
/// 1, 2 or -1.
inline int quarters_of(std::uint32_t term) {
  return (term & 3U) == 3 ? -1 : static_cast<int>(term & 3U);
}
inline bool is_odd(std::uint32_t term) { return (term & 1U) != 0; }
inline std::uint32_t term_of(WireIndex wire, int coefficient) {
  return (wire << 2U) | (static_cast<std::uint32_t>(coefficient) & 3U);
}

/// `sum += factor * form`, with equal wires merged.
void add_scaled(Form& sum, int factor, const Form& form);
void negate(Form& form);
/// `2 * form`, which is 2 where the form is odd and 0 where it is even. Even terms drop out.
Form doubled(const Form& form);

int odd_terms(const Form& form);

/// What a gate bootstraps: a form, plus 1/8 for a threshold gate.
///
/// A threshold gate gives [form mod 4 in {1, 2}] with a margin of 1/8. Without the 1/8 the form
/// must be even, and the gate gives the parity of half of it with a margin of 1/4.
struct Phase {
  Form form;
  bool threshold = false;

  int offset_eighths() const { return 2 * form.constant + (threshold ? 1 : 0); }

  /// Becomes the one phase that stands for this function and its complement. A threshold that is
  /// only a parity becomes one. Returns whether the gate's output is now inverted.
  bool canonicalise();
};

}  // namespace mktfhe::detail
