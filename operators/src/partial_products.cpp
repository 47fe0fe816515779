#include "operators/src/partial_products.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <utility>

#include "mktfhe/lent/power_of_two.hpp"
#include "operators/lent/arithmetic.hpp"
#include "operators/src/logic.hpp"

namespace mktfhe::detail {
namespace {

Sign sign_of_bit(const Integer& a, int position) {
  return a.range().is_signed() && position == a.width() - 1 ? Sign::minus : Sign::plus;
}

/// What the rows of one product share. Its gates are built when a row first needs them.
class Multiplicand {
 public:
  explicit Multiplicand(Integer value) : value_(std::move(value)) {}

  const Integer& value() const { return value_; }

  /// Of `factor * value`, for any pattern of the value's bits.
  Range range_of_multiple(int factor) const {
    const int width = value_.width();
    return Range(factor, factor) * (value_.range().is_signed() ? Range::of_signed_bits(width)
                                                               : Range::of_unsigned_bits(width));
  }

  /// `factor * value`, for a factor of 1, 3, 5 or 7.
  const Integer& multiple(int factor) {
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

  /// Whether `value` and `3 * value` differ in that bit. Their signs never do.
  const Bit& differs_from_triple(int position) {
    differences_.resize(signed_width(value_) + 2);
    std::optional<Bit>& difference = differences_[position];
    if (difference) {
      return *difference;
    }
    const Builder* builder = common_builder(value_);
    if (position > signed_width(value_)) {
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

 private:
  // With x and y the two bits below, and c the last carry of `value + 2 * value`, the next bit
  // differs where y + c - x is -1 or 2. The same rotation tells whether that is positive, and the
  // next carry is y + c less this, so the triple itself is never built.
  void add_difference() {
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

  Integer value_;
  int known_ = 0;
  Bit carry_;
  std::map<int, Integer> multiples_;
  std::vector<std::optional<Bit>> differences_;
};

using SharedMultiplicand = std::shared_ptr<Multiplicand>;

// Radix-4 digits. Let u = b + 2^(n-1), which is the n signed bits of b with the top one flipped,
// and L(j) = u mod 2^j - 2^(j-1). Then b = L(n), and L(j+2) = L(j) + 2^(j-1) * e for the odd digit
// e = 4*u[j+1] + 2*u[j] - 3, one of -3, -1, 1 and 3.

Bit biased_bit(const Integer& b, int position) {
  return position == signed_width(b) - 1 ? !b.bit(position) : b.bit(position);
}

/// L(width).
Integer low_part(const Integer& b, int width) {
  std::vector<Bit> bits = low_bits(b, width);
  bits.back() = !biased_bit(b, width - 1);
  return from_signed_bits(std::move(bits));
}

/// The digit of bits `position` and `position + 1`.
class Digit {
 public:
  Digit(const Integer& b, int position)
      : negative_(!biased_bit(b, position + 1)), low_(biased_bit(b, position)) {}

  const Bit& negative() const { return negative_; }
  const Bit& is_triple() {
    if (!is_triple_) {
      is_triple_ = negative_ ^ low_;
    }
    return *is_triple_;
  }

 private:
  Bit negative_;
  Bit low_;
  std::optional<Bit> is_triple_;
};

/// Adds `a * digit * 2^column`. One gate a bit picks a or 3a and complements it.
void add_digit_row(Heap& heap, const SharedMultiplicand& a, const std::shared_ptr<Digit>& digit,
                   int column) {
  heap.add({column, signed_width(a->value()) + 2, true, Sign::plus, [a, digit](int position) {
              const Bit& differs = a->differs_from_triple(position);
              return xor_and(a->value().bit(position), digit->negative(), differs,
                             digit->is_triple());
            }});
  heap.add(Integer(digit->negative()), column);
}

/// Adds `a * b * 2^column` as one row of ANDs for each bit of b.
void add_plain_rows(Heap& heap, const SharedMultiplicand& a, const Integer& b, int column) {
  for (int j = 0; j < b.width(); ++j) {
    heap.add({column + j, a->value().width(), a->value().range().is_signed(), sign_of_bit(b, j),
              [a, factor = b.bit(j)](int position) { return a->value().bit(position) & factor; },
              1});
  }
}

/// A way to multiply: the top `2 * digits` bits of the multiplier are recoded, and the rest plain.
struct Plan {
  const Integer* multiplicand;
  const Integer* multiplier;
  int digits;

  int plain_rows() const {
    return digits == 0 ? multiplier->width() : signed_width(*multiplier) - 2 * digits;
  }

  /// About its bootstraps: a gate and an adder for each bit from column `cut` up.
  std::int64_t cost(int cut) const {
    const int width = multiplicand->width();
    const auto kept = [&](int column, int bits) {
      return std::clamp(column + bits - cut, 0, bits);
    };
    std::int64_t total = digits == 0 ? 0 : 2 * width;
    for (int j = 0; j < plain_rows(); ++j) {
      total += 2 * std::int64_t{kept(j, width)};
    }
    for (int digit = 0; digit < digits; ++digit) {
      total += 2 * std::int64_t{kept(plain_rows() + 2 * digit - 1, width + 3)};
    }
    return total;
  }
};

Plan cheapest_plan(const Integer& a, const Integer& b, int fraction_bits) {
  constexpr int usual_guard_bits = 4;
  const std::array plans{Plan{&a, &b, 0}, Plan{&b, &a, 0}, Plan{&a, &b, (signed_width(b) - 1) / 2},
                         Plan{&b, &a, (signed_width(a) - 1) / 2}};
  return std::ranges::min(
      plans, {}, [&](const Plan& plan) { return plan.cost(fraction_bits - usual_guard_bits); });
}

/// `factor * 2^column`, with an odd factor.
struct SignedDigit {
  int factor;
  int column;
};

/// The non-adjacent form with factors below `2^(window-1)` in magnitude. A window of 2 gives the
/// canonical signed digits.
std::vector<SignedDigit> signed_digits(const BigInt& constant, int window) {
  std::vector<SignedDigit> digits;
  const int modulus = 1 << window;
  BigInt rest = boost::multiprecision::abs(constant);
  for (int column = 0; rest != 0; ++column, rest >>= 1) {
    if (bit_test(rest, 0)) {
      const int residue = (rest % modulus).convert_to<int>();
      const int factor = residue > modulus / 2 ? residue - modulus : residue;
      digits.push_back({constant < 0 ? -factor : factor, column});
      rest -= factor;
    }
  }
  return digits;
}

/// One for each row after the first, and one for each of 3a, 5a and 7a that the rows use.
int additions(const std::vector<SignedDigit>& digits) {
  std::set<int> factors{1};
  for (const SignedDigit& digit : digits) {
    factors.insert(std::abs(digit.factor));
  }
  return static_cast<int>(digits.size() + factors.size()) - 2;
}

std::vector<SignedDigit> cheapest_digits(const BigInt& constant) {
  return std::ranges::min(
      {signed_digits(constant, 2), signed_digits(constant, 3), signed_digits(constant, 4)}, {},
      additions);
}

void add_constant_product(Heap& heap, const Integer& a, const BigInt& constant, int column) {
  const auto shared = std::make_shared<Multiplicand>(a);
  for (const SignedDigit& digit : cheapest_digits(constant)) {
    const int factor = std::abs(digit.factor);
    heap.add({column + digit.column, shared->range_of_multiple(factor).width(),
              a.range().is_signed(), digit.factor < 0 ? Sign::minus : Sign::plus,
              [shared, factor](int position) { return shared->multiple(factor).bit(position); }});
  }
}

/// Adds `a^2 * 2^column` with each product of two different bits built once.
void add_plain_square(Heap& heap, const Integer& a, int column) {
  const auto shared = std::make_shared<const Integer>(a);
  for (int j = 0; j < a.width(); ++j) {
    heap.add(Integer(a.bit(j)), column + 2 * j);
    heap.add({column + j + 1, j, false, sign_of_bit(a, j),
              [shared, j](int position) { return shared->bit(position) & shared->bit(j); }, 1});
  }
}

bool is_constant(const Integer& a) { return a.range().min() == a.range().max(); }

}  // namespace

int additions_for(const BigInt& constant) { return additions(cheapest_digits(constant)); }

void add_product(Heap& heap, const Integer& a, const Integer& b, int column, int fraction_bits) {
  if (is_constant(a) && is_constant(b)) {
    heap.add_constant(a.range().min() * b.range().min() * power_of_two(column));
  } else if (is_constant(b)) {
    add_constant_product(heap, a, b.range().min(), column);
  } else if (is_constant(a)) {
    add_constant_product(heap, b, a.range().min(), column);
  } else {
    const Plan plan = cheapest_plan(a, b, fraction_bits - column);
    const auto multiplicand = std::make_shared<Multiplicand>(*plan.multiplicand);
    const Integer& multiplier = *plan.multiplier;
    add_plain_rows(heap, multiplicand,
                   plan.digits == 0 ? multiplier : low_part(multiplier, plan.plain_rows()), column);
    for (int digit = 0; digit < plan.digits; ++digit) {
      const int j = plan.plain_rows() + 2 * digit;
      add_digit_row(heap, multiplicand, std::make_shared<Digit>(multiplier, j), column + j - 1);
    }
  }
}

// L(j+2)^2 = L(j)^2 + 2^j * e * L(j) + 4^(j-1) * e^2, and e^2 is 1 or 9. The triples of all L(j)
// share their low gates.
void add_square(Heap& heap, const Integer& a, int column) {
  constexpr int widest_plain = 9;
  if (is_constant(a)) {
    add_product(heap, a, a, column, 0);
    return;
  }
  if (a.width() <= widest_plain) {
    add_plain_square(heap, a, column);
    return;
  }
  const int plain_bits = 4 + signed_width(a) % 2;
  add_plain_square(heap, low_part(a, plain_bits), column);
  for (int j = plain_bits; j < signed_width(a); j += 2) {
    const auto digit = std::make_shared<Digit>(a, j);
    add_digit_row(heap, std::make_shared<Multiplicand>(low_part(a, j)), digit, column + j);
    heap.add_constant(power_of_two(column + 2 * j - 2));
    heap.add(
        {column + 2 * j + 1, 1, false, Sign::plus, [digit](int) { return digit->is_triple(); }});
  }
}

}  // namespace mktfhe::detail
