#pragma once

#include <algorithm>
#include <chrono>
#include <vector>

namespace mktfhe::experiments {

template <typename Work>
double seconds_of(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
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
