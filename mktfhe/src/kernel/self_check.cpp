// A kernel's check on itself. One factor of each product has few terms, which makes the exact
// product cheap, while both spectra are still dense.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string_view>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>

#include "mktfhe/src/kernel/kernel.hpp"

namespace mktfhe::detail {
namespace {

using Polynomial = std::vector<Torus>;

/// `coefficient * X^exponent`, in units of 2^-32.
struct Term {
  std::int32_t coefficient;
  std::size_t exponent;
};
using Sparse = std::vector<Term>;

/// `sum += dense * sparse` modulo X^N + 1.
void add_product(const Polynomial& dense, const Sparse& sparse, Polynomial& sum) {
  const std::size_t degree = dense.size();
  for (const Term& term : sparse) {
    for (std::size_t j = 0; j < degree; ++j) {
      const Torus product = dense[j] * static_cast<Torus>(term.coefficient);
      const std::size_t at = j + term.exponent;
      sum[at & (degree - 1)] += (at & degree) == 0 ? product : 0 - product;
    }
  }
}

class SelfCheck {
 public:
  explicit SelfCheck(const Kernel& kernel) : kernel_(kernel), degree_(kernel.degree) {}

  void round_trip() {
    AlignedBuffer<double> coefficients(degree_);
    AlignedBuffer<double> spectrum(degree_);
    AlignedBuffer<double> back(degree_);
    std::ranges::generate(coefficients, [&] { return static_cast<std::int32_t>(random_()); });
    kernel_.transform->forward(coefficients.data(), spectrum.data());
    kernel_.transform->inverse(spectrum.data(), back.data());
    const double scale = 2 / static_cast<double>(degree_);
    require(std::ranges::equal(coefficients, back,
                               [&](double x, double y) { return std::abs(x - scale * y) < 0.01; }),
            "transform");
  }

  void inner_product(const StepShape& shape) {
    decompose(shape, 2);
    AlignedBuffer<double> spectra(digits_.size() * degree_);
    std::vector<const double*> factors;
    Polynomial exact(degree_);
    for (std::size_t i = 0; i < digits_.size(); ++i) {
      factors.push_back(&spectra[i * degree_]);
      add_product(digits_[i], random_sparse(&spectra[i * degree_]), exact);
    }
    kernel_.products->inner_product(degree_, digit_spectra(), factors, shape.digit_scale(degree_),
                                    spectra.data());
    require(matches(spectra.data(), exact), "inner product");
  }

  void rgsw(const StepShape& shape) {
    const std::size_t levels = shape.levels;
    const StepInput gate = decompose(shape, 2);
    kernel_.products->rgsw(kernel_.roots, random_key(shape, gate), {&gate, 1}, nothing_);
    for (std::size_t c = 0; c < 2; ++c) {
      Polynomial exact = start_of(shape, c);
      for (std::size_t level = 0; level < levels; ++level) {
        add_product(digits_[level], key_[4 * level + c], exact);
        add_product(digits_[levels + level], key_[4 * level + 2 + c], exact);
      }
      require(matches(gate.digits[c * levels], exact), "RGSW product");
    }
  }

  void hybrid(const StepShape& shape, std::size_t owner) {
    constexpr std::size_t components = 3;
    const std::size_t levels = shape.levels;
    const std::size_t v = components * levels;
    const StepInput gate = decompose(shape, components + 1);
    kernel_.products->hybrid(kernel_.roots, random_key(shape, gate), {&gate, 1}, components, owner,
                             {gate.digits[v], degree_}, nothing_);
    for (std::size_t c = 0; c < components; ++c) {
      Polynomial exact = start_of(shape, c);
      for (std::size_t level = 0; level < levels; ++level) {
        add_product(digits_[c * levels + level], key_[3 * level], exact);
        if (c == 0 || c == owner) {
          add_product(digits_[v + level], key_[3 * level + (c == 0 ? 1 : 2)], exact);
        }
      }
      require(matches(gate.digits[c * levels], exact), "hybrid product");
    }
  }

  void key_switch() {
    AlignedBuffer<MatrixSquare> square(1);
    AlignedBuffer<MatrixSquare::Row> sum(1);
    for (MatrixSquare::Row& row : square[0].rows) {
      std::ranges::copy(random_words(row.size()), row.begin());
    }
    std::ranges::copy(random_words(MatrixSquare::side), sum[0].begin());
    MatrixSquare::Row exact = sum[0];
    std::array<RowGroup, 3> groups{{{0, 1}, {0, 128}, {0, 0 - Torus{3}}}};
    for (std::size_t r = 0; r < MatrixSquare::side; ++r) {
      RowGroup& group = groups.at(random_() % groups.size());
      group.rows |= std::uint64_t{1} << r;
      for (std::size_t j = 0; j < exact.size(); ++j) {
        exact[j] += group.digit * square[0].rows[r][j];
      }
    }
    kernel_.products->add_rows(square[0], groups, sum[0]);
    require(sum[0] == exact, "key switch");
  }

  void automorphism(std::size_t exponent) {
    AlignedBuffer<Torus> first = random_words(degree_);
    const AlignedBuffer<Torus> second = random_words(degree_);
    Polynomial rest(degree_);
    Polynomial exact(degree_);
    for (std::size_t j = 0; j < degree_; ++j) {
      const auto half = static_cast<Torus>(static_cast<std::int32_t>(first[j] - second[j]) >> 1);
      rest[j] = first[j] - half;
      exact[j * exponent % degree_] = (j * exponent & degree_) == 0 ? half : 0 - half;
    }
    AlignedBuffer<Torus> room(2 * degree_);
    AlignedBuffer<Torus> image(degree_);
    kernel_.products->halve_and_permute(degree_, exponent, first.data(), second.data(), room.data(),
                                        image.data());
    require(std::ranges::equal(first, rest) && std::ranges::equal(image, exact), "automorphism");
  }

