#include <fmt/format.h>

#include <cstdlib>
#include <map>
#include <utility>

#include <mktfhe/cluster.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "operators/src/cluster/workers.hpp"

namespace mktfhe {
namespace detail {
namespace {

/// A worker's whole life: it answers rank 0 until told to stop. It holds keys, and no state of a
/// run, which is why a job resumes on any number of ranks.
void serve_rank_zero(Network& network) {
  std::vector<EvaluationKey> arriving;
  std::map<KeySet, Bootstrapper> loaded;
  std::map<std::uint64_t, KeySet> keys_of_ticket;
  // Rank 0 decides how many of its threads are busy at once.
  ThreadPool pool(available_cores());
  for (;;) {
    std::optional<Message> message = network.poll();
    if (!message) {
      if (const std::optional<Batch> batch = pool.collect(network.pause())) {
        network.send(0, batch_message(keys_of_ticket.extract(batch->ticket).mapped(), *batch));
      }
      continue;
    }
    auto [in, subject, keys] = MessageReader(*message);
    switch (subject) {
      case Subject::key:
        arriving.push_back(get_evaluation_key(in, get_context(in)));
        break;
      case Subject::load: {
        const Context context = get_context(in);
        const auto path = in.get_number(static_cast<std::uint64_t>(KernelPath::fftw));
        loaded.try_emplace(keys, context, std::exchange(arriving, {}),
                           static_cast<KernelPath>(path));
        network.send(0, message_of(Subject::load, keys));
        break;
      }
      case Subject::drop:
        loaded.erase(keys);
        break;
      case Subject::batch: {
        Batch batch = get_batch(in, loaded.at(keys).context());
        keys_of_ticket[batch.ticket] = keys;
        pool.submit(loaded.at(keys), std::move(batch));
        break;
      }
      case Subject::echo:
        network.send(0, std::make_shared<const Bytes>(std::move(message->bytes)));
        break;
      case Subject::stop:
        network.send(0, message_of(Subject::stop));
        return;
    }
  }
}

}  // namespace
}  // namespace detail

Cluster::Cluster() : network_(detail::join_network()) {
  if (network_ && network_->own_rank == 0) {
    workers_ = std::make_shared<detail::Workers>(network_);
    detail::Workers::current = workers_;
  }
}

Cluster::~Cluster() {
  if (workers_) {
    detail::Workers::current.reset();
  }
}

int Cluster::ranks() const { return network_ ? static_cast<int>(network_->cores.size()) : 1; }

bool Cluster::is_worker() const { return network_ && network_->own_rank != 0; }

int Cluster::serve() {
  if (!is_worker()) {
    throw InvalidArgument("only a worker can serve, and this process is rank 0");
  }
  try {
    detail::serve_rank_zero(*network_);
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    fmt::print(stderr, "rank {} failed: {}\n", network_->own_rank, error.what());
    network_->abort();
    return EXIT_FAILURE;
  }
}

}  // namespace mktfhe
