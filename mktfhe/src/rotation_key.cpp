#include "mktfhe/src/rotation_key.hpp"

#include <algorithm>
#include <vector>

#include "mktfhe/src/key_format.hpp"

namespace mktfhe::detail {

AlignedBuffer<double> to_spectra(const Kernel& kernel, std::span<const std::uint64_t> polynomials) {
  const double scale = 0x1p-63 / static_cast<double>(kernel.degree);
  AlignedBuffer<double> coefficients(kernel.degree);
  AlignedBuffer<double> spectra(polynomials.size());
  for (std::size_t at = 0; at < polynomials.size(); at += kernel.degree) {
    for (std::size_t j = 0; j < kernel.degree; ++j) {
      coefficients[j] = scale * static_cast<double>(static_cast<std::int64_t>(polynomials[at + j]));
    }
    kernel.transform->forward(coefficients.data(), &spectra[at]);
  }
  return spectra;
}

StepKeys::StepKeys(const KeyLayout& layout, std::size_t lanes, std::size_t polynomials)
    : layout_(layout),
      block_size_(2 * lanes),
      polynomials_(polynomials),
      step_size_(layout.levels * polynomials * layout.patterns() * layout.degree),
      values_(layout.steps() * step_size_ + Step::look_ahead) {}

std::span<const double> StepKeys::step(std::size_t index) const {
  return {values_.data() + index * step_size_, index < layout_.steps() ? step_size_ : 0};
}

void StepKeys::set(std::size_t entry, std::size_t polynomial, const double* spectrum) {
  const std::size_t level = entry % layout_.levels;
  const std::size_t pattern = entry / layout_.levels % layout_.patterns();
  const std::size_t step = entry / layout_.levels / layout_.patterns();
  const std::size_t slot = (level * polynomials_ + polynomial) * layout_.patterns() + pattern;
  const std::size_t slots = step_size_ / layout_.degree;
  double* first = &values_[step * step_size_ + slot * block_size_];
  for (std::size_t at = 0; at < layout_.degree; at += block_size_) {
    std::copy_n(spectrum + at, block_size_, first + at * slots);
  }
}

StepKeys load_rgsw(const KeyLayout& layout, const Kernel& kernel, const std::uint8_t* stored,
                   const std::function<std::size_t(std::size_t)>& position) {
  StepKeys keys(layout, kernel.products->lanes(), rgsw_polynomials);
  std::vector<std::uint64_t> polynomial(layout.degree);
  for (std::size_t entry = 0; entry < layout.entries(); ++entry) {
    for (std::size_t i = 0; i < rgsw_polynomials; ++i) {
      unpack(stored + (position(entry) * rgsw_polynomials + i) * layout.polynomial_bytes(),
             polynomial);
      keys.set(entry, i, to_spectra(kernel, polynomial).data());
    }
  }
  return keys;
}

}  // namespace mktfhe::detail
