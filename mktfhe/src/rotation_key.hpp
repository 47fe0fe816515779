#pragma once

#include <cstdint>
#include <span>

#include <mktfhe/keys.hpp>

#include "mktfhe/src/kernel/kernel.hpp"
#include "mktfhe/src/key_layout.hpp"

namespace mktfhe::detail {

/// Polynomials on the torus as spectra, with the inverse transform's factor 2/N already in them.
AlignedBuffer<double> to_spectra(const Kernel& kernel, std::span<const std::uint64_t> polynomials);

/// One form of a party's rotation key, laid out as `Step::key` says, one step after another.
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

/// What a blind rotation needs of one party, ready for one kernel. An unused form is empty.
struct RotationKey {
  /// `key` must have the layout's sizes.
  RotationKey(const KeyLayout& layout, const Kernel& kernel, const EvaluationKey& key);

  std::size_t bytes() const { return public_key.bytes() + rgsw.bytes() + hybrid.bytes(); }

  AlignedBuffer<double> public_key;
  StepKeys rgsw;
  StepKeys hybrid;
};

}  // namespace mktfhe::detail
