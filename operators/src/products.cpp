#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <utility>

#include <mktfhe/error.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/lent/paper_arrays.hpp"
#include "operators/src/builder.hpp"
#include "operators/src/partial_products.hpp"

namespace mktfhe {

using detail::Builder;
using detail::Heap;

namespace {

constexpr int max_fraction_bits = 1 << 16;

void check_fraction_bits(int fraction_bits) {
  if (fraction_bits < 0 || fraction_bits > max_fraction_bits) {
    throw InvalidArgument(fmt::format("a product takes 0 to {} fraction bits, not {}",
                                      max_fraction_bits, fraction_bits));
  }
}

bool is_known(const Integer& a) { return detail::common_builder(a) == nullptr; }

/// `value * 2^shift`.
struct Trimmed {
  Integer value;
  int shift = 0;
};

/// Without the bits that are seen to be redundant: zeros at the bottom and signs at the top. That
/// depends on how the value was built, so only exact products may use it.
Trimmed trimmed(const Integer& a) {
  std::span<const Bit> bits = a.bits();
  if (is_known(a)) {
    std::vector<bool> known;
    std::ranges::transform(bits, std::back_inserter(known),
                           [](const Bit& bit) { return bit.constant() == true; });
    return {a.range().decode(known)};
  }
  int shift = 0;
  for (; bits.front().constant() == false; ++shift) {
    bits = bits.subspan(1);
  }
  const Bit sign = a.is_negative();
  while (!bits.empty() && Builder::identical(bits.back(), sign)) {
    bits = bits.first(bits.size() - 1);
  }
  std::vector<Bit> kept(bits.begin(), bits.end());
  if (sign.constant() == false) {
    return {from_unsigned_bits(std::move(kept)), shift};
  }
  kept.push_back(sign);
  return {from_signed_bits(std::move(kept)), shift};
}

void add_exact_product(Heap& heap, const Integer& a, const Integer& b, int column);

/// Three products of halves in place of four: the middle one is (a0 + a1)(b0 + b1) - a0*b0 - a1*b1.
void add_karatsuba_product(Heap& heap, const Integer& a, const Integer& b, int half, int column) {
  const Integer a0 = from_unsigned_bits(low_bits(a, half));
  const Integer b0 = from_unsigned_bits(low_bits(b, half));
  const Integer a1 = a >> half;
  const Integer b1 = b >> half;
  const auto add_outer = [&](const Integer& product, int position) {
    heap.add(product, column + position);
    heap.add(product, column + half, detail::Sign::minus);
  };
  add_outer(a0 * b0, 0);
  add_outer(a1 * b1, 2 * half);
  const Integer a_sum = a0 + a1;
  add_exact_product(heap, a_sum, b0 + b1, column + half);
}

void add_exact_product(Heap& heap, const Integer& a, const Integer& b, int column) {
  const auto [x, x_shift] = trimmed(a);
  const auto [y, y_shift] = trimmed(b);
  column += x_shift + y_shift;
  const bool is_square =
      x.range() == y.range() && std::ranges::equal(x.bits(), y.bits(), Builder::identical);
  // Karatsuba's extra additions pay once both upper halves are this wide, but not in packed rows.
  const int least_upper_half = is_square ? 40 : 24;
  const int half = (std::max(x.width(), y.width()) + 1) / 2;
  const CircuitOptions options = detail::options_of(x, y);
  if (std::min(x.width(), y.width()) - half >= least_upper_half && !is_known(x) && !is_known(y) &&
      options.style == CircuitStyle::fast && options.adders == Adders::ripple &&
      !detail::common_builder(x)->has_tables()) {
    add_karatsuba_product(heap, x, y, half, column);
  } else if (is_square) {
    detail::add_square(heap, x, column, true);
  } else {
    detail::add_product(heap, x, y, column, true);
  }
}

}  // namespace

Range range_of_square(const Range& range) {
  const Range product = range * range;
  return {range.contains(0) ? 0 : std::min(range.min() * range.min(), range.max() * range.max()),
          product.max()};
}

Integer sum_of_products(std::span<const Product> products, int fraction_bits, const Range& within,
                        int error_bound) {
  check_fraction_bits(fraction_bits);
  if (error_bound < 1) {
    throw InvalidArgument(fmt::format("a rounded sum cannot be off by less than {}", error_bound));
  }
  Heap heap;
  for (const auto& [a, b, shift, subtracted] : products) {
    if (shift < 0) {
      throw InvalidArgument(fmt::format("a product cannot be shifted by {} bits", shift));
    }
    Heap term;
    if (b == nullptr) {
      term.add(*a, shift);
    } else if (fraction_bits == 0) {
      add_exact_product(term, *a, *b, shift);
    } else if (a == b) {
      detail::add_square(term, *a, shift, false);
    } else {
      detail::add_product(term, *a, *b, shift, false);
    }
    heap.add(std::move(term), subtracted ? detail::Sign::minus : detail::Sign::plus);
  }
  return std::move(heap).total(within, fraction_bits, error_bound);
}

Integer dot_fixed(std::span<const Integer> a, std::span<const Integer> b, int fraction_bits) {
  if (a.size() != b.size()) {
    throw InvalidArgument(fmt::format("cannot multiply {} values by {}", a.size(), b.size()));
  }
  check_fraction_bits(fraction_bits);
  std::vector<Product> products;
  Range exact(0, 0);
  for (std::size_t i = 0; i < a.size(); ++i) {
    exact = exact + (&a[i] == &b[i] ? range_of_square(a[i].range()) : a[i].range() * b[i].range());
    products.push_back({&a[i], &b[i]});
  }
  const Range rounded(detail::floor_shift(exact.min(), fraction_bits),
                      -detail::floor_shift(-exact.max(), fraction_bits));
  return sum_of_products(products, fraction_bits, rounded);
}

Integer multiply_fixed(const Integer& a, const Integer& b, int fraction_bits) {
  return dot_fixed({&a, 1}, {&b, 1}, fraction_bits);
}

Integer square(const Integer& a) { return multiply_fixed(a, a, 0); }

Integer operator*(const Integer& a, const Integer& b) {
  if (is_known(a) || is_known(b) || !detail::in_paper_style(a, b)) {
    return multiply_fixed(a, b, 0);
  }
  return detail::array_multiplier(a, b).assume(&a == &b ? range_of_square(a.range())
                                                        : a.range() * b.range());
}

}  // namespace mktfhe
