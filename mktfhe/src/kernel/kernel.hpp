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

#include "mktfhe/lent/buffer.hpp"
#include "mktfhe/src/kernel/digit_field.hpp"

namespace mktfhe::detail {

/// The most doubles that a vector may have.
inline constexpr std::size_t most_lanes = cache_line / sizeof(double);

/// Memory that a later step needs, fetched at an even pace while this one computes.
class Prefetch {
 public:
  Prefetch() = default;
  /// Spreads `memory` over that many turns, or as much of it as they can fetch at a line each.
  template <typename T>
  Prefetch(std::span<const T> memory, std::size_t turns)
      : next_(reinterpret_cast<std::uintptr_t>(memory.data())),
        stride_(std::min(cache_line, memory.size_bytes() / (turns + 1) + 1)) {}

  /// To ask for a line twice, or for one past the end, does no harm. But it takes time, so at the
  /// slow pace of a batch one request serves all the turns.
  template <std::size_t Turns>
  void take() {
    request(0);
    if (stride_ > cache_line / Turns) {
      for (std::size_t turn = 1; turn < Turns; ++turn) {
        request(turn);
      }
    }
    next_ += Turns * stride_;
  }

 private:
  /// Inlined first, or GCC would drop the call as one without effect.
  [[gnu::always_inline]] void request(std::size_t turn) const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array
    __builtin_prefetch(reinterpret_cast<const void*>(next_ + turn * stride_), 0, 2);
  }

  std::uintptr_t next_ = reinterpret_cast<std::uintptr_t>(this);
  std::size_t stride_ = 0;
};

/// Each `Transform` adds its work to `transforms_done`.
void count_transforms(int count);

class Transform {
 public:
  virtual ~Transform() = default;

  /// The turns that one transform gives its `Prefetch`.
  virtual std::size_t prefetch_turns() const = 0;
  virtual void forward(const double* coefficients, double* spectrum) const = 0;
  /// The spectrum of one digit of every coefficient.
  virtual void forward(const Torus* polynomial, const DigitField& digit, double* spectrum,
                       Prefetch& prefetch) const = 0;
  /// Gives N/2 times the coefficients, and overwrites the spectrum.
  virtual void inverse(double* spectrum, double* coefficients) const = 0;
  /// Likewise, but adds them modulo 1 to a polynomial on the torus.
  virtual void inverse_add(double* spectrum, Torus* polynomial, Prefetch& prefetch) const = 0;
  /// Takes every coefficient modulo 1 and rounds it to a multiple of 2^-bits, in a spectrum that is
  /// scaled by 2/N before and after. It counts as two transforms.
  virtual void round(double* spectrum, int bits, Prefetch& prefetch) const = 0;
};

/// Spectra that lie a fixed distance apart.
struct Spectra {
  double* first;
  std::size_t stride;

  double* operator[](std::size_t i) const { return first + i * stride; }
};

/// Where a transform puts each root. A spectrum is a row of tiles, and point p of tile t is the
/// value at exp(i*pi*e/N) for `e = tile_exponents[t] + point_exponents[p]`.
struct RootOrder {
  static constexpr std::size_t tile_blocks = 8;

  std::vector<std::uint32_t> tile_exponents;
  std::vector<std::uint32_t> point_exponents;
  /// exp(i*pi*e/(2N)), for e up to 4N.
  std::vector<std::complex<double>> half_powers;
};

/// What one step's key holds: a spectrum for each gadget level, polynomial and pattern.
struct StepShape {
  std::size_t levels;
  std::size_t polynomials;
  bool paired;
  /// The first level weighs 2^-first_bits.
  int first_bits;

