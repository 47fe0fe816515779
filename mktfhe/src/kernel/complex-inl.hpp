// Vectors of complex numbers. Included by vector_kernels.cpp, once for each instruction set.

namespace mktfhe::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::ScalableTag<double>;
using Vector = hn::Vec<Doubles>;
constexpr std::size_t lane_count = hn::MaxLanes(Doubles{});
static_assert(lane_count <= most_lanes);
/// The doubles in a block of a spectrum.
constexpr std::size_t block_size = 2 * lane_count;

struct Complex {
  Vector re;
  Vector im;
};

HWY_INLINE Complex load(const double* block) {
  return {hn::Load(Doubles{}, block), hn::Load(Doubles{}, block + lane_count)};
}

HWY_INLINE void store(const Complex& value, double* block) {
  hn::Store(value.re, Doubles{}, block);
  hn::Store(value.im, Doubles{}, block + lane_count);
}

HWY_INLINE void prefetch_block(const double* block) {
  for (std::size_t at = 0; at < block_size; at += cache_line / sizeof(double)) {
    __builtin_prefetch(block + at);
  }
}

HWY_INLINE Complex broadcast(const std::complex<double>& value) {
  return {hn::Set(Doubles{}, value.real()), hn::Set(Doubles{}, value.imag())};
}

HWY_INLINE Complex operator+(const Complex& a, const Complex& b) {
  return {a.re + b.re, a.im + b.im};
}

HWY_INLINE Complex operator-(const Complex& a, const Complex& b) {
  return {a.re - b.re, a.im - b.im};
}

HWY_INLINE Complex operator*(const Complex& a, const Complex& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}

/// `a * conj(b)`.
HWY_INLINE Complex times_conjugate(const Complex& a, const Complex& b) {
  return {hn::MulAdd(a.im, b.im, a.re * b.re), hn::NegMulAdd(a.re, b.im, a.im * b.re)};
}

/// `a * b + c`.
HWY_INLINE Complex multiply_add(const Complex& a, const Complex& b, const Complex& c) {
  return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, c.re)),
          hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, c.im))};
}

}  // namespace mktfhe::detail::HWY_NAMESPACE
