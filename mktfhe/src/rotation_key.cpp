#include "mktfhe/src/rotation_key.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "mktfhe/lent/cores.hpp"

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

StepKeys::StepKeys(const KeyLayout& layout, const Kernel& kernel, std::size_t polynomials,
                   Reader read)
    : layout_(layout),
      kernel_(&kernel),
      shape_(step_shape(layout, polynomials)),
      step_size_(shape_.spectra() * layout.degree),
      read_(std::move(read)),
      kept_(layout.releases ? 0 : layout.steps() * step_size_) {
  if (!layout.releases) {
    share_out(layout.steps(), [&](std::size_t first, std::size_t last) {
      for (std::size_t step = first; step < last; ++step) {
        transform(step, &kept_[step * step_size_]);
      }
    });
    read_ = nullptr;
  }
}

void StepKeys::transform(std::size_t step, double* key) const {
  std::vector<std::uint64_t> coefficients(layout_.degree);
  for (std::size_t pattern = 0; pattern < layout_.patterns(); ++pattern) {
    for (std::size_t level = 0; level < layout_.levels; ++level) {
      for (std::size_t polynomial = 0; polynomial < shape_.polynomials; ++polynomial) {
        read_(layout_.stored_entry(step, pattern, level), polynomial, coefficients);
        kernel_->add_to_key(shape_, {level, polynomial, pattern},
                            to_spectra(*kernel_, coefficients).data(), key);
      }
    }
  }
}

AlignedBuffer<double> StepKeys::make_scratch() const {
  return AlignedBuffer<double>(read_ ? step_size_ : 0);
}

StepKey StepKeys::step(std::size_t index, AlignedBuffer<double>& scratch) const {
  if (!read_) {
    return {shape_, kept_.data() + index * step_size_};
  }
  std::ranges::fill(scratch, 0);
  transform(index, scratch.data());
  return {shape_, scratch.data()};
}

std::span<const double> StepKeys::ahead_of(std::size_t index) const {
  const std::size_t first = std::min(index * step_size_ + step_size_ / 2, kept_.size());
  return {kept_.data() + first, std::min(step_size_, kept_.size() - first)};
}

}  // namespace mktfhe::detail
