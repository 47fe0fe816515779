#pragma once

#include <cstdint>

namespace mktfhe::detail {

/// The Fourier transforms of this thread and of all that have ended, as those of a finished run
/// have. They are the unit of work of a rotation and of key generation, and unlike a time their
/// count is the same on each run.
std::uint64_t transforms_done();

}  // namespace mktfhe::detail
