#pragma once

/// The kernel: the inner loops of a bootstrap, in one version for each `KernelPath`.
///
/// A real polynomial p modulo X^N + 1 folds into the complex one with coefficients
/// p_j + i*p_(j+N/2), modulo X^(N/2) - i. Its spectrum is its N/2 values at the roots of that, as N
/// doubles: blocks of one vector of real parts and one of imaginary parts. The order of the roots
/// is the transform's own. All pointers here are aligned to a cache line.

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <mktfhe/bootstrapper.hpp>

#include "mktfhe/src/kernel/aligned_buffer.hpp"
#include "mktfhe/src/kernel/digit_field.hpp"

namespace mktfhe::detail {

/// The most doubles that a vector may have.
inline constexpr std::size_t most_lanes = cache_line / sizeof(double);

/// Memory that a later step needs, fetched a few lines at a time while this one computes.
class Prefetch {
 public:
  Prefetch() = default;
  /// Spreads `memory` over that many turns.
  template <typename T>
  Prefetch(std::span<const T> memory, std::size_t turns)
      : next_(reinterpret_cast<const char*>(memory.data())),
        lines_left_(memory.size_bytes() / cache_line),
        lines_a_turn_((lines_left_ + turns - 1) / std::max<std::size_t>(turns, 1)) {}

  void turn() {
    const std::size_t lines = std::min(lines_a_turn_, lines_left_);
    for (std::size_t i = 0; i < lines; ++i, next_ += cache_line) {
      __builtin_prefetch(next_, 0, 2);
    }
    lines_left_ -= lines;
  }

 private:
  const char* next_ = nullptr;
  std::size_t lines_left_ = 0;
  std::size_t lines_a_turn_ = 0;
};

class Transform {
 public:
  virtual ~Transform() = default;

  /// How often one transform gives its `Prefetch` a turn.
  virtual std::size_t prefetch_turns() const = 0;
  virtual void forward(const double* coefficients, double* spectrum) const = 0;
  /// The spectrum of one digit of every coefficient.
  virtual void forward(const Torus* polynomial, const DigitField& digit, double* spectrum,
                       Prefetch& prefetch) const = 0;
  /// Gives N/2 times the coefficients, and overwrites the spectrum.
  virtual void inverse(double* spectrum, double* coefficients) const = 0;
  /// Likewise, but adds them modulo 1 to a polynomial on the torus.
  virtual void inverse_add(double* spectrum, Torus* polynomial, Prefetch& prefetch) const = 0;
};

/// Spectra that lie a fixed distance apart.
struct Spectra {
  double* first;
  std::size_t stride;

  double* operator[](std::size_t i) const { return first + i * stride; }
};

/// Where a transform puts each root: lane l of block b is the value at
/// `powers[block_exponents[b] + lane_exponents[l]]`, and `powers[e]` is exp(i*pi*e/N).
struct RootOrder {
  std::vector<std::complex<double>> powers;
  std::vector<std::uint32_t> block_exponents;
  std::vector<std::uint32_t> lane_exponents;
};

/// What one step's key holds: a spectrum for each gadget level, polynomial and pattern.
struct StepShape {
  std::size_t levels;
  std::size_t polynomials;
  bool paired;

  /// The nonzero values of the step's key bits: 10, 01 and 11 if it is paired.
  std::size_t patterns() const { return paired ? 3 : 1; }
  std::size_t spectra() const { return levels * polynomials * patterns(); }
};

/// One of those spectra.
struct KeyPart {
  std::size_t level;
  std::size_t polynomial;
  std::size_t pattern;
};

/// One step of a blind rotation, for one gate.
struct Step {
  /// The doubles past the key's end that must be part of its array, for prefetching.
  static constexpr std::size_t look_ahead = 384;

  /// As `Kernel::add_to_key` lays it out.
  const double* key;
  std::size_t levels;
  bool paired;
  /// With t0 and t1 these, a paired step multiplies by the key
  /// (X^t0 - 1)*K_10 + (X^t1 - 1)*K_01 + (X^(t0+t1) - 1)*K_11.
  std::array<std::uint32_t, 2> exponents;
};

/// Pointwise work. Digits come as `digits[component * levels + level]`, and a product leaves each
/// component's result in the place of its first digit.
class Products {
 public:
  /// `add_rows` takes this many at once.
  static constexpr std::size_t row_group = 8;

  virtual ~Products() = default;

  /// The doubles in a vector.
  virtual std::size_t lanes() const = 0;
  /// `out = sum_i a[i] * b[i]`.
  virtual void inner_product(std::size_t degree, Spectra a, std::span<const double* const> b,
                             double* out) const = 0;
  /// The external product of two components. The key's polynomials are row 0's body and mask, and
  /// then row 1's.
  virtual void rgsw(const RootOrder& roots, const Step& step, Spectra digits) const = 0;
  /// The hybrid product, given the digits of v. The last component is the key owner's, and the
  /// key's polynomials are D, F0 and F1.
  virtual void hybrid(const RootOrder& roots, const Step& step, Spectra digits,
                      std::size_t components, Spectra v_digits) const = 0;
  /// `sum += sum_r digits[r] * rows[r]` for `row_group` rows of whole cache lines.
  virtual void add_rows(const std::int16_t* digits, const Torus* rows, std::size_t width,
                        Torus* sum, Prefetch& prefetch) const = 0;
};

struct Kernel {
  /// Made and checked once, and kept. Throws if this CPU lacks the path.
  static const Kernel& get(KernelPath path, std::size_t degree);

  /// The transform's blocks must have the products' lanes.
  Kernel(std::size_t ring_degree, std::unique_ptr<Transform> its_transform,
         std::unique_ptr<Products> its_products);

  /// Compares each transform and product with exact arithmetic, and throws if one differs.
  void check() const;
  /// Builds a step's key, which starts as `shape.spectra()` spectra of zeros, from each part once.
  void add_to_key(const StepShape& shape, const KeyPart& part, const double* spectrum,
                  double* key) const;

  std::size_t degree;
  std::unique_ptr<Transform> transform;
  std::unique_ptr<Products> products;
  RootOrder roots;
};

/// Whether this build and this CPU have the path's instructions.
bool is_supported(KernelPath path);
std::unique_ptr<Products> make_products(KernelPath path);
std::unique_ptr<Transform> make_vector_transform(KernelPath path, std::size_t degree);
std::unique_ptr<Transform> make_fftw_transform(std::size_t degree, std::size_t lanes);

}  // namespace mktfhe::detail
