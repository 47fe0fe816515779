#include "operators/src/partial_products.hpp"

#include <algorithm>
#include <memory>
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

/// The number that the digits below `width` make: `u mod 2^width - 2^(width-1)`.
Integer low_part(const Integer& b, int width) {
  std::vector<Bit> bits = low_bits(b, width);
  bits.back() = width == signed_width(b) ? bits.back() : !bits.back();
  return from_signed_bits(std::move(bits));
}

void add_digit_rows(Heap& heap, const Integer& a, const Integer& b, int column) {
  const auto multiplicand = std::make_shared<Multiplicand>(a);
  heap.add(ProductRow{multiplicand, Digit(b, 0), column, true});
  for (int position = digit_from(1, signed_width(b)); position < signed_width(b); position += 2) {
    heap.add(ProductRow{multiplicand, Digit(b, position), column + position - 1});
  }
}

/// A way to build an exact product of plain rows.
struct Plan {
  const Integer* multiplicand;
  const Integer* multiplier;
  bool by_digits;

  /// About half its bootstraps: a gate and an adder for each bit.
  std::int64_t cost() const {
    const std::int64_t width = multiplicand->width();
    const int digits = by_digits ? (signed_width(*multiplier) - 1) / 2 : 0;
    return digits == 0
               ? width * multiplier->width()
               : width * (signed_width(*multiplier) - digits + 1) + 3 * std::int64_t{digits};
  }
};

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

void add_constant_product(Heap& heap, const Integer& a, const BigInt& constant, int column,
                          bool is_exact) {
  const auto shared = std::make_shared<Multiplicand>(a);
  std::vector<SignedDigit> digits = cheapest_digits(constant);
  // A multiple takes a bootstrap a bit, while a wide counter takes several more rows for that.
  if (const Builder* builder = common_builder(a);
      is_exact && builder != nullptr && builder->has_tables()) {
    const std::vector<SignedDigit> plain = signed_digits(constant, 2);
    const int rows = builder->counters().rows - 1;
    const int multiples = additions(digits) + 1 - static_cast<int>(digits.size());
    digits =
        std::ssize(plain) < std::ssize(digits) + std::ptrdiff_t{multiples} * rows ? plain : digits;
  }
  for (const SignedDigit& digit : digits) {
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

/// Below this cost no table pays.
constexpr int smallest_packed = 12;

bool is_constant(const Integer& a) { return a.range().min() == a.range().max(); }

}  // namespace

int additions_for(const BigInt& constant) { return additions(cheapest_digits(constant)); }

void add_product(Heap& heap, const Integer& a, const Integer& b, int column, bool is_exact) {
  const Builder* builder = common_builder(a, b);
  const Plan plain = std::ranges::min(
      {Plan{&a, &b, false}, Plan{&b, &a, false}, Plan{&a, &b, true}, Plan{&b, &a, true}}, {},
      &Plan::cost);
  const bool may_pack =
      builder != nullptr && builder->has_tables() && plain.cost() > smallest_packed;
  if (is_constant(a) && is_constant(b)) {
    heap.add_constant(a.range().min() * b.range().min() * power_of_two(column));
  } else if (is_constant(b)) {
    add_constant_product(heap, a, b.range().min(), column, is_exact);
  } else if (is_constant(a)) {
    add_constant_product(heap, b, a.range().min(), column, is_exact);
  } else if (std::min(a.width(), b.width()) == 1 || (is_exact && !may_pack && !plain.by_digits)) {
    add_rows_of_ands(heap, *plain.multiplicand, *plain.multiplier, column);
  } else if (is_exact && !may_pack) {
    add_digit_rows(heap, *plain.multiplicand, *plain.multiplier, column);
  } else if (2 * a.width() < b.width()) {
    add_digit_rows(heap, b, a, column);
  } else {
    add_digit_rows(heap, a, b, column);
  }
}

// With L(j) the low part of j bits, L(j+2)^2 = L(j)^2 + 2^j * e * L(j) + 4^(j-1) * e^2, and e^2 is
// 1 or 9. The triples of all L(j) share their low gates.
void add_square(Heap& heap, const Integer& a, int column, bool is_exact) {
  // Plain rows of digits pay only from some width on, and packed ones at once.
  const Builder* builder = common_builder(a);
  const bool may_pack = !is_exact || (builder != nullptr && builder->has_tables());
  const int widest_plain = may_pack ? 4 : 9;
  if (is_constant(a)) {
    add_product(heap, a, a, column, true);
    return;
  }
  if (a.width() <= widest_plain) {
    add_plain_square(heap, a, column);
    return;
  }
  const int plain_bits = (may_pack ? 2 : 4) + signed_width(a) % 2;
  add_plain_square(heap, low_part(a, plain_bits), column);
  for (int j = plain_bits; j < signed_width(a); j += 2) {
    const Digit digit(a, j);
    heap.add(ProductRow{std::make_shared<Multiplicand>(low_part(a, j)), digit, column + j});
    heap.add_constant(power_of_two(column + 2 * j - 2));
    heap.add({column + 2 * j + 1, 1, false, Sign::plus,
              [own = digit](int) { return (!own.high) ^ own.low; }});
  }
}

}  // namespace mktfhe::detail
