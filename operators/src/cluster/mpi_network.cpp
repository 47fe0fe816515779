// The only file that knows MPI. An error in an MPI call ends the whole job, as is MPI's default.

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

#include "operators/src/cluster/network.hpp"

#ifdef MKTFHE_HAS_MPI
#include <mpi.h>

#include <list>
#include <thread>
#include <utility>

#include "operators/src/evaluator/thread_pool.hpp"
#endif

namespace mktfhe::detail {
namespace {

/// Open MPI sets the first variable; MPICH and Slurm's PMI-2 set the second.
bool launched_with_others() {
  return std::ranges::any_of(std::array{"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}, [](const char* name) {
    const char* size = std::getenv(name);
    return size != nullptr && std::string_view(size) != "1";
  });
}

#ifdef MKTFHE_HAS_MPI

constexpr Seconds shortest_pause{50e-6};
constexpr Seconds longest_pause{1e-3};

bool is_complete(MPI_Request& request) {
  int complete = 0;
  MPI_Test(&request, &complete, MPI_STATUS_IGNORE);
  return complete != 0;
}

/// Ranks that are not bound to cores would otherwise each count the whole machine.
int share_of_cores() {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  int neighbours = 1;
  MPI_Comm_size(machine, &neighbours);
  MPI_Comm_free(&machine);
  const int share = static_cast<int>(std::thread::hardware_concurrency()) / neighbours;
  return std::clamp(share, 1, available_cores());
}

class MpiNetwork final : public Network {
 public:
  MpiNetwork() {
    int started = 0;
    MPI_Initialized(&started);
    if (started != 0) {
      throw Error("a Cluster starts MPI itself, and so only once in a process");
    }
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    cores_.resize(ranks);
    const int own_cores = share_of_cores();
    MPI_Allgather(&own_cores, 1, MPI_INT, cores_.data(), 1, MPI_INT, MPI_COMM_WORLD);
  }

  ~MpiNetwork() override {
    for (retire_sent(); !outgoing_.empty(); retire_sent()) {
      std::this_thread::sleep_for(longest_pause);
    }
    MPI_Finalize();
  }

  int rank() const override { return rank_; }
  const std::vector<int>& cores() const override { return cores_; }

  void send(int rank, std::shared_ptr<const Bytes> bytes) override {
    if (!std::in_range<int>(bytes->size())) {
      throw Error("a key of 2 GiB or more cannot be sent over MPI");
    }
    Outgoing& outgoing = outgoing_.emplace_back(Outgoing{.bytes = std::move(bytes)});
    MPI_Isend(outgoing.bytes->data(), static_cast<int>(outgoing.bytes->size()), MPI_BYTE, rank, 0,
              MPI_COMM_WORLD, &outgoing.request);
    expect_traffic(outgoing.bytes->size());
  }

  std::optional<Message> poll() override {
    retire_sent();
    start_receiving();
    std::vector<int> unfinished_senders;
    for (auto entry = incoming_.begin(); entry != incoming_.end(); ++entry) {
      const int sender = entry->message.sender;
      if (std::ranges::count(unfinished_senders, sender) == 0 && is_complete(entry->request)) {
        Message message = std::move(entry->message);
        incoming_.erase(entry);
        return message;
      }
      unfinished_senders.push_back(sender);
    }
    return std::nullopt;
  }

  Seconds pause() const override {
    return std::clamp(Seconds(Clock::now() - traffic_end_) / 4, shortest_pause, longest_pause);
  }

  void abort() override { MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE); }

 private:
  struct Outgoing {
    std::shared_ptr<const Bytes> bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };
  struct Incoming {
    Message message;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  /// MPI moves only a few fragments a poll, so polls stay frequent while a message may be under
  /// way.
  void expect_traffic(std::size_t bytes) {
    constexpr std::chrono::nanoseconds per_byte{20};
    traffic_end_ = std::max(traffic_end_, Clock::now() + per_byte * static_cast<int>(bytes));
  }

  void retire_sent() {
    outgoing_.remove_if([](Outgoing& outgoing) { return is_complete(outgoing.request); });
  }

  void start_receiving() {
    for (;;) {
      int found = 0;
      MPI_Message handle = MPI_MESSAGE_NULL;
      MPI_Status status;
      MPI_Improbe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &found, &handle, &status);
      if (found == 0) {
        return;
      }
      int size = 0;
      MPI_Get_count(&status, MPI_BYTE, &size);
      Incoming& incoming = incoming_.emplace_back(Incoming{{status.MPI_SOURCE, Bytes(size)}});
      MPI_Imrecv(incoming.message.bytes.data(), size, MPI_BYTE, &handle, &incoming.request);
      expect_traffic(size);
    }
  }

  int rank_ = 0;
  std::vector<int> cores_;
  std::list<Outgoing> outgoing_;
  std::list<Incoming> incoming_;
  Clock::time_point traffic_end_ = Clock::now();
};

std::shared_ptr<Network> start_mpi() { return std::make_shared<MpiNetwork>(); }

#else

std::shared_ptr<Network> start_mpi() {
  throw Error(
      "this mktfhe was built without MPI: run it without mpirun, or install MPI and rebuild");
}

#endif

}  // namespace

std::shared_ptr<Network> join_network() { return launched_with_others() ? start_mpi() : nullptr; }

}  // namespace mktfhe::detail
