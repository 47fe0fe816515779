#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include <mktfhe/keys.hpp>

#include "mktfhe/src/kernel/kernel.hpp"
#include "mktfhe/src/key_layout.hpp"

namespace mktfhe::detail {

/// Polynomials on the torus as spectra, with the inverse transform's factor 2/N already in them.
AlignedBuffer<double> to_spectra(const Kernel& kernel, std::span<const std::uint64_t> polynomials);

/// The polynomials of an RGSW ciphertext at one gadget level.
constexpr std::size_t rgsw_polynomials = 4;

/// One form of a rotation key, laid out as `Step::key` says, one step after another.
class StepKeys {
 public:
  StepKeys(const KeyLayout& layout, std::size_t lanes, std::size_t polynomials);

  /// Empty past the last step.
  std::span<const double> step(std::size_t index) const;
  std::size_t bytes() const { return values_.bytes(); }
  void set(std::size_t entry, std::size_t polynomial, const double* spectrum);

 private:
  KeyLayout layout_;
  std::size_t block_size_;
  std::size_t polynomials_;
  std::size_t step_size_;
  AlignedBuffer<double> values_;
};

/// RGSW entries that are stored whole: body and mask of row 0, and then of row 1. Entry e starts
/// `position(e)` entries into `stored`.
StepKeys load_rgsw(const KeyLayout& layout, const Kernel& kernel, const std::uint8_t* stored,
                   const std::function<std::size_t(std::size_t)>& position = std::identity{});

}  // namespace mktfhe::detail
