#include "mktfhe/src/kernel/kernel.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <string>
#include <tuple>

#include <mktfhe/error.hpp>

#include "mktfhe/src/exact_product.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/rotation_key.hpp"

namespace mktfhe::detail {
namespace {

using Wide = std::vector<std::uint64_t>;

Wide random_polynomial(std::size_t degree, std::mt19937_64& random) {
  Wide polynomial(degree);
  std::ranges::generate(polynomial, std::ref(random));
  return polynomial;
}

/// Modulo X^N + 1 and 2^64, term by term.
Wide schoolbook(std::span<const std::int32_t> small, const Wide& wide) {
  const std::size_t degree = wide.size();
  Wide twice(2 * degree);
  for (std::size_t i = 0; i < degree; ++i) {
    const auto factor = static_cast<std::uint64_t>(small[i]);
    const std::uint64_t* from = wide.data();
    std::uint64_t* to = &twice[i];
    for (std::size_t j = 0; j < degree; ++j) {
      to[j] += factor * from[j];
    }
  }
  Wide product(degree);
  std::transform(twice.data(), &twice[degree], &twice[degree], product.begin(), std::minus{});
  return product;
}

class EveryKernel : public ::testing::TestWithParam<std::tuple<KernelPath, std::size_t>> {
 protected:
  const std::size_t degree = std::get<1>(GetParam());
  const Kernel& kernel = Kernel::get(std::get<0>(GetParam()), degree);
  std::mt19937_64 random{1};
};

TEST_P(EveryKernel, MultipliesKeysExactly) {
  std::vector<std::int32_t> ternary(degree);
  std::ranges::generate(ternary, [&] { return static_cast<std::int32_t>(random() % 3) - 1; });
  const std::vector<std::int32_t> ones(degree, 1);
  const Wide largest_limbs(degree, 0x7FFF'FFFF'7FFF'FFFF);

  for (const auto& [small, wide] :
       {std::pair(ternary, random_polynomial(degree, random)), std::pair(ones, largest_limbs)}) {
    SmallPolynomial secret(kernel);
    secret.assign(small);
    const WidePolynomial factor(kernel, wide);
    Wide product(degree);
    secret.add_product(1, factor, product);
    EXPECT_EQ(product, schoolbook(small, wide));
  }
}

TEST_P(EveryKernel, MultipliesDigitsWithinTheRoundingOfDoubles) {
  for (const auto& [gadget, level] : {std::pair(Gadget{22, 1}, 0), std::pair(Gadget{6, 3}, 1)}) {
    const DigitField field(gadget, level);
    AlignedBuffer<Torus> input(degree);
    std::vector<std::int32_t> digits(degree);
    for (std::size_t j = 0; j < degree; ++j) {
      input[j] = static_cast<Torus>(random());
      digits[j] = field(input[j]);
    }
    const Wide key = random_polynomial(degree, random);
    const AlignedBuffer<double> key_spectrum = to_spectra(kernel, key);
    const double* factor = key_spectrum.data();

    AlignedBuffer<double> spectrum(degree);
    AlignedBuffer<Torus> product(degree);
    Prefetch nothing;
    kernel.transform->forward(input.data(), field, spectrum.data(), nothing);
    kernel.products->inner_product(degree, {spectrum.data(), 0}, {&factor, 1}, 1, spectrum.data());
    kernel.transform->inverse_add(spectrum.data(), product.data(), nothing);

    // The product's deviation is B * sqrt(N) / 12, and a double keeps 53 bits of that.
    const double allowed = 1 + 32 * std::ldexp(std::sqrt(degree) / 12, gadget.base_log2 - 53 + 32);
    const Wide exact = schoolbook(digits, key);
    for (std::size_t j = 0; j < degree; ++j) {
      const auto error = static_cast<std::int32_t>(product[j] - (exact[j] >> 32U));
      ASSERT_LE(std::abs(error), allowed) << "coefficient " << j;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Paths, EveryKernel,
                         ::testing::Combine(::testing::ValuesIn(available_kernel_paths()),
                                            ::testing::Values(256U, 512U, 1024U, 2048U)),
                         [](const auto& test) {
                           return std::string(name_of(std::get<0>(test.param))) +
                                  std::to_string(std::get<1>(test.param));
                         });

/// With -march=native, the portable path's products are as wide as the CPU's vectors.
TEST(FftwTransform, ServesProductsOfAnyWidth) {
  for (const KernelPath path : available_kernel_paths()) {
    auto products = make_products(path);
    auto transform = make_fftw_transform(256, products->lanes());
    EXPECT_NO_THROW(Kernel(256, std::move(transform), std::move(products)).check())
        << name_of(path);
  }
}

/// Sound products, but for one value that the product named `fault` puts out.
class FaultyProducts final : public Products {
 public:
  explicit FaultyProducts(std::string_view fault) : fault_(fault) {}

  std::size_t lanes() const override { return sound_->lanes(); }
  void add_multiple(std::size_t degree, std::complex<double> factor, const double* spectrum,
                    double* sum, std::size_t spacing) const override {
    sound_->add_multiple(degree, factor, spectrum, sum, spacing);
  }
  void inner_products(std::size_t degree, std::span<const Spectra> a,
                      std::span<const double* const> b, double scale, Spectra out) const override {
    sound_->inner_products(degree, a, b, scale, out);
    spoil("inner product", out[0][degree - 1]);
  }
  void rgsw(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
            Prefetch& prefetch) const override {
    sound_->rgsw(roots, key, gates, prefetch);
    spoil("RGSW product", gates.back().digits[key.shape.levels][100]);
  }
  void hybrid(const RootOrder& roots, const StepKey& key, std::span<const StepInput> gates,
              std::size_t components, std::size_t owner, Spectra v_digits,
              Prefetch& prefetch) const override {
    sound_->hybrid(roots, key, gates, components, owner, v_digits, prefetch);
    spoil("hybrid product", gates.front().digits[key.shape.levels][0]);
  }
  void add_rows(const MatrixSquare& square, std::span<const RowGroup> groups,
                MatrixSquare::Row& sum) const override {
    sound_->add_rows(square, groups, sum);
    spoil("key switch", sum.back());
  }
  void halve_and_permute(std::size_t degree, std::size_t exponent, Torus* first,
                         const Torus* second, Torus* room, Torus* image) const override {
    sound_->halve_and_permute(degree, exponent, first, second, room, image);
    spoil("automorphism", image[degree - 1]);
  }

 private:
  void spoil(std::string_view product, auto& value) const {
    if (product == fault_) {
      value = -value;
    }
  }

  std::string_view fault_;
  std::unique_ptr<Products> sound_ = make_products(KernelPath::fftw);
};

/// What the check says of FFTW's transform with these products.
std::string verdict(std::unique_ptr<Products> products, std::size_t transform_lanes) {
  try {
    Kernel(256, make_fftw_transform(256, transform_lanes), std::move(products)).check();
  } catch (const InternalError& error) {
    return error.what();
  }
  return "sound";
}

TEST(SelfCheck, NamesAFaultyProduct) {
  const std::size_t lanes = make_products(KernelPath::fftw)->lanes();
  EXPECT_EQ(verdict(std::make_unique<FaultyProducts>("none"), lanes), "sound");
  for (const std::string fault :
       {"inner product", "RGSW product", "hybrid product", "key switch", "automorphism"}) {
    EXPECT_EQ(verdict(std::make_unique<FaultyProducts>(fault), lanes),
              "its " + fault + " differs from the exact result");
  }
}

TEST(SelfCheck, CatchesATransformOfAnotherWidth) {
  const std::size_t lanes = make_products(KernelPath::fftw)->lanes();
  EXPECT_NE(verdict(make_products(KernelPath::fftw), lanes == 1 ? 2 : 1), "sound");
}

TEST(Decomposition, IsBalancedRoundedAndUnbiased) {
  std::mt19937 random(1);
  for (const Gadget gadget : {Gadget{2, 8}, Gadget{3, 5}, Gadget{6, 3}, Gadget{9, 3}}) {
    const int rounded_off = 32 - gadget.base_log2 * gadget.levels;
    constexpr int samples = 20'000;
    double digit_sum = 0;
    for (int sample = 0; sample < samples; ++sample) {
      const auto x = static_cast<Torus>(sample < 8 ? eighths(sample) : random());
      Torus rebuilt = 0;
      for (int level = 0; level < gadget.levels; ++level) {
        const std::int32_t digit = DigitField(gadget, level)(x);
        ASSERT_LE(std::abs(digit), 1 << (gadget.base_log2 - 1));
        rebuilt += static_cast<Torus>(digit) * gadget_weight<Torus>(gadget, level);
        digit_sum += digit;
      }
      ASSERT_LE(std::abs(static_cast<std::int32_t>(rebuilt - x)), 1 << (rounded_off - 1));
    }
    const double mean = digit_sum / (samples * gadget.levels);
    EXPECT_LT(std::abs(mean), std::ldexp(0.01, gadget.base_log2));
  }
}

/// Digit by digit and row by row, for a ciphertext under one key.
KeySwitched switch_plainly(const Parameters& parameters, const SwitchMasks& masks,
                           std::span<const Torus> bodies, const RingKeyed& input) {
  const KeyLayout layout(parameters);
  KeySwitched output{{input.keys, std::vector<Torus>(layout.lwe_dimension), input.body}};
  std::vector<Torus> mask(layout.lwe_dimension);
  for (std::size_t row = 0; row < layout.key_switch_rows; ++row) {
    const DigitField field(parameters->key_switch, static_cast<int>(row / layout.degree));
    const auto digit = static_cast<Torus>(field(input.masks[row % layout.degree]));
    masks.row(row, mask);
    output.body += digit * bodies[row];
    for (std::size_t j = 0; j < mask.size(); ++j) {
      output.masks[j] += digit * mask[j];
    }
  }
  return output;
}

TEST(KeySwitch, IsTheProductOfDigitsAndKeyForAnyGadgetDimensionAndBatch) {
  std::mt19937 random(1);
  const auto random_words = [&](std::size_t count) {
    std::vector<Torus> words(count);
    std::ranges::generate(words, [&] { return static_cast<Torus>(random()); });
    return words;
  };
  for (const auto& [gadget, dimension, count] :
       {std::tuple(Gadget{2, 7}, 128, 1), std::tuple(Gadget{3, 5}, 70, 3),
        std::tuple(Gadget{8, 2}, 64, 2), std::tuple(Gadget{8, 1}, 130, 2),
        std::tuple(Gadget{1, 2}, 2, 67)}) {
    ParameterValues values = presets::insecure_test().values();
    values.key_switch = gadget;
    values.lwe_dimension = dimension;
    const Parameters parameters(values);
    const KeyLayout layout(parameters);
    const SwitchMasks masks{};
    const std::vector<Torus> bodies = random_words(layout.key_switch_rows);
    std::vector<RingKeyed> batch(count);
    for (RingKeyed& input : batch) {
      input = {{{0}, random_words(layout.degree), static_cast<Torus>(random())}};
    }
    std::fill_n(batch[0].masks.begin(), MatrixSquare::side, 0);  // squares without any digit

    for (const KernelPath path : available_kernel_paths()) {
      KeySwitcher switcher(parameters, Kernel::get(path, layout.degree), masks);
      switcher.add_key(bodies);
      const std::vector<KeySwitched> switched = switcher.apply(batch);
      for (std::size_t i = 0; i < batch.size(); ++i) {
        const KeySwitched expected = switch_plainly(parameters, masks, bodies, batch[i]);
        ASSERT_EQ(switched.at(i).masks, expected.masks) << name_of(path) << ", " << dimension;
        ASSERT_EQ(switched.at(i).body, expected.body) << name_of(path) << ", " << dimension;
      }
    }
  }
}

TEST(Packing, KeepsTheTop54BitsRounded) {
  std::mt19937_64 random(1);
  const Wide polynomial = random_polynomial(256, random);
  std::vector<std::uint8_t> bytes(256 * 54 / 8);
  pack(polynomial, bytes.data());
  Wide unpacked(256);
  unpack(bytes.data(), unpacked);
  for (std::size_t j = 0; j < polynomial.size(); ++j) {
    EXPECT_EQ(unpacked[j], (polynomial[j] + 512) / 1024 * 1024);
  }
}

}  // namespace
}  // namespace mktfhe::detail
