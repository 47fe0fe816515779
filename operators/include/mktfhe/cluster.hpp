#pragma once

#include <memory>

namespace mktfhe {

namespace detail {
class Network;
class Workers;
}  // namespace detail

/// The processes that `mpirun` started together. A program joins them at the top of `main`:
///
///     mktfhe::Cluster cluster;
///     if (cluster.is_worker()) {
///       return cluster.serve();
///     }
///
/// Rank 0 goes on alone, and every `Evaluator` that it makes uses all ranks. Without `mpirun` this
/// is a cluster of one, and MPI is never started.
class Cluster {
 public:
  /// Once a process. Throws if a launcher started several ranks that cannot work together: the
  /// build has no MPI, or its MPI does not know that launcher or allows no threads.
  Cluster();
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;
  /// On rank 0, dismisses the workers once no `Evaluator` needs them.
  ~Cluster();

  int ranks() const;
  bool is_worker() const;
  /// Bootstraps for rank 0 until it is done, and returns the exit status.
  /// A failure ends the whole job.
  int serve();

 private:
  std::shared_ptr<detail::Network> network_;
  std::shared_ptr<detail::Workers> workers_;
};

}  // namespace mktfhe
