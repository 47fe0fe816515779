// What a round's solver takes from the iterate. The server may not learn that, so every member
// encrypts these terms with its sums.
#pragma once

#include <ranges>

#include "regression/src/models/newton/round.hpp"

namespace mktfhe::regression {

/// The entries of `Weights` that a model has.
inline auto fitted_entries(const Design& design) {
  return std::views::iota(std::size_t{design.options.intercept ? 0U : 1U}, design.columns.size());
}

/// No cell of an entry's column reaches 2^this.
inline int cell_bits(const Design& design, std::size_t entry) {
  return entry == 0 ? 0 : design.columns[entry - 1].range.width();
}

/// The fraction bits of a predictor, and of each product in it.
inline constexpr int predictor_bits = 20;
inline constexpr int product_bits = predictor_bits + 6;

namespace iterate_name {
/// Each entry, with `product_bits + cell_bits` fraction bits.
inline constexpr const char* weight = "weight";
/// With a ridge: the penalty, half its gradient, and what it has fallen by since the accepted
/// model.
inline constexpr const char* penalty = "penalty";
inline constexpr const char* pull = "pull";
inline constexpr const char* fall = "fall";
}  // namespace iterate_name

Named<BigInt> iterate_terms(const NewtonRound& round);
/// They are the same in every round. A model that passes them has overshot.
Named<Range> iterate_ranges(const NewtonRound& round);

}  // namespace mktfhe::regression
