#pragma once

#include <vector>

#include "operators/src/heap.hpp"

/// Products as rows of a heap. Which rows they are follows from the operands' ranges alone, so a
/// truncated product is the same function in every circuit.
namespace mktfhe::detail {

/// Adds `a * b * 2^column`. Only where the heap `is_exact` may the circuit choose the rows.
void add_product(Heap& heap, const Integer& a, const Integer& b, int column, bool is_exact);
/// Adds `a^2 * 2^column`.
void add_square(Heap& heap, const Integer& a, int column, bool is_exact);

/// How many additions a product with this constant takes.
int additions_for(const BigInt& constant);

}  // namespace mktfhe::detail
