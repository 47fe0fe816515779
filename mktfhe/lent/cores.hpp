#pragma once

#include <cstddef>
#include <functional>

namespace mktfhe::detail {

/// Those of this thread's affinity mask.
int allowed_cores();

/// Calls `work(first, last)` for parts of a key's steps, on several cores if there are many steps.
/// Its threads have ended when it returns or throws.
void share_out(std::size_t steps, const std::function<void(std::size_t, std::size_t)>& work);

}  // namespace mktfhe::detail
