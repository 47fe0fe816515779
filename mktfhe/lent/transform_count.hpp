#pragma once

#include <cstdint>
#include <memory>

namespace mktfhe::detail {

/// The Fourier transforms of this thread and of all that have ended, as those of a finished run
/// have. They are the unit of work of a rotation and of key generation, and unlike a time their
/// count is the same on each run.
std::uint64_t transforms_done();

class Transform;

/// The same transform, with its calls in that count.
std::unique_ptr<Transform> make_counted_transform(std::unique_ptr<Transform> transform);

}  // namespace mktfhe::detail
