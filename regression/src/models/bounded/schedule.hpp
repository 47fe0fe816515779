// How many steps a fit takes, and at how many bits.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "regression/src/models/family.hpp"
#include "regression/src/models/row_link.hpp"

namespace mktfhe::regression {

/// A standard error falls as the root of the rows, so each fourfold of them costs a bit.
class Schedule {
 public:
  Schedule(const ModelOptions& options, std::uint64_t rows)
      : link_(*family_of(options.family).row_link),
        root_bits_(static_cast<int>(std::bit_width(rows) + 1) / 2),
        size_(std::max(root_bits_, 3)),
        steps_(options.iterations.value_or(size_ + link_.pace.steps)) {}

  const RowLink& link() const { return link_; }
  /// The least h with rows < 4^h. A mean is a sum over 4^h.
  int root_bits() const { return root_bits_; }
  int steps() const { return steps_; }

  StepBits last() const { return bits_of(size_ + link_.pace.last_bits, size_ + 2, 14); }
  StepBits before_last(int step) const {
    return is_early(step) ? bits_of(link_.pace.early_bits, size_, 10)
                          : bits_of(size_ + link_.pace.middle_bits, size_ + 1, 12);
  }

  /// In halves of Newton's own.
  int length(int step) const { return is_early(step) ? link_.pace.early_halves : 2; }

 private:
  static constexpr int early_steps = 3;

  bool is_early(int step) const { return step < std::min(early_steps, steps_ - 3); }
  StepBits bits_of(int predictor, int curvature, int factor) const {
    return {predictor, predictor + size_ + 1, curvature, factor, size_ > 3 ? 4 : 3};
  }

  const RowLink& link_;
  int root_bits_;
  int size_;
  int steps_;
};

}  // namespace mktfhe::regression
