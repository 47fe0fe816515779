#include "regression/src/models/least_squares/fixed_point.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace mktfhe::regression {
namespace {

/// An approximation with its own number of fraction bits.
struct Estimate {
  Integer value;
  int fraction_bits;
};

/// The function at the middle of x's cell, one of 2^bits from 0 to 1, rounded to that many bits.
Estimate tabulated(double (*function)(double), const Integer& x, int fraction_bits, int bits) {
  const int cells = 1 << bits;
  std::vector<BigInt> table;
  for (int cell = 0; cell < cells; ++cell) {
    const double middle = (std::max(cell, cells / 4) + 0.5) / cells;
    table.emplace_back(std::lround(cells * function(middle)));
  }
  return {look_up(from_unsigned_bits(low_bits(x >> (fraction_bits - bits), bits)), table), bits};
}

/// A larger table costs more than the step of Newton's that it saves.
constexpr int reciprocal_table_bits = 8;
constexpr int inverse_sqrt_table_bits = 6;

/// To a relative 2^-accuracy, by Newton's step y += y * (1 - x*y). That squares the error, so each
/// step needs only half the bits of the next.
Estimate estimate_reciprocal(const Integer& x, int fraction_bits, double accuracy) {
  const int bits = static_cast<int>(std::ceil(accuracy)) + 1;
  if (bits <= reciprocal_table_bits) {  // half a cell is at most 2^(1 - bits) of x
    return tabulated([](double v) { return 1 / v; }, x, fraction_bits, bits);
  }
  const double earlier_accuracy = (accuracy + 1) / 2;
  const Estimate y = estimate_reciprocal(x, fraction_bits, earlier_accuracy);

  const int error_bits = bits + 1;
  const int product_bits = fraction_bits + y.fraction_bits;
  const int cancelled = static_cast<int>(earlier_accuracy - 0.2);
  const Integer error = ProductSum()
                            .add(1, product_bits)
                            .subtract_product(x, y.value)
                            .total(product_bits - error_bits, below_power(error_bits - cancelled));
  const Integer next = ProductSum()
                           .add(y.value, error_bits)
                           .add_product(y.value, error)
                           .total(y.fraction_bits + 1, Range::of_unsigned_bits(bits + 3));
  return {next, bits};
}

/// Half a cell of the table is 2^-5 of x at most, and the entries are rounded.
constexpr double inverse_sqrt_table_accuracy = 5.6;

/// To a relative 2^-accuracy, by Newton's step y += y * (1 - x*y^2) / 2. That turns an error e into
/// 1.5 e^2, so each step needs only half the bits of the next.
Estimate estimate_inverse_sqrt(const Integer& x, int fraction_bits, double accuracy) {
  if (accuracy <= inverse_sqrt_table_accuracy) {
    return tabulated([](double v) { return 1 / std::sqrt(v); }, x, fraction_bits,
                     inverse_sqrt_table_bits);
  }
  const double earlier_accuracy = std::max(accuracy / 2 + 0.8, inverse_sqrt_table_accuracy);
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

int error_bound(Rounding rounding) { return rounding == Rounding::rough ? 4 : 1; }

}  // namespace

ProductSum& ProductSum::add(const Integer& a, int shift) {
  return append({keep(a), nullptr, shift});
}

ProductSum& ProductSum::add_product(const Integer& a, const Integer& b, int shift) {
  return append({keep(a), keep(b), shift});
}

ProductSum& ProductSum::add_square(const Integer& a) {
  const Integer* kept = keep(a);
  return append({kept, kept});
}

ProductSum& ProductSum::subtract_product(const Integer& a, const Integer& b, int shift) {
  add_product(a, b, shift).products_.back().subtracted = true;
  return *this;
}

ProductSum& ProductSum::subtract_square(const Integer& a) {
  add_square(a).products_.back().subtracted = true;
  return *this;
}

ProductSum& ProductSum::append(const Product& product) {
  products_.push_back(product);
  return *this;
}

Integer ProductSum::total(int fraction_bits, const Range& within, Rounding rounding) const {
  return sum_of_products(products_, fraction_bits, within, error_bound(rounding));
}

Integer ProductSum::total(int fraction_bits, Rounding rounding) const {
  Range exact(0, 0);
  for (const auto& [a, b, shift, subtracted] : products_) {
    const Range product = b == nullptr ? a->range()
                          : b == a     ? range_of_square(a->range())
                                       : a->range() * b->range();
    const BigInt factor = subtracted ? -power_of_two(shift) : power_of_two(shift);
    exact = exact + product * Range(factor, factor);
  }
  const auto rounded_down = [&](const BigInt& x) {
    return (Integer(x) >> fraction_bits).range().min();
  };
  const int beyond = error_bound(rounding) - 1;
  return total(fraction_bits,
               {rounded_down(exact.min()) - beyond, beyond - rounded_down(-exact.max())}, rounding);
}

Integer OverflowWatch::narrow(const Integer& x, int bits) {
  const Range range = below_power(bits);
  if (range.contains(x.range())) {
    return x;
  }
  Integer kept = x.assume(range);
  for (int i = kept.width(); i < x.width() + (x.range().is_signed() ? 0 : 1); ++i) {
    overflows_.push_back(x.bit(i) ^ kept.is_negative());
  }
  return kept;
}

Bit OverflowWatch::any() const { return any_of(overflows_); }

Normalized normalize(const Integer& x, int bits, int shift_bits) {
  const Range range = Range::of_unsigned_bits(bits);
  const auto in_pair = [&](const Integer& value, int from_top) {
    const int high = bits - 1 - 2 * from_top;
    return (high >= 0 ? value.bit(high) : Bit()) | (high >= 1 ? value.bit(high - 1) : Bit());
  };
  const Integer given = x.assume(range);
  const int greatest = (1 << shift_bits) - 1;
  std::vector<Bit> pairs;
  for (int from_top = greatest - 1; from_top >= 0; --from_top) {
    pairs.push_back(in_pair(given, from_top));
  }
  Integer shift = 0;
  if (greatest > 0) {  // All bits of `greatest` are set, so a complement subtracts from it.
    std::vector<Bit> unused = low_bits(mktfhe::bit_length(pairs), shift_bits);
    std::ranges::transform(unused, unused.begin(), [](const Bit& bit) { return !bit; });
    shift = from_unsigned_bits(std::move(unused));
  }
  const Integer value = shift_left_far_first(given, shift << 1).assume(range);
  return {value, shift, !in_pair(value, 0)};
}

Integer reciprocal(const Integer& x, int fraction_bits) {
  return estimate_reciprocal(x, fraction_bits, fraction_bits - 1).value;
}

Integer inverse_sqrt(const Integer& x, int fraction_bits) {
  const Estimate y = estimate_inverse_sqrt(x, fraction_bits, fraction_bits);
  return rescale(y.value, fraction_bits - y.fraction_bits);
}

Integer first_set(const std::vector<Bit>& flags) {
  Integer first = 0;
  for (std::size_t j = flags.size(); j > 0; --j) {
    first = select(flags[j - 1], j, first);
  }
  return first;
}

Integer larger(const Integer& a, const Integer& b) {
  return select(a < b, b, a)
      .assume(
          {std::max(a.range().min(), b.range().min()), std::max(a.range().max(), b.range().max())});
}

Integer smaller(const Integer& a, const Integer& b) {
  return select(a < b, a, b)
      .assume(
          {std::min(a.range().min(), b.range().min()), std::min(a.range().max(), b.range().max())});
}

Integer magnitude(const Integer& x) {
  if (!x.range().is_signed()) {
    return x;
  }
  std::vector<Bit> bits = low_bits(x, std::max(x.width() - 1, 1));
  for (Bit& bit : bits) {
    bit = bit ^ x.is_negative();
  }
  return from_unsigned_bits(std::move(bits));
}

Integer bit_length(std::span<const Integer> values) {
  std::vector<std::vector<Bit>> columns(1);
  for (const Integer& value : values) {
    const std::vector<Bit> bits = magnitude(value).bits();
    columns.resize(std::max(columns.size(), bits.size()));
    for (std::size_t i = 0; i < bits.size(); ++i) {
      columns[i].push_back(bits[i]);
    }
  }
  std::vector<Bit> in_any;
  std::ranges::transform(columns, std::back_inserter(in_any),
                         [](const std::vector<Bit>& column) { return any_of(column); });
  in_any.front() = Bit(true);
  return mktfhe::bit_length(in_any).assume({1, in_any.size()});
}

}  // namespace mktfhe::regression