  /// The nonzero values of the step's key bits: 10, 01 and 11 if it is paired.
  std::size_t patterns() const { return paired ? 3 : 1; }
  std::size_t spectra() const { return levels * polynomials * patterns(); }
  /// A component's only digit is the component itself, rounded. Then the accumulator never leaves
  /// the Fourier domain: `Transform::round` gives the digits, and a product adds to them.
  bool in_place() const { return paired && levels == 1; }
  /// What turns the spectra that a product is given into those of integer digits.
  double digit_scale(std::size_t degree) const {
    return in_place() ? static_cast<double>(degree << first_bits) / 2 : 1;
  }
};

/// One of those spectra.
struct KeyPart {
  std::size_t level;
  std::size_t polynomial;
  std::size_t pattern;
};

/// The key of one step of a blind rotation, as `Kernel::add_to_key` lays it out.
struct StepKey {
  StepShape shape;
  const double* values;
};

/// A gate's part in a step.
struct StepInput {
  /// As `digits[component * levels + level]`.
  Spectra digits;
  /// With t0 and t1 these, a paired step multiplies by the key
  /// (X^t0 - 1)*K_10 + (X^t1 - 1)*K_01 + (X^(t0+t1) - 1)*K_11.
  std::array<std::uint32_t, 2> exponents;
};

/// A square of a key switch's matrix. It takes half of a small first-level cache, and a row's sums
/// fit in registers.
struct MatrixSquare {
  static constexpr std::size_t side = 64;
  using Row = std::array<Torus, side>;

  std::array<Row, side> rows;
};

/// The rows of a square that have the same digit, as a set of bits.
struct RowGroup {
  std::uint64_t rows;
  Torus digit;
};

/// Pointwise work. A product leaves each component's result in the place of its first digit.
class Products {
 public:
  /// A step's product takes at most this many gates, and reads its key once for them all.
  static constexpr std::size_t gate_group = 8;
  /// The polynomials of a group of gates, which fill half of a small second-level cache.
  static constexpr std::size_t group_polynomials = 2 * gate_group;

  virtual ~Products() = default;

  /// The turns that a step's product gives its `Prefetch`, for each gate.
  static std::size_t prefetch_turns(std::size_t degree) { return degree / 2; }

  /// The doubles in a vector.
  virtual std::size_t lanes() const = 0;
  /// `sum += factor * spectrum`, where the blocks of `sum` lie `spacing` blocks apart.
  virtual void add_multiple(std::size_t degree, std::complex<double> factor, const double* spectrum,
                            double* sum, std::size_t spacing) const = 0;
  /// `out[k] = scale * sum_i a[k][i] * b[i]`.
  virtual void inner_products(std::size_t degree, std::span<const Spectra> a,
                              std::span<const double* const> b, double scale,
                              Spectra out) const = 0;
  /// One of them.
  void inner_product(std::size_t degree, Spectra a, std::span<const double* const> b, double scale,
                     double* out) const {
    inner_products(degree, {&a, 1}, b, scale, {out, 0});
  }
  /// The external product of each gate's two components. The key's polynomials are row 0's body and
  /// mask, and then row 1's.
  virtual void rgsw(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
                    Prefetch& prefetch) const = 0;
  /// The hybrid product. The component `owner` is the key owner's, and the key's polynomials are
  /// D, F0 and F1. The digits of each gate's v follow those of the gate before.
  virtual void hybrid(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
                      std::size_t components, std::size_t owner, Spectra v_digits,
                      Prefetch& prefetch) const = 0;
  /// `sum += digit * row` for the rows of each group.
  virtual void add_rows(const MatrixSquare& square, std::span<const RowGroup> groups,
                        MatrixSquare::Row& sum) const = 0;
  /// With D half of `first - second`, rounded down: `first -= D` and `image = D(X^exponent)`, for
  /// an odd exponent. `room` has 2N words. D is signed: a mean would gather the next product's
  /// error in the lowest frequencies, which a packing amplifies.
  virtual void halve_and_permute(std::size_t degree, std::size_t exponent, Torus* first,
                                 const Torus* second, Torus* room, Torus* image) const = 0;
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
