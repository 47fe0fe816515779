#include "mktfhe/src/kernel/kernel.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <cstdlib>
#include <map>
#include <mutex>
#include <numbers>
#include <utility>

#include <mktfhe/error.hpp>

namespace mktfhe {
namespace {

constexpr std::array all_paths{KernelPath::avx512, KernelPath::avx2, KernelPath::fftw};

/// The spectrum of X lists the roots, so no transform has to describe its own order.
detail::RootOrder find_root_order(const detail::Transform& transform, std::size_t degree,
                                  std::size_t lanes) {
  detail::AlignedBuffer<double> x(degree);
  detail::AlignedBuffer<double> spectrum(degree);
  x[1] = 1;
  transform.forward(x.data(), spectrum.data());

  const double unit = std::numbers::pi / static_cast<double>(degree);
  const auto exponent_at = [&](std::size_t real_part) {
    const double angle = std::atan2(spectrum[real_part + lanes], spectrum[real_part]);
    return static_cast<std::uint32_t>(std::lround(angle / unit));
  };
  detail::RootOrder order;
  for (std::size_t e = 0; e < 2 * degree; ++e) {
    order.powers.emplace_back(std::polar(1.0L, std::numbers::pi_v<long double> * e / degree));
  }
  for (std::size_t block = 0; block < degree; block += 2 * lanes) {
    order.block_exponents.push_back(exponent_at(block));
  }
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    order.lane_exponents.push_back(exponent_at(lane) - exponent_at(0));
  }
  return order;
}

detail::Kernel make_kernel(KernelPath path, std::size_t degree) {
  if (!detail::is_supported(path)) {
    throw SystemError(fmt::format("this CPU cannot run the {} kernel", name_of(path)));
  }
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

detail::Kernel::Kernel(std::size_t ring_degree, std::unique_ptr<Transform> its_transform,
                       std::unique_ptr<Products> its_products)
    : degree(ring_degree),
      transform(std::move(its_transform)),
      products(std::move(its_products)),
      roots(find_root_order(*transform, degree, products->lanes())) {}

/// By block, then gadget level, then polynomial, then pattern: the order in which it is read.
void detail::Kernel::add_to_key(const StepShape& shape, const KeyPart& part, const double* spectrum,
                                double* key) const {
  const std::size_t block_size = 2 * products->lanes();
  const std::size_t slot =
      (part.level * shape.polynomials + part.polynomial) * shape.patterns() + part.pattern;
  for (std::size_t at = 0; at < degree; at += block_size) {
    std::copy_n(spectrum + at, block_size, key + at * shape.spectra() + slot * block_size);
  }
}

const detail::Kernel& detail::Kernel::get(KernelPath path, std::size_t degree) {
  static std::mutex mutex;  // FFTW's planner needs it too
  static std::map<std::pair<KernelPath, std::size_t>, Kernel> kernels;
  const std::scoped_lock lock(mutex);
  const std::pair key(path, degree);
  const auto known = kernels.find(key);
  return known != kernels.end() ? known->second
                                : kernels.emplace(key, make_kernel(path, degree)).first->second;
}

}  // namespace mktfhe
