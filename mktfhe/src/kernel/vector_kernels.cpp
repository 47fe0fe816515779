// Highway includes this file once for each instruction set, and with it the *-inl.hpp files.

#include <bit>
#include <cmath>
#include <numbers>

#include "mktfhe/src/kernel/kernel.hpp"

// The paths' two instruction sets, even where -march implies the better one, and a baseline for
// FFTW's products. Highway 1.0.3 has one NEON target, and later ones make NEON without AES the
// baseline of a default Arm build. So the mask lists what to drop, by names that all versions have:
// the other sets of x86, and vectors whose size is unknown when compiling.
#define HWY_COMPILE_ALL_ATTAINABLE
#define MKTFHE_X86_TARGETS ((2LL << HWY_HIGHEST_TARGET_BIT_X86) - 1)
#define HWY_DISABLED_TARGETS                                                          \
  ((MKTFHE_X86_TARGETS & ~(HWY_AVX3 | HWY_AVX2)) | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | \
   HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "mktfhe/src/kernel/vector_kernels.cpp"
// clang-format off
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// clang-format on

// Loops over registers must unroll for their arrays to stay in them.
#define MKTFHE_UNROLL _Pragma("GCC unroll 16")
#define MKTFHE_KEEP_LOOP _Pragma("GCC unroll 1")

HWY_BEFORE_NAMESPACE();
// clang-format off
#include "mktfhe/src/kernel/complex-inl.hpp"
#include "mktfhe/src/kernel/products-inl.hpp"
#if HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_AVX2
#include "mktfhe/src/kernel/butterflies-inl.hpp"
#include "mktfhe/src/kernel/transform-inl.hpp"
#endif
// clang-format on
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mktfhe::detail {

bool is_supported(KernelPath path) {
  const auto usable = hwy::SupportedTargets() & HWY_TARGETS;
  return path == KernelPath::fftw ||
         (usable & (path == KernelPath::avx512 ? HWY_AVX3 : HWY_AVX2)) != 0;
}

std::unique_ptr<Products> make_products(KernelPath path) {
  using Maker = std::unique_ptr<Products> (*)();
  const std::array<Maker, 3> by_path{HWY_CHOOSE_AVX3(new_products), HWY_CHOOSE_AVX2(new_products),
                                     &HWY_STATIC_DISPATCH(new_products)};
  return by_path.at(static_cast<std::size_t>(path))();
}

std::unique_ptr<Transform> make_vector_transform(KernelPath path, std::size_t degree) {
  using Maker = std::unique_ptr<Transform> (*)(std::size_t);
  const std::array<Maker, 2> by_path{HWY_CHOOSE_AVX3(new_transform),
                                     HWY_CHOOSE_AVX2(new_transform)};
  return by_path.at(static_cast<std::size_t>(path))(degree);
}

}  // namespace mktfhe::detail
#endif
