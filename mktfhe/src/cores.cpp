#include "mktfhe/lent/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <array>
#include <future>
#include <vector>

namespace mktfhe::detail {

int allowed_cores() {
  // Linux allows 8192 cores, and one set holds 1024.
  std::array<cpu_set_t, 8> allowed{};
  ::sched_getaffinity(0, sizeof allowed, allowed.data());
  return std::max(CPU_COUNT_S(sizeof allowed, allowed.data()), 1);
}

void share_out(std::size_t steps, const std::function<void(std::size_t, std::size_t)>& work) {
  // A thread that makes a key locks memory of its own, of which a process may have little.
  constexpr int most_threads = 8;
  constexpr std::size_t fewest_steps = 16;
  const std::size_t parts =
      std::clamp<std::size_t>(steps / fewest_steps, 1, std::min(allowed_cores(), most_threads));
  std::vector<std::future<void>> others;
  for (std::size_t part = 1; part < parts; ++part) {
    // Where no thread can be started, the part is done here.
    others.push_back(std::async(std::launch::async | std::launch::deferred, std::cref(work),
                                part * steps / parts, (part + 1) * steps / parts));
  }
  work(0, steps / parts);
  for (std::future<void>& other : others) {
    other.get();
  }
}

}  // namespace mktfhe::detail
