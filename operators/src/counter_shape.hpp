#pragma once

#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {

/// The size of a circuit's counters: see counter.hpp.
struct CounterShape {
  /// The earlier columns that a gate reads. At 1 a counter is an adder of two rows.
  int window = 1;
  /// The bits that it can take in every column.
  int rows = 2;

  /// What a bit in the oldest column adds to the phase: the finest amplitude of a wire.
  constexpr int unit() const { return half_turn >> window; }
  /// The squared coefficients of one fine wire in each earlier column.
  constexpr int window_norm() const { return ((1 << (2 * window)) - 1) / 3; }
  /// Of a gate that leaves out a carry with `spread + 1` values.
  constexpr int margin(int spread) const { return quarter_turn - unit() * spread / 2; }

  /// The one with the most rows. Any gate of quarter turns must still fit on fine wires.
  static constexpr CounterShape widest(NoiseBudget budget) {
    constexpr int widest_window = 5;
    constexpr int heaviest_gate = 16;
    CounterShape best;
    for (int window = 2; window <= widest_window; ++window) {
      for (CounterShape next{window, best.rows + 1}; next.margin(next.rows - 1) >= eighth_turn;
           ++next.rows) {
        const int norm = (next.rows << (2 * window)) + (next.rows + 1) * next.window_norm();
        if (is_within(budget, norm, next.margin(next.rows - 1)) &&
            heaviest_gate << (2 * window - 2) <= budget.units) {
          best = next;
        }
      }
    }
    return best;
  }
};

}  // namespace mktfhe::detail
