#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "mktfhe/src/kernel/kernel.hpp"
#include "mktfhe/src/key_layout.hpp"

namespace mktfhe::detail {

/// Polynomials on the torus as spectra, with the inverse transform's factor 2/N already in them.
AlignedBuffer<double> to_spectra(const Kernel& kernel, std::span<const std::uint64_t> polynomials);

inline StepShape step_shape(const KeyLayout& layout, std::size_t polynomials) {
  return {layout.levels, polynomials, layout.paired, layout.level_bits.front()};
}

/// One form of a rotation key, which gives each step's key as the kernel wants it.
///
/// Working levels are transformed once and kept. The levels of release keys serve one batch and
/// would take three times the memory, so they stay packed, and each step is transformed in its
/// turn.
class StepKeys {
 public:
  /// Gives one polynomial of the entry at `KeyLayout::stored_entry`.
  using Reader =
      std::function<void(std::size_t entry, std::size_t polynomial, std::span<std::uint64_t> out)>;

  StepKeys(const KeyLayout& layout, const Kernel& kernel, std::size_t polynomials, Reader read);

  std::size_t bytes() const { return kept_.bytes(); }
  /// Room for `step` to work in.
  AlignedBuffer<double> make_scratch() const;
  StepKey step(std::size_t index, AlignedBuffer<double>& scratch) const;
  /// What to prefetch during a step: the half of its key that is read last, and as much again.
  /// Empty for a key that is not kept.
  std::span<const double> ahead_of(std::size_t index) const;

 private:
  void transform(std::size_t step, double* key) const;

  KeyLayout layout_;
  const Kernel* kernel_;
  StepShape shape_;
  std::size_t step_size_;
  /// Empty if the key is kept.
  Reader read_;
  AlignedBuffer<double> kept_;
};

}  // namespace mktfhe::detail
