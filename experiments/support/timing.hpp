#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <ctime>
#include <vector>

#include "mktfhe/lent/transform_count.hpp"

namespace mktfhe::experiments {

/// What some work took, on all threads of this process.
struct Effort {
  double seconds = 0;
  /// Without the time in which other programs had the cores.
  double cpu_seconds = 0;
  std::size_t transforms = 0;
};

class Stopwatch {
 public:
  Effort effort() const {
    return {std::chrono::duration<double>(Clock::now() - start_).count(),
            static_cast<double>(std::clock() - cpu_start_) / CLOCKS_PER_SEC,
            detail::transforms_done() - transforms_};
  }

 private:
  using Clock = std::chrono::steady_clock;
  std::size_t transforms_ = detail::transforms_done();
  std::clock_t cpu_start_ = std::clock();
  Clock::time_point start_ = Clock::now();
};

template <typename Work>
Effort effort_of(const Work& work) {
  const Stopwatch stopwatch;
  work();
  return stopwatch.effort();
}

/// Repeated measurements of one thing.
struct Spread {
  double median = 0;
  double min = 0;
  double max = 0;

  bool operator==(const Spread&) const = default;
};

/// Of one sample or more.
inline Spread spread_of(std::vector<double> samples) {
  std::ranges::sort(samples);
  const std::size_t count = samples.size();
  return {(samples[(count - 1) / 2] + samples[count / 2]) / 2, samples.front(), samples.back()};
}

}  // namespace mktfhe::experiments
