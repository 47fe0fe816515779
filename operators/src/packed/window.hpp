// Packed rows. Bit c of a sum is in `sum / 2^(c+1)` modulo 1, so that is all that column c needs of
// a row: its *window*. One lane of a rotation holds a window, and its multiples are those of the
// columns below. docs/circuits.md has the method.
#pragma once

#include <algorithm>
#include <cmath>

#include "operators/lent/netlist.hpp"
#include "operators/src/product_row.hpp"

namespace mktfhe::detail {

/// Which digits of a row's multiplicand are in its window at a column, down to 2^-depth.
struct Window {
  /// The depth of one that holds nothing.
  static constexpr int none = -(1 << 24);

  Window(const ProductRow& row, int column, int depth)
      : shift(row.column - (row.is_lowest ? 1 : 0) - column - 2),
        low(std::max(row.dropped, digit_from(-depth - shift, row.a->width()))),
        tail(low == row.dropped ? 0 : std::ldexp(row.is_lowest ? 4 : 3, low + shift)) {}

  /// The digit at bit p weighs 2^(p + shift), times the multiplier's.
  int shift;
  /// The first that it holds.
  int low;
  /// A bound on what those below leave out.
  double tail;
};

/// The margin of a column whose phase is known to within `doubt`, and then rounded to an angle.
inline int margin_at(double doubt) {
  return static_cast<int>(std::floor(quarter_turn - 0.51 - 2 * half_turn * doubt));
}

}  // namespace mktfhe::detail
