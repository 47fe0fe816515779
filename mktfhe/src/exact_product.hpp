#pragma once

#include <cstdint>
#include <span>

#include "mktfhe/lent/buffer.hpp"
#include "mktfhe/src/kernel/kernel.hpp"

namespace mktfhe::detail {

/// The spectra of the two 32-bit limbs of a public polynomial on the 64-bit torus.
class WidePolynomial {
 public:
  WidePolynomial(const Kernel& kernel, std::span<const std::uint64_t> polynomial);

  const double* limb(std::size_t i) const { return &spectra_[i * spectra_.size() / 2]; }

 private:
  AlignedBuffer<double> spectra_;
};

/// A secret polynomial with coefficients in {-1, 0, 1}, which multiplies public ones exactly: a
/// limb's product stays below 2^45, where the transform errs by far less than 1/2.
class SmallPolynomial {
 public:
  explicit SmallPolynomial(const Kernel& kernel);

  void assign(std::span<const std::int32_t> polynomial);
  /// `sum += sign * this * wide`, modulo X^N + 1 and 2^64.
  void add_product(int sign, const WidePolynomial& wide, std::span<std::uint64_t> sum);
  /// The same for each of a row of polynomials, which serve once.
  void add_products(int sign, std::span<const std::uint64_t> row, std::span<std::uint64_t> sums);

 private:
  const Kernel* kernel_;
  SecretBuffer<double> coefficients_;
  SecretBuffer<double> spectrum_;
  SecretBuffer<double> product_;
};

}  // namespace mktfhe::detail
