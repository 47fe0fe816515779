// What a party sums over its rows in one round.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "regression/src/models/model.hpp"
#include "regression/src/models/newton/iterate.hpp"

namespace mktfhe::regression {

/// The sums' names. Rows of weight zero count in none, and gaussian has only the first two.
namespace sum_name {

/// Of columns i >= j among `[1, features, z]`, times the working weight. z is the working residual,
/// or the target if gaussian. Its own square only sets the solver's scale, and is bounded.
std::string product(std::size_t i, std::size_t j);
inline constexpr const char* counted = "counted rows";

inline constexpr const char* loss = "loss";
/// Of the loss, since the accepted model.
inline constexpr const char* rise = "rise";
/// Rows whose terms pass their public bounds, and are left out.
inline constexpr const char* overshoots = "rows out of bounds";
inline constexpr const char* positive = "rows above zero";
/// Rows that the model does not put on the side of their own class.
inline constexpr const char* misfits = "misfit rows";
/// Rows that the last step, if it went on for ever, would fit ever worse, and ever better.
inline constexpr const char* against = "rows against the step";
inline constexpr const char* along = "rows along the step";

}  // namespace sum_name

/// How a row's real terms become integers.
struct SumScale {
  /// A row's loss may be 2^this times the bound on its residual, and z^2 times its weight 2^that.
  static constexpr int loss_headroom = 20;
  static constexpr int square_headroom = 10;

  explicit SumScale(const Design& design);

  /// A row's integer weight and weighted residual are at most 2^this.
  int term_bits = 0;
  /// A term is multiplied by the row's `scaled_weight` and by 2^this.
  int shift = 0;
  /// The integer that a weight of 1 becomes.
  long double unit_weight = 1;
  /// What `ridge` adds to each entry of the diagonal, in the order of `Weights`.
  std::vector<long double> penalties;
};

Names row_sum_names(const Design& design);
Named<Range> row_sum_ranges(const Design& design, const SumScale& scale, std::uint64_t rows);
std::unique_ptr<RowSummer> make_summer(const Design& design, const SumScale& scale,
                                       const Iterate& iterate);

}  // namespace mktfhe::regression
