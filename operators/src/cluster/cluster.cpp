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
class Service {
 public:
  explicit Service(Network& network) : network_(network) {}

  void run() {
    while (!stopped_) {
      if (std::optional<Message> message = network_.poll()) {
        obey(std::move(*message));
      } else if (const std::optional<Batch> batch = pool_.collect(network_.pause())) {
        answer(batch_message(keys_of_ticket_.extract(batch->ticket).mapped(), *batch));
      }
    }
    answer(MessageWriter(Subject::stop).finish());
  }

 private:
  void answer(std::shared_ptr<const Bytes> message) { network_.send(0, std::move(message)); }

  void obey(Message message) {
    MessageReader order(message);
    switch (order.subject()) {
      case Subject::key:
        arriving_.push_back(get_evaluation_key(order.body(), get_context(order.body())));
        break;
      case Subject::load:
        load(order);
        break;
      case Subject::drop:
        loaded_.erase(order.keys());
        break;
      case Subject::batch:
        start(order);
        break;
      case Subject::echo:
        answer(std::make_shared<const Bytes>(std::move(message.bytes)));
        break;
      case Subject::stop:
        stopped_ = true;
        break;
    }
  }

  void load(MessageReader& order) {
    const Context context = get_context(order.body());
    const auto path = static_cast<KernelPath>(
        order.body().get_number(static_cast<std::uint64_t>(KernelPath::fftw)));
    loaded_.try_emplace(order.keys(), context, std::exchange(arriving_, {}), path);
    answer(MessageWriter(Subject::load, order.keys()).finish());
  }

  void start(MessageReader& order) {
    const Bootstrapper& bootstrapper = loaded_.at(order.keys());
    Batch batch = get_batch(order.body(), bootstrapper.context());
    keys_of_ticket_[batch.ticket] = order.keys();
    pool_.submit(bootstrapper, std::move(batch));
  }

  Network& network_;
  std::vector<EvaluationKey> arriving_;
  std::map<KeySet, Bootstrapper> loaded_;
  std::map<std::uint64_t, KeySet> keys_of_ticket_;
  /// Rank 0 decides how many of its threads are busy at once.
  ThreadPool pool_{available_cores()};
  bool stopped_ = false;
};

}  // namespace
}  // namespace detail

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
    detail::Service(*network_).run();
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    fmt::print(stderr, "rank {} failed: {}\n", network_->rank(), error.what());
    network_->abort();
    return EXIT_FAILURE;
  }
}

}  // namespace mktfhe
