#include <algorithm>

#include "operators/lent/real.hpp"

namespace mktfhe {
namespace {

int error_bound(Rounding rounding) { return rounding == Rounding::rough ? 4 : 1; }

/// In the range that the terms' own ranges give.
Integer rounded_sum(std::span<const Product> products, int fraction_bits, Rounding rounding) {
  Range exact(0, 0);
  for (const auto& [a, b, shift, subtracted] : products) {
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
  const Range within(rounded_down(exact.min()) - beyond, beyond - rounded_down(-exact.max()));
  return sum_of_products(products, fraction_bits, within, error_bound(rounding));
}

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
  return rounded_sum(products_, fraction_bits, rounding);
}

Real RealSum::total(int most_bits, Rounding rounding) const {
  int common = 0;
  for (const Term& term : terms_) {
    common = std::max(common, term.a.bits + term.b.bits);
  }
  std::vector<Product> products;
  products.reserve(terms_.size());
  for (const auto& [a, b, subtracted, square] : terms_) {
    const int shift = common - a.bits - b.bits;
    products.push_back({&a.units, square && shift == 0 ? &a.units : &b.units, shift, subtracted});
  }
  const int kept = std::min(common, most_bits);
  return {rounded_sum(products, common - kept, rounding), kept};
}

}  // namespace mktfhe
