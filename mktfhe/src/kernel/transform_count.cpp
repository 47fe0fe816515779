#include "mktfhe/lent/transform_count.hpp"

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <utility>

#include "mktfhe/src/kernel/kernel.hpp"

namespace mktfhe::detail {
namespace {

/// One thread writes it, so counting takes no lock and shares no cache line.
struct alignas(cache_line) Tally {
  std::atomic<std::uint64_t> transforms;
  std::atomic<bool> taken;
};

struct Tallies {
  std::mutex mutex;
  std::deque<Tally> all;
};

/// Never destroyed: a thread of a pool may end after the statics have.
Tallies& tallies() {
  static Tallies& instance = *new Tallies;
  return instance;
}

/// A thread's hold on a tally. When it ends, a later thread counts on from there.
class HeldTally {
 public:
  HeldTally() {
    const std::scoped_lock lock(tallies().mutex);
    std::deque<Tally>& all = tallies().all;
    const auto free = std::ranges::find_if(all, [](const Tally& tally) { return !tally.taken; });
    tally_ = free != all.end() ? &*free : &all.emplace_back();
    tally_->taken = true;
  }
  HeldTally(const HeldTally&) = delete;
  HeldTally& operator=(const HeldTally&) = delete;
  ~HeldTally() { tally_->taken = false; }

  void add(std::uint64_t count) {
    std::atomic<std::uint64_t>& sum = tally_->transforms;
    sum.store(sum.load(std::memory_order_relaxed) + count, std::memory_order_relaxed);
  }

 private:
  Tally* tally_;
};

void count_transforms(std::uint64_t count) {
  thread_local HeldTally own;
  own.add(count);
}

class CountedTransform final : public Transform {
 public:
  explicit CountedTransform(std::unique_ptr<Transform> inner) : inner_(std::move(inner)) {}

  std::size_t prefetch_turns() const override { return inner_->prefetch_turns(); }

  void forward(const double* coefficients, double* spectrum) const override {
    count_transforms(1);
    inner_->forward(coefficients, spectrum);
  }
  void forward(const Torus* polynomial, const DigitField& digit, double* spectrum,
               Prefetch& prefetch) const override {
    count_transforms(1);
    inner_->forward(polynomial, digit, spectrum, prefetch);
  }
  void inverse(double* spectrum, double* coefficients) const override {
    count_transforms(1);
    inner_->inverse(spectrum, coefficients);
  }
  void inverse_add(double* spectrum, Torus* polynomial, Prefetch& prefetch) const override {
    count_transforms(1);
    inner_->inverse_add(spectrum, polynomial, prefetch);
  }
  void round(double* spectrum, int bits, Prefetch& prefetch) const override {
    count_transforms(2);
    inner_->round(spectrum, bits, prefetch);
  }

 private:
  std::unique_ptr<Transform> inner_;
};

}  // namespace

std::unique_ptr<Transform> make_counted_transform(std::unique_ptr<Transform> transform) {
  return std::make_unique<CountedTransform>(std::move(transform));
}

std::uint64_t transforms_done() {
  const std::scoped_lock lock(tallies().mutex);
  std::uint64_t sum = 0;
  for (const Tally& tally : tallies().all) {
    sum += tally.transforms.load(std::memory_order_relaxed);
  }
  return sum;
}

}  // namespace mktfhe::detail
