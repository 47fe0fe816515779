#include "mktfhe/src/exact_product.hpp"

#include <bit>

namespace mktfhe::detail {
namespace {

/// The nearest integer modulo 2^64, for |x| < 2^51: in the sum, the last place is worth 1.
std::uint64_t round_to_word(double x) {
  return std::bit_cast<std::uint64_t>(x + 0x1.8p52) - std::bit_cast<std::uint64_t>(0x1.8p52);
}

}  // namespace

WidePolynomial::WidePolynomial(const Kernel& kernel, std::span<const std::uint64_t> polynomial)
    : spectra_(2 * kernel.degree) {
  AlignedBuffer<double> coefficients(kernel.degree);
  for (std::size_t i = 0; i < 2; ++i) {
    for (std::size_t j = 0; j < polynomial.size(); ++j) {
      // Both limbs are signed, so the high one takes the low one's borrow.
      const std::uint64_t limb = i == 0 ? polynomial[j] : (polynomial[j] + (1U << 31U)) >> 32U;
      coefficients[j] = static_cast<std::int32_t>(limb);
    }
    kernel.transform->forward(coefficients.data(), &spectra_[i * kernel.degree]);
  }
}

SmallPolynomial::SmallPolynomial(const Kernel& kernel)
    : kernel_(&kernel),
      coefficients_(kernel.degree),
      spectrum_(kernel.degree),
      product_(kernel.degree) {}

void SmallPolynomial::assign(std::span<const std::int32_t> polynomial) {
  const double scale = 2 / static_cast<double>(kernel_->degree);
  std::ranges::transform(polynomial, coefficients_.begin(),
                         [scale](std::int32_t x) { return scale * x; });
  kernel_->transform->forward(coefficients_.data(), spectrum_.data());
}

void SmallPolynomial::add_product(int sign, const WidePolynomial& wide,
                                  std::span<std::uint64_t> sum) {
  for (std::size_t i = 0; i < 2; ++i) {
    const double* limb = wide.limb(i);
    kernel_->products->inner_product(kernel_->degree, {spectrum_.data(), 0}, {&limb, 1}, 1,
                                     product_.data());
    kernel_->transform->inverse(product_.data(), coefficients_.data());
    for (std::size_t j = 0; j < sum.size(); ++j) {
      sum[j] += round_to_word(sign * coefficients_[j]) << (32 * i);
    }
  }
}

void SmallPolynomial::add_products(int sign, std::span<const std::uint64_t> row,
                                   std::span<std::uint64_t> sums) {
  const std::size_t degree = kernel_->degree;
  for (std::size_t at = 0; at < row.size(); at += degree) {
    add_product(sign, {*kernel_, row.subspan(at, degree)}, sums.subspan(at, degree));
  }
}

}  // namespace mktfhe::detail
