// How to add up rows of products in the fewest rotations that the noise allows.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "operators/src/counter_shape.hpp"
#include "operators/src/product_row.hpp"

namespace mktfhe::detail {

struct PackedRow {
  const ProductRow* row;
  /// The columns of its windows, rising. It is all tail above the last.
  std::vector<int> lanes;
};

/// Rows whose sum is read at one bootstrap a column.
struct Pass {
  std::vector<PackedRow> rows;
  /// The columns end here. That holds the sum with its sign, or else is the heap's own end.
  int top;
};

struct PassPlan {
  /// Of the windows.
  int depth;
  /// Each pass takes the sum of the one before, and the last also the heap's bits.
  bool chained;
  /// The lowest rows first.
  std::vector<Pass> passes = {};
  /// In bootstraps, with what is left to the counters.
  double cost = 0;
};

struct PackingTask {
  /// By falling top.
  std::span<const ProductRow> rows;
  /// For each column up to the heap's end, how many other bits it has.
  std::vector<int> heights;
  int first;
  CounterShape counters;
  NoiseBudget budget;
};

/// Nothing if plain rows are cheaper. It estimates the noise, which the builder has to bound.
std::optional<PassPlan> plan_passes(const PackingTask& task);

}  // namespace mktfhe::detail