 private:
  static void require(bool right, std::string_view what) {
    if (!right) {
      throw InternalError(fmt::format("its {} differs from the exact result", what));
    }
  }

  Spectra digit_spectra() { return {spectra_.data(), degree_}; }

  AlignedBuffer<Torus> random_words(std::size_t count) {
    AlignedBuffer<Torus> words(count);
    std::ranges::generate(words, [&] { return static_cast<Torus>(random_()); });
    return words;
  }

  /// Takes the digits of that many random polynomials, exactly and as spectra.
  StepInput decompose(const StepShape& shape, std::size_t polynomials) {
    const Gadget gadget{shape.first_bits, static_cast<int>(shape.levels)};
    digits_.clear();
    spectra_ = AlignedBuffer<double>(polynomials * shape.levels * degree_);
    for (std::size_t i = 0; i < polynomials; ++i) {
      AlignedBuffer<Torus> polynomial = random_words(degree_);
      for (int level = 0; level < gadget.levels; ++level) {
        const DigitField field(gadget, level);
        double* spectrum = digit_spectra()[digits_.size()];
        if (shape.in_place()) {
          round(polynomial, shape.first_bits, spectrum);
        } else {
          kernel_.transform->forward(polynomial.data(), field, spectrum, nothing_);
        }
        std::ranges::transform(polynomial, digits_.emplace_back(degree_).begin(), field);
      }
    }
    const auto exponent = [&] { return static_cast<std::uint32_t>(random_() % (2 * degree_)); };
    return {digit_spectra(), {exponent(), exponent()}};
  }

  /// From the polynomial plus small integers. Its values first move off the ties and off 1/2.
  void round(AlignedBuffer<Torus>& polynomial, int bits, double* spectrum) {
    AlignedBuffer<double> coefficients(degree_);
    for (std::size_t j = 0; j < degree_; ++j) {
      polynomial[j] = (polynomial[j] & ~(Torus{1} << 30U)) | (polynomial[j] >> 31U << 30U) | 1U;
      const double value = polynomial[j] * 0x1p-32 + static_cast<double>(j % 7);
      coefficients[j] = value * 2 / static_cast<double>(degree_);
    }
    kernel_.transform->forward(coefficients.data(), spectrum);
    kernel_.transform->round(spectrum, bits, nothing_);
  }

  /// What a product adds to.
  Polynomial start_of(const StepShape& shape, std::size_t component) const {
    Polynomial start(degree_);
    if (shape.in_place()) {
      add_product(digits_[component], {{1 << (32 - shape.first_bits), 0}}, start);
    }
    return start;
  }

  /// Coefficients of 16 bits keep every product far inside a double's precision.
  Sparse random_sparse(double* spectrum) {
    Sparse sparse;
    AlignedBuffer<double> coefficients(degree_);
    for (int i = 0; i < 2; ++i) {
      const Term term{static_cast<std::int16_t>(random_()), random_() % degree_};
      coefficients[term.exponent] += term.coefficient * 0x1p-31 / static_cast<double>(degree_);
      sparse.push_back(term);
    }
    kernel_.transform->forward(coefficients.data(), spectrum);
    return sparse;
  }

  /// Also sets `key_` to what the step multiplies by, by level and then polynomial.
  StepKey random_key(const StepShape& shape, const StepInput& gate) {
    const auto [t0, t1] = gate.exponents;
    const std::array exponents{t0, t1, t0 + t1};
    AlignedBuffer<double> spectrum(degree_);
    step_key_ = AlignedBuffer<double>(shape.spectra() * degree_);
    key_.assign(shape.levels * shape.polynomials, {});
    for (std::size_t i = 0; i < key_.size(); ++i) {
      for (std::size_t pattern = 0; pattern < shape.patterns(); ++pattern) {
        for (const Term& term : random_sparse(spectrum.data())) {
          if (shape.paired) {
            key_[i].push_back({term.coefficient, term.exponent + exponents.at(pattern)});
          }
          key_[i].push_back({shape.paired ? -term.coefficient : term.coefficient, term.exponent});
        }
        kernel_.add_to_key(shape, {i / shape.polynomials, i % shape.polynomials, pattern},
                           spectrum.data(), step_key_.data());
      }
    }
    return {shape, step_key_.data()};
  }

  bool matches(double* spectrum, Polynomial exact) {
    AlignedBuffer<Torus> sum = random_words(degree_);
    std::ranges::transform(exact, sum, exact.begin(), std::plus{});
    kernel_.transform->inverse_add(spectrum, sum.data(), nothing_);
    return std::ranges::equal(sum, exact);
  }

  const Kernel& kernel_;
  std::size_t degree_;
  std::mt19937 random_{1};  // test data alone
  Prefetch nothing_;
  std::vector<Polynomial> digits_;
  AlignedBuffer<double> spectra_{0};
  std::vector<Sparse> key_;
  AlignedBuffer<double> step_key_{0};
};

}  // namespace

void Kernel::check() const {
  SelfCheck check(*this);
  check.round_trip();
  for (const auto& [levels, bits] : {std::pair(1U, 22), std::pair(2U, 6)}) {
    for (const bool paired : {false, true}) {
      check.inner_product({levels, 1, paired, bits});
      check.rgsw({levels, 4, paired, bits});
      check.hybrid({levels, 3, paired, bits}, paired ? 1 : 2);
    }
  }
  check.key_switch();
  for (std::size_t power = 2; power <= degree; power *= 2) {
    check.automorphism(power + 1);
  }
}

}  // namespace mktfhe::detail
