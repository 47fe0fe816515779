#include "mktfhe/src/kernel/kernel.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>
#include <cmath>
#include <cstdlib>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

#include <mktfhe/error.hpp>

#include "base/lent/fork_safe_mutex.hpp"
#include "mktfhe/lent/transform_count.hpp"

namespace mktfhe {
namespace {

constexpr std::array all_paths{KernelPath::avx512, KernelPath::avx2, KernelPath::fftw};

std::atomic<std::uint64_t> transforms_of_ended_threads = 0;

/// Each thread counts for itself, which takes no lock and shares no cache line.
struct Tally {
  ~Tally() { transforms_of_ended_threads += transforms; }

  std::uint64_t transforms = 0;
};

thread_local Tally own_tally;

/// The spectrum of X lists the roots, so no transform has to describe its own order.
detail::RootOrder find_root_order(const detail::Transform& transform, std::size_t degree,
                                  std::size_t lanes) {
  detail::AlignedBuffer<double> x(degree);
  detail::AlignedBuffer<double> spectrum(degree);
  x[1] = 1;
  transform.forward(x.data(), spectrum.data());

  const double unit = std::numbers::pi / static_cast<double>(degree);
  const auto exponent_at = [&](std::size_t point) {
    const std::size_t real_part = 2 * point - point % lanes;
    const double angle = std::atan2(spectrum[real_part + lanes], spectrum[real_part]);
    return static_cast<std::uint32_t>(std::lround(angle / unit));
  };
  detail::RootOrder order;
  const std::size_t tile_points = detail::RootOrder::tile_blocks * lanes;
  for (std::size_t point = 0; point < degree / 2; point += tile_points) {
    order.tile_exponents.push_back(exponent_at(point));
  }
  for (std::size_t point = 0; point < tile_points; ++point) {
    order.point_exponents.push_back(exponent_at(point) - exponent_at(0));
  }
  for (std::size_t e = 0; e < 4 * degree; ++e) {
    order.half_powers.emplace_back(
        std::polar(1.0L, std::numbers::pi_v<long double> * e / (2 * degree)));
  }
  return order;
}

detail::Kernel make_kernel(KernelPath path, std::size_t degree) {
  if (!detail::is_supported(path)) {
    throw SystemError(fmt::format("this CPU cannot run the {} kernel", name_of(path)));
  }
  const std::uint64_t counted = own_tally.transforms;
  auto products = detail::make_products(path);
  auto transform = path == KernelPath::fftw ? detail::make_fftw_transform(degree, products->lanes())
                                            : detail::make_vector_transform(path, degree);
  detail::Kernel kernel(degree, std::move(transform), std::move(products));
  try {
    kernel.check();
  } catch (const InternalError& error) {
    throw InternalError(fmt::format(
        "the {} kernel of this build is faulty: {}. Build without options such as -ffast-math, or "
        "set MKTFHE_KERNEL to another kernel",
        name_of(path), error.what()));
  }
  own_tally.transforms = counted;  // the first use of a kernel counts like any other
  return kernel;
}

}  // namespace

std::string_view name_of(KernelPath path) {
  static constexpr std::array<std::string_view, all_paths.size()> names{"avx512", "avx2", "fftw"};
  return names.at(static_cast<std::size_t>(path));
}

std::vector<KernelPath> available_kernel_paths() {
  std::vector<KernelPath> paths;
  std::ranges::copy_if(all_paths, std::back_inserter(paths), detail::is_supported);
  return paths;
}

KernelPath default_kernel_path() {
  const std::vector<KernelPath> paths = available_kernel_paths();
  const char* wanted = std::getenv("MKTFHE_KERNEL");
  if (wanted == nullptr || *wanted == '\0') {
    return paths.front();
  }
  std::vector<std::string_view> names;
  for (const KernelPath path : paths) {
    if (name_of(path) == wanted) {
      return path;
    }
    names.push_back(name_of(path));
  }
  throw InvalidArgument(fmt::format("MKTFHE_KERNEL is {:?}, but the kernels of this CPU are {}",
                                    wanted, fmt::join(names, ", ")));
}

void detail::count_transforms(int count) { own_tally.transforms += count; }

std::uint64_t detail::transforms_done() {
  return transforms_of_ended_threads + own_tally.transforms;
}

detail::Kernel::Kernel(std::size_t ring_degree, std::unique_ptr<Transform> its_transform,
                       std::unique_ptr<Products> its_products)
    : degree(ring_degree),
      transform(std::move(its_transform)),
      products(std::move(its_products)),
      roots(find_root_order(*transform, degree, products->lanes())) {}

/// By block, then gadget level, then polynomial: the order in which it is read. A paired key holds
/// the three sums of its patterns that `PairedKey` weighs.
void detail::Kernel::add_to_key(const StepShape& shape, const KeyPart& part, const double* spectrum,
                                double* key) const {
  using namespace std::complex_literals;
  static constexpr std::array<std::array<std::complex<double>, 3>, 3> share_in_sum{
      {{1, 1i, 1i}, {1, -1i, 1i}, {0, 0, 2i}}};
  const std::size_t block_size = 2 * products->lanes();
  const std::size_t first = (part.level * shape.polynomials + part.polynomial) * shape.patterns();
  for (std::size_t sum = 0; sum < shape.patterns(); ++sum) {
    const std::complex share = share_in_sum.at(part.pattern).at(sum) * shape.digit_scale(degree);
    if (share != 0.0) {
      products->add_multiple(degree, share, spectrum, key + (first + sum) * block_size,
                             shape.spectra());
    }
  }
}

const detail::Kernel& detail::Kernel::get(KernelPath path, std::size_t degree) {
  static constinit ForkSafeMutex mutex;  // FFTW's planner needs it too
  const std::scoped_lock lock(mutex);
  static std::map<std::pair<KernelPath, std::size_t>, Kernel> kernels;
  const std::pair key(path, degree);
  const auto known = kernels.find(key);
  return known != kernels.end() ? known->second
                                : kernels.emplace(key, make_kernel(path, degree)).first->second;
}

}  // namespace mktfhe
