// The only file that knows MPI. An error in an MPI call ends the whole job, as is MPI's default.

#include <algorithm>
#include <cstdlib>
#include <initializer_list>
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

/// What the environment says of the processes that were started together with this one.
enum class Launch { alone, several, unknown };

const char* first_variable(std::initializer_list<const char*> names) {
  const auto* found =
      std::ranges::find_if(names, [](const char* name) { return std::getenv(name) != nullptr; });
  return found == names.end() ? nullptr : std::getenv(*found);
}

/// Open MPI, PMI (MPICH, Intel MPI and Slurm's PMI-2) and MVAPICH give the size. PMIx and Cray's
/// PALS give the rank alone, so there rank 0 has to ask MPI.
Launch launch() {
  if (const char* size =
          first_variable({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"})) {
    return std::string_view(size) == "1" ? Launch::alone : Launch::several;
  }
  if (const char* rank = first_variable({"PMIX_RANK", "PMI_RANK", "PALS_RANKID"})) {
    return std::string_view(rank) == "0" ? Launch::unknown : Launch::several;
  }
  return Launch::alone;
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
      throw InvalidArgument("a Cluster starts MPI itself, and so only once in a process");
    }
    int path = static_cast<int>(default_kernel_path());
    // Any thread may start a run, and drop an evaluator's keys.
    int granted = MPI_THREAD_SINGLE;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &granted);
    if (granted < MPI_THREAD_SERIALIZED) {
      MPI_Finalize();
      throw SystemError(
          "this MPI library does not grant MPI_THREAD_SERIALIZED: use one that was built with "
          "threads");
    }
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
    cores.resize(ranks);
    const int own_cores = share_of_cores();
    MPI_Allgather(&own_cores, 1, MPI_INT, cores.data(), 1, MPI_INT, MPI_COMM_WORLD);
    // The paths are numbered from the fastest, and a CPU that has one has all slower ones.
    MPI_Allreduce(MPI_IN_PLACE, &path, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    common_path = static_cast<KernelPath>(path);
  }

  ~MpiNetwork() override {
    for (retire_sent(); !outgoing_.empty(); retire_sent()) {
      std::this_thread::sleep_for(longest_pause);
    }
    MPI_Finalize();
  }

  void send(int rank, std::shared_ptr<const Bytes> bytes) override {
    if (!std::in_range<int>(bytes->size())) {
      throw LimitError("a key of 2 GiB or more cannot be sent over MPI");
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

  std::list<Outgoing> outgoing_;
  std::list<Incoming> incoming_;
  Clock::time_point traffic_end_ = Clock::now();
};

std::shared_ptr<Network> start_mpi(Launch launched) {
  auto network = std::make_shared<MpiNetwork>();
  if (network->cores.size() > 1) {
    return network;
  }
  if (launched == Launch::several) {
    throw SystemError(
        "this process was started as one of several, but MPI finds no other: use the launcher of "
        "the MPI library that mktfhe was built with");
  }
  return nullptr;
}

#else

std::shared_ptr<Network> start_mpi(Launch launched) {
  if (launched == Launch::unknown) {
    return nullptr;  // any other rank refuses
  }
  throw SystemError(
      "this mktfhe was built without MPI: run it without mpirun, or install MPI and rebuild");
}

#endif

}  // namespace

std::shared_ptr<Network> join_network() {
  const Launch launched = launch();
  return launched == Launch::alone ? nullptr : start_mpi(launched);
}

}  // namespace mktfhe::detail
