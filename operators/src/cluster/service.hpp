#pragma once

#include "operators/src/cluster/network.hpp"

namespace mktfhe::detail {

/// A worker's whole life: it answers rank 0 until told to stop. It holds keys, and no state of a
/// run, which is why a job resumes on any number of ranks.
void serve_rank_0(Network& network);

}  // namespace mktfhe::detail
