#include <fftw3.h>
#include <sodium.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdlib>
#include <numbers>
#include <type_traits>

#include <mktfhe/error.hpp>

#include "mktfhe/src/kernel/kernel.hpp"

namespace mktfhe::detail {
namespace {

/// x modulo 1, for |x| < 2^51. Adding a large constant rounds off the bits below its last place.
double fraction_of(double x) { return x - ((x + 0x1.8p52) - 0x1.8p52); }

Torus to_torus(double x) {
  return static_cast<Torus>(std::bit_cast<std::uint64_t>(fraction_of(x) + 0x1.8p20));
}

/// The other end of a transform, as FFTW's pairs. An estimated plan that works in place takes half
/// as long again.
struct alignas(cache_line) Points {
  static constexpr std::size_t greatest_degree = 8192;

  std::array<double, greatest_degree> parts;

  void wipe(std::size_t degree) { sodium_memzero(parts.data(), degree * sizeof(double)); }
};

/// The portable transform: a twist by exp(i*pi*j/N) makes the product cyclic, and FFTW does that.
class FftwTransform final : public Transform {
 public:
  FftwTransform(std::size_t degree, std::size_t lanes)
      : half_(degree / 2),
        lanes_(lanes),
        evaluate_(make_plan(degree, FFTW_BACKWARD)),
        interpolate_(make_plan(degree, FFTW_FORWARD)) {
    for (std::size_t j = 0; j < half_; ++j) {
      twist_.emplace_back(std::polar(1.0L, std::numbers::pi_v<long double> * j / degree));
    }
  }

  std::size_t prefetch_turns() const override { return 0; }

  // Secrets take this transform and its inverse, so those two leave nothing on the stack.
  void forward(const double* coefficients, double* spectrum) const override {
    Points points;
    evaluate([&](std::size_t j) { return coefficients[j]; }, points, spectrum);
    points.wipe(2 * half_);
  }

  void forward(const Torus* polynomial, const DigitField& digit, double* spectrum,
               Prefetch& /*prefetch*/) const override {
    Points points;
    evaluate([&](std::size_t j) -> double { return digit(polynomial[j]); }, points, spectrum);
  }

  void inverse(double* spectrum, double* coefficients) const override {
    Points points;
    interpolate(spectrum, points, [&](std::size_t j, double x) { coefficients[j] = x; });
    points.wipe(2 * half_);
  }

  void inverse_add(double* spectrum, Torus* polynomial, Prefetch& /*prefetch*/) const override {
    Points points;
    interpolate(spectrum, points, [&](std::size_t j, double x) { polynomial[j] += to_torus(x); });
  }

  void round(double* spectrum, int bits, Prefetch& /*prefetch*/) const override {
    const double scale = 1 / static_cast<double>(half_);
    const double large = 0x1.8p52 / (1U << bits);
    const auto rounded = [&](double x) { return ((fraction_of(x) + large) - large) * scale; };
    Points points;
    from_blocks(spectrum, points);
    for (std::size_t j = 0; j < half_; ++j) {
      const auto [low, high] = untwist(points, j);
      twist(rounded(low), rounded(high), points, j);
    }
    to_blocks(points, spectrum);
  }

 private:
  using Plan = std::unique_ptr<std::remove_pointer_t<fftw_plan>, decltype(&fftw_destroy_plan)>;

  static fftw_complex* as_complex(double* values) {
    return reinterpret_cast<fftw_complex*>(values);
  }

  /// Each plan rounds in its own way, so no timing may choose one: neither ours, nor one in the
  /// host program's wisdom, which even an estimate would follow. That wisdom is put back.
  static Plan make_plan(std::size_t degree, int sign) {
    if (degree > Points::greatest_degree) {
      throw InternalError("the ring is too large for the fftw kernel");
    }
    AlignedBuffer<double> from(degree);
    AlignedBuffer<double> to(degree);
    const std::unique_ptr<char, decltype(&std::free)> wisdom(fftw_export_wisdom_to_string(),
                                                             std::free);
    if (!wisdom) {
      throw std::bad_alloc();
    }
    fftw_forget_wisdom();
    Plan plan(fftw_plan_dft_1d(static_cast<int>(degree / 2), as_complex(from.data()),
                               as_complex(to.data()), sign, FFTW_ESTIMATE),
              fftw_destroy_plan);
    fftw_forget_wisdom();
    fftw_import_wisdom_from_string(wisdom.get());
    return plan;
  }

  enum class Order { pairs, blocks };

  /// Between FFTW's pairs of a real and an imaginary part, and the kernel's blocks.
  void regroup(double* spectrum, Order wanted) const {
    std::array<double, 2 * most_lanes> old{};
    for (double* block = spectrum; lanes_ > 1 && block < spectrum + 2 * half_;
         block += 2 * lanes_) {
      std::copy_n(block, 2 * lanes_, old.begin());
      for (std::size_t paired = 0; paired < 2 * lanes_; ++paired) {
        const std::size_t blocked = paired % 2 * lanes_ + paired / 2;
        if (wanted == Order::blocks) {
          block[blocked] = old[paired];
        } else {
          block[paired] = old[blocked];
        }
      }
    }
  }

  void to_blocks(Points& points, double* spectrum) const {
    count_transforms(1);
    fftw_execute_dft(evaluate_.get(), as_complex(points.parts.data()), as_complex(spectrum));
    regroup(spectrum, Order::blocks);
  }

  void from_blocks(double* spectrum, Points& points) const {
    count_transforms(1);
    regroup(spectrum, Order::pairs);
    fftw_execute_dft(interpolate_.get(), as_complex(spectrum), as_complex(points.parts.data()));
  }

  /// Sets point j from the coefficients j and j + N/2.
  void twist(double low, double high, Points& points, std::size_t j) const {
    points.parts[2 * j] = low * twist_[j].real() - high * twist_[j].imag();
    points.parts[2 * j + 1] = low * twist_[j].imag() + high * twist_[j].real();
  }

  std::array<double, 2> untwist(const Points& points, std::size_t j) const {
    const double re = points.parts[2 * j];
    const double im = points.parts[2 * j + 1];
    return {re * twist_[j].real() + im * twist_[j].imag(),
            im * twist_[j].real() - re * twist_[j].imag()};
  }

  template <typename Read>
  void evaluate(const Read& coefficient, Points& points, double* spectrum) const {
    for (std::size_t j = 0; j < half_; ++j) {
      twist(coefficient(j), coefficient(j + half_), points, j);
    }
    to_blocks(points, spectrum);
  }

  template <typename Write>
  void interpolate(double* spectrum, Points& points, const Write& write) const {
    from_blocks(spectrum, points);
    for (std::size_t j = 0; j < half_; ++j) {
      const auto [low, high] = untwist(points, j);
      write(j, low);
      write(j + half_, high);
    }
  }

  std::size_t half_;
  std::size_t lanes_;
  Plan evaluate_;
  Plan interpolate_;
  std::vector<std::complex<double>> twist_;
};

}  // namespace

std::unique_ptr<Transform> make_fftw_transform(std::size_t degree, std::size_t lanes) {
  return std::make_unique<FftwTransform>(degree, lanes);
}

}  // namespace mktfhe::detail
