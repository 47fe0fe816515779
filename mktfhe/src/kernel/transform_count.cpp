#include "mktfhe/lent/transform_count.hpp"

#include <atomic>
#include <utility>

#include "mktfhe/src/kernel/kernel.hpp"

namespace mktfhe::detail {
namespace {

std::atomic<std::uint64_t> transforms_of_ended_threads = 0;

/// Each thread counts for itself, which takes no lock and shares no cache line.
struct Tally {
  ~Tally() { transforms_of_ended_threads += transforms; }

  std::uint64_t transforms = 0;
};

thread_local Tally own_tally;

class CountedTransform final : public Transform {
 public:
  explicit CountedTransform(std::unique_ptr<Transform> inner) : inner_(std::move(inner)) {}

  std::size_t prefetch_turns() const override { return inner_->prefetch_turns(); }

  void forward(const double* coefficients, double* spectrum) const override {
    ++own_tally.transforms;
    inner_->forward(coefficients, spectrum);
  }
  void forward(const Torus* polynomial, const DigitField& digit, double* spectrum,
               Prefetch& prefetch) const override {
    ++own_tally.transforms;
    inner_->forward(polynomial, digit, spectrum, prefetch);
  }
  void inverse(double* spectrum, double* coefficients) const override {
    ++own_tally.transforms;
    inner_->inverse(spectrum, coefficients);
  }
  void inverse_add(double* spectrum, Torus* polynomial, Prefetch& prefetch) const override {
    ++own_tally.transforms;
    inner_->inverse_add(spectrum, polynomial, prefetch);
  }
  void round(double* spectrum, int bits, Prefetch& prefetch) const override {
    own_tally.transforms += 2;
    inner_->round(spectrum, bits, prefetch);
  }

 private:
  std::unique_ptr<Transform> inner_;
};

}  // namespace

std::unique_ptr<Transform> make_counted_transform(std::unique_ptr<Transform> transform) {
  return std::make_unique<CountedTransform>(std::move(transform));
}

std::uint64_t transforms_done() { return transforms_of_ended_threads + own_tally.transforms; }

}  // namespace mktfhe::detail
