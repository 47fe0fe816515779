#include "regression/src/models/least_squares/fixed_point.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "operators/lent/arithmetic.hpp"

namespace mktfhe::regression {
namespace {

/// Entry `index` of a public table whose size is 2 to the number of index bits.
Integer look_up(std::span<const Integer> table, std::span<const Bit> index) {
  if (index.empty()) {
    return table.front();
  }
  const std::span<const Bit> rest = index.first(index.size() - 1);
  const std::size_t half = table.size() / 2;
  return select(index.back(), look_up(table.last(half), rest), look_up(table.first(half), rest));
}

/// An approximation of 1/sqrt(x), with its own number of fraction bits.
struct Estimate {
  Integer value;
  int fraction_bits;
};

constexpr int table_bits = 6;
/// Half a cell of the table is 2^-5 of x at most, and the entries are rounded.
constexpr double table_accuracy = 5.6;

Estimate first_estimate(const Integer& x, int fraction_bits) {
  constexpr int cells = 1 << table_bits;
  Vector table;
  for (int cell = 0; cell < cells; ++cell) {
    const double middle = (std::max(cell, cells / 4) + 0.5) / cells;
    table.emplace_back(std::lround(cells / std::sqrt(middle)));
  }
  return {look_up(table, low_bits(x >> (fraction_bits - table_bits), table_bits)), table_bits};
}

/// To a relative 2^-accuracy, by Newton's step y += y * (1 - x*y^2) / 2. That turns an error e into
/// 1.5 e^2, so each step needs only half the bits of the next.
Estimate estimate_inverse_sqrt(const Integer& x, int fraction_bits, double accuracy) {
  if (accuracy <= table_accuracy) {
    return first_estimate(x, fraction_bits);
  }
  const double earlier_accuracy = std::max(accuracy / 2 + 0.8, table_accuracy);
  const Estimate y = estimate_inverse_sqrt(x, fraction_bits, earlier_accuracy);
  const int bits = static_cast<int>(std::ceil(accuracy)) + 2;

  const Integer x_y_squared =
      multiply_fixed(x, square(y.value), std::max(fraction_bits + 2 * y.fraction_bits - bits, 0));
  const int error_bits = std::min(bits, fraction_bits + 2 * y.fraction_bits);
  // The leading bits cancel, so their partial products are never built.
  const Integer error =
      (Integer(power_of_two(error_bits)) - x_y_squared)
          .assume(below_power(error_bits + 2 - static_cast<int>(earlier_accuracy)));
  const Integer step = multiply_fixed(y.value, error, y.fraction_bits + 1 + error_bits - bits);
  return {
      (rescale(y.value, bits - y.fraction_bits) + step).assume(Range::of_unsigned_bits(bits + 2)),
      bits};
}

struct TopBit {
  Bit any;
  /// Zero if no bit is set.
  Integer position;
};

TopBit find_top_bit(std::span<const Bit> bits) {
  if (bits.size() == 1) {
    return {bits.front(), 0};
  }
  const std::size_t half = std::bit_floor(bits.size() - 1);
  const TopBit low = find_top_bit(bits.first(half));
  const TopBit high = find_top_bit(bits.subspan(half));
  return {low.any | high.any, select(high.any, high.position + half, low.position)};
}

}  // namespace

Integer scale_up(const Integer& x, const Integer& count) {
  const Range range = x.range() * Range(1, power_of_two(count.range().max().convert_to<int>()));
  Integer scaled = x;
  for (int i = count.width() - 1; i >= 0; --i) {
    scaled = shift_left(scaled, Integer(count.bit(i)) << i);
  }
  return scaled.assume(range);
}

Integer OverflowWatch::narrow(const Integer& x, const Range& range) {
  if (range.contains(x.range())) {
    return x;
  }
  overflows_.push_back(!x.fits(range));
  return x.assume(range);
}

Bit OverflowWatch::any() const { return any_of(overflows_); }

Normalized normalize(const Integer& x, int bits, int greatest_shift) {
  const Range range = Range::of_unsigned_bits(bits);
  Integer value = x.assume(range);
  const auto has_room = [&](int shift) {
    return !any_of(std::span(value.bits()).last(std::min(2 * shift, bits)));
  };
  // Shifts of ..., 4, 2, 1, after one that makes up the rest of the greatest.
  Vector shifts;
  for (int left = greatest_shift; left > 0;) {
    const int shift = left + 1 - static_cast<int>(std::bit_floor(static_cast<unsigned>(left)));
    const Bit room = has_room(shift);
    value = select(room, (value << (2 * shift)).assume(range), value);
    shifts.push_back(Integer(room) * shift);
    left -= shift;
  }
  return {value, sum(shifts), has_room(1)};
}

Integer inverse_sqrt(const Integer& x, int fraction_bits) {
  const Estimate y = estimate_inverse_sqrt(x, fraction_bits, fraction_bits);
  return rescale(y.value, fraction_bits - y.fraction_bits);
}

Integer bit_length(std::span<const Integer> values) {
  std::vector<std::vector<Bit>> columns(1);
  for (const Integer& value : values) {
    columns.resize(std::max(columns.size(), value.bits().size()));
    for (int i = 0; i < value.width(); ++i) {
      columns[i].push_back(value.bit(i) ^ value.is_negative());
    }
  }
  std::vector<Bit> magnitude;
  std::ranges::transform(columns, std::back_inserter(magnitude),
                         [](const std::vector<Bit>& column) { return any_of(column); });
  return find_top_bit(magnitude).position + 1;
}

}  // namespace mktfhe::regression
