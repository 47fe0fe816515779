// How many steps a fit takes, and at how many bits.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include <mktfhe/regression/options.hpp>

namespace mktfhe::regression {

/// The fraction bits of one Newton step.
struct StepBits {
  int predictor;
  /// Of a probability.
  int residual;
  /// Of the rows whose cross products are the Hessian, and of its factor.
  int curvature;
  int factor;
  /// The link's table ends where the predictor's size reaches 2 to this.
  int reach;

  int cell() const { return predictor + 1; }
  int coefficient() const { return predictor + 1; }
};

/// A standard error falls as the root of the rows, so each fourfold of them costs a bit.
class Schedule {
 public:
  Schedule(const ModelOptions& options, std::uint64_t rows)
      : logistic_(options.family == Family::binomial),
        root_bits_(static_cast<int>(std::bit_width(rows) + 1) / 2),
        size_(std::max(root_bits_, 3)),
        steps_(options.iterations.value_or(size_ + (logistic_ ? 3 : 5))) {}

  /// The least h with rows < 4^h. A mean is a sum over 4^h.
  int root_bits() const { return root_bits_; }
  int steps() const { return steps_; }

  StepBits last() const { return bits_of(size_ + (logistic_ ? 5 : 6), size_ + 2, 14); }
  StepBits before_last(int step) const {
    return is_early(step) ? bits_of(logistic_ ? 2 : 4, size_, 10)
                          : bits_of(size_ + (logistic_ ? 2 : 5), size_ + 1, 12);
  }

  /// In halves of Newton's own, which falls short at first: the logit's curvature falls on the way.
  int length(int step) const { return logistic_ && is_early(step) ? 3 : 2; }

 private:
  static constexpr int early_steps = 3;

  bool is_early(int step) const { return step < std::min(early_steps, steps_ - 3); }
  StepBits bits_of(int predictor, int curvature, int factor) const {
    return {predictor, predictor + size_ + 1, curvature, factor, size_ > 3 ? 4 : 3};
  }

  bool logistic_;
  int root_bits_;
  int size_;
  int steps_;
};

}  // namespace mktfhe::regression
