#include "regression/src/models/equations/inverse.hpp"

#include <algorithm>

namespace mktfhe::regression {
namespace {

/// Of a sum of squares that is at least 1/4.
constexpr int result_bits = 13;
/// The substitution's rounding grows by the root of the inverse's norm, and must leave this many.
constexpr int good_bits = 11;

/// `b^T * A^-1 * b` is the sum of `v_k^2 / D_kk`, where `L v = b`.
class InverseForm {
 public:
  explicit InverseForm(const Factorization& factorization)
      : factorization_(factorization),
        bits_(std::max(result_bits, factorization.precision() / 2 + 4)) {}

  int bits() const { return bits_; }
  Bit overflowed() const { return watch_.any(); }

  /// v is zero before `first`, and begins there with `solution`. b is zero beyond what is given.
  Integer of(std::size_t first, Vector solution, const Vector& b) {
    const int precision = factorization_.precision();
    for (std::size_t k = first + solution.size(); k < factorization_.features(); ++k) {
      ProductSum sum;
      sum.add(k < b.size() ? b[k] : 0, bits_);
      for (std::size_t i = first; i < k; ++i) {
        sum.subtract_product(solution[i - first],
                             rescale(factorization_.factor(k, i), bits_ - precision));
      }
      solution.push_back(watch_.narrow(
          shift_left_far_first(sum.total(bits_, Rounding::rough), factorization_.pivot(k).shift),
          2 * bits_ - good_bits));
    }
    ProductSum squares;
    for (std::size_t k = first; k < factorization_.features(); ++k) {
      const Integer entry = solution[k - first] >> (bits_ - result_bits);
      squares.add_product(rescale(factorization_.pivot(k).reciprocal, result_bits - 1 - precision),
                          multiply_fixed(entry, entry, result_bits));
    }
    return squares.total(result_bits - 1);
  }

 private:
  const Factorization& factorization_;
  int bits_;
  OverflowWatch watch_;
};

}  // namespace

InverseDiagonal::InverseDiagonal(const Factorization& factorization,
                                 const std::optional<Intercept>& intercept) {
  InverseForm form(factorization);
  for (std::size_t j = 0; j < factorization.features(); ++j) {
    // b is L_jj in place j, so that v begins with 1.
    entries.push_back({form.of(j, {power_of_two(form.bits())}, {}),
                       2 * factorization.pivot(j).shift - result_bits, 0});
  }
  if (intercept) {
    const Integer exponent = 2 * intercept->lever_log2() - result_bits;
    const Integer one = shift_left(1, larger(-exponent, 0));
    entries.push_back({form.of(0, {}, intercept->levers(form.bits())) + one, exponent, 0});
  }
  overflowed = form.overflowed();
  imprecise = factorization.inverse_norm_log2() > 2 * (form.bits() - good_bits);
}

}  // namespace mktfhe::regression
