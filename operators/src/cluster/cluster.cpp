#include <fmt/format.h>

#include <cstdlib>

#include <mktfhe/cluster.hpp>

#include "operators/src/cluster/service.hpp"
#include "operators/src/cluster/workers.hpp"

namespace mktfhe {

Cluster::Cluster() : network_(detail::join_network()) {
  if (network_ && network_->rank() == 0) {
    workers_ = std::make_shared<detail::Workers>(network_);
    detail::Workers::make_current(workers_);
  }
}

Cluster::~Cluster() {
  if (workers_) {
    detail::Workers::make_current(nullptr);
  }
}

int Cluster::ranks() const { return network_ ? static_cast<int>(network_->cores().size()) : 1; }

bool Cluster::is_worker() const { return network_ && network_->rank() != 0; }

int Cluster::serve() {
  if (!is_worker()) {
    throw InvalidArgument("only a worker can serve, and this process is rank 0");
  }
  try {
    detail::serve_rank_0(*network_);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    fmt::print(stderr, "rank {} failed: {}\n", network_->rank(), error.what());
    network_->abort();
    return EXIT_FAILURE;
  }
}

}  // namespace mktfhe
