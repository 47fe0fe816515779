// A result that is trained again must match the shares of the first.

#include <fftw3.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

#include "mktfhe/src/kernel/kernel.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::detail {
namespace {

constexpr int ring_degree = 2048;

/// Of one polynomial, by a transform that is planned afresh.
std::vector<double> fftw_spectrum() {
  AlignedBuffer<double> polynomial(ring_degree);
  AlignedBuffer<double> spectrum(ring_degree);
  std::ranges::generate(polynomial, std::mt19937(1));
  make_fftw_transform(ring_degree, 1)->forward(polynomial.data(), spectrum.data());
  return {spectrum.begin(), spectrum.end()};
}

std::string wisdom() {
  const std::unique_ptr<char, decltype(&std::free)> text(fftw_export_wisdom_to_string(), std::free);
  std::string sorted = text.get();  // FFTW lists it in the order of a hash table
  std::ranges::sort(sorted);
  return sorted;
}

TEST(SameBytes, FftwIsPlannedAlikeEveryTime) {
  const std::vector<double> first = fftw_spectrum();
  for (int again = 0; again < 8; ++again) {
    fftw_forget_wisdom();
    ASSERT_TRUE(fftw_spectrum() == first);
  }
}

TEST(SameBytes, TheHostsFftwWisdomIsNeitherUsedNorChanged) {
  const std::vector<double> first = fftw_spectrum();
  AlignedBuffer<double> sample(2 * std::size_t{ring_degree});
  auto* points = reinterpret_cast<fftw_complex*>(sample.data());
  for (int again = 0; again < 4; ++again) {
    fftw_forget_wisdom();
    for (fftw_complex* out : {points, points + ring_degree / 2}) {
      fftw_destroy_plan(
          fftw_plan_dft_1d(ring_degree / 2, points, out, FFTW_BACKWARD, FFTW_MEASURE));
    }
    const std::string before = wisdom();
    ASSERT_TRUE(fftw_spectrum() == first);
    ASSERT_EQ(wisdom(), before);
  }
}

TEST(SameBytes, AGateGivesThemAloneAndAnywhereInABatch) {
  for (const KeyMode mode : all_key_modes) {
    const test::Group group(presets::insecure_test(mode), 2);
    std::vector<Ciphertext> inputs;
    inputs.reserve(11);
    for (int i = 0; i < 11; ++i) {
      inputs.push_back(i % 4 == 0 ? group.parties[1].encrypt_bit(true)
                                  : group.encrypt_jointly(i % 2 == 0));
    }
    const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
    for (const KernelPath path : available_kernel_paths()) {
      const Bootstrapper server(group.context, keys, path);
      std::vector<EncryptedInteger> together{{Range::of_unsigned_bits(11), inputs}};
      std::vector<EncryptedInteger> alone = together;
      server.bootstrap(together[0].bits);
      for (Ciphertext& bit : alone[0].bits) {
        server.bootstrap({&bit, 1});
      }
      EXPECT_EQ(fingerprint_of(alone), fingerprint_of(together)) << name_of(path);
    }
  }
}

}  // namespace
}  // namespace mktfhe::detail
