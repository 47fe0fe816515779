#include "operators/src/product_row.hpp"

#include <array>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/lent/arithmetic.hpp"
#include "operators/src/heap.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe::detail {
namespace {

/// Up to this many bits, a cut row is cheaper as two rows of XORs than with the carries of 3a.
constexpr int longest_without_triple = 3;

/// With a' the kept bits and e = 2*s1 + s0 in signs, s * (2a' + 1) is 2 * (a' or its complement)
/// + 1.
void add_xor_rows(Heap& heap, const ProductRow& row) {
  const auto add = [&](const Bit& positive, int column) {
    heap.add({column, row.a->width() - row.dropped, true, Sign::plus,
              [a = row.a, dropped = row.dropped, negative = !positive](int position) {
                return a->value().bit(dropped + position) ^ negative;
              }});
  };
  add(row.digit.low, row.first());
  add(row.digit.high, row.first() + 1);
  heap.add_constant(power_of_two(row.first()));
}

/// One gate a bit picks a or 3a and complements it.
void add_digit_row(Heap& heap, const ProductRow& row) {
  const std::shared_ptr<Multiplicand>& a = row.a;
  auto picked = [digit = row.digit](const Bit& single, const Bit& differs) {
    return xor_and(single, !digit.high, differs, (!digit.high) ^ digit.low);
  };
  const int first = row.dropped > 0 ? row.dropped + 1 : 0;
  heap.add({row.column + first, a->width() + 2 - first, true, Sign::plus, [=](int position) {
              const Bit& differs = a->differs_from_triple(first + position);
              return picked(a->value().bit(first + position), differs);
            }});
  if (row.dropped == 0) {
    heap.add(Integer(!row.digit.high), row.column);
    return;
  }
  // The bits of 3a hold carries from below the cut. Without those, and with the rest of the row's
  // half, the lowest kept column is worth -1 to 2: these two bits, less 1.
  const Bit lowest = a->value().bit(row.dropped);
  const Bit as_below = !(lowest ^ a->value().bit(row.dropped - 1));
  const Bit high = picked(lowest, a->differs_from_triple(row.dropped) | as_below);
  heap.add(from_unsigned_bits({!(lowest ^ row.digit.low), high}), row.first());
  heap.add_constant(-power_of_two(row.first()));
}

}  // namespace

Digit::Digit(const Integer& number, int position) {
  const int width = signed_width(number);
  const auto biased = [&](int at) { return at == width - 1 ? !number.bit(at) : number.bit(at); };
  const bool is_single = (width - position) % 2 != 0;
  high = biased(is_single ? position : position + 1);
  low = is_single ? !high : biased(position);
}

Range Multiplicand::range_of_multiple(int factor) const {
  const int width = value_.width();
  return Range(factor, factor) * (value_.range().is_signed() ? Range::of_signed_bits(width)
                                                             : Range::of_unsigned_bits(width));
}

const Integer& Multiplicand::multiple(int factor) {
  if (factor == 1) {
    return value_;
  }
  if (!multiples_.contains(factor)) {
    Heap heap;
    heap.add(value_, 0, factor == 7 ? Sign::minus : Sign::plus);
    heap.add(value_, factor / 2);
    multiples_.emplace(factor, std::move(heap).total(range_of_multiple(factor)));
  }
  return multiples_.at(factor);
}

const Bit& Multiplicand::differs_from_triple(int position) {
  differences_.resize(width_ + 2);
  std::optional<Bit>& difference = differences_[position];
  if (difference) {
    return *difference;
  }
  const Builder* builder = common_builder(value_);
  if (position > width_) {
    difference = Bit();
  } else if (builder != nullptr && builder->has_taps()) {
    while (!difference) {
      add_difference();
    }
  } else {
    difference = value_.bit(position) ^ multiple(3).bit(position);
  }
  return *difference;
}

// With x and y the two bits below, and c the last carry of `value + 2 * value`, the next bit
// differs where y + c - x is -1 or 2. The same rotation tells whether that is positive, and the
// next carry is y + c less this, so the triple itself is never built.
void Multiplicand::add_difference() {
  const auto below = [&](int distance) {
    return known_ < distance ? Bit() : value_.bit(known_ - distance);
  };
  std::array<Operand, 3> sum{{{1, below(2)}, {1, carry_}, {-1, below(1)}}};
  const Bit positive = Builder::bootstrap(sum, 1, "CARRY", Grain::coarse);
  const Bit differs = Builder::bootstrap(sum, -1, "DIFFERS", Grain::coarse);
  sum.back() = {-1, positive};
  carry_ = Builder::combine(sum);
  differences_[known_++] = differs;
}

void ProductRow::add_plain(Heap& heap) const {
  Heap own;
  if (is_lowest) {  // (e - 1)/2 is low - 2 * !high
    const bool is_single = Builder::identical(digit.low, !digit.high);
    add_rows_of_ands(
        own, a->value() >> dropped,
        from_signed_bits(is_single ? std::vector{digit.low} : std::vector{digit.low, !digit.high}),
        first());
  } else if (dropped > 0 && a->width() - dropped <= longest_without_triple) {
    add_xor_rows(own, *this);
  } else {
    add_digit_row(own, *this);
  }
  heap.add(std::move(own), sign);
}

void add_rows_of_ands(Heap& heap, const Integer& a, const Integer& b, int column) {
  const auto shared = std::make_shared<const Integer>(a);
  for (int j = 0; j < b.width(); ++j) {
    const bool is_sign = b.range().is_signed() && j == b.width() - 1;
    heap.add({column + j, a.width(), a.range().is_signed(), is_sign ? Sign::minus : Sign::plus,
              [shared, factor = b.bit(j)](int position) { return shared->bit(position) & factor; },
              1});
  }
}

}  // namespace mktfhe::detail
