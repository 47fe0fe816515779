// One rank of the MPI tests: `cluster_job SCENARIO FOLDER`. It exits 0 if the scenario holds.

#include <fmt/format.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <fstream>
#include <map>
#include <thread>

#include <mktfhe/mktfhe.hpp>

#include "operators/lent/prediction.hpp"

#ifdef MKTFHE_HAS_MPI
#include <mpi.h>

/// Through MPI's profiling interface, this plays a library without threads when asked to.
// NOLINTNEXTLINE(readability-identifier-naming)
int MPI_Init_thread(int* argc, char*** argv, int required, int* provided) {
  const bool single = std::getenv("CLUSTER_JOB_WITHOUT_THREADS") != nullptr;
  return PMPI_Init_thread(argc, argv, single ? MPI_THREAD_SINGLE : required, provided);
}
#endif

namespace mktfhe {
namespace {

namespace fs = std::filesystem;

/// On a busy machine a worker may miss a whole run.
constexpr int attempts = 50;

void require(bool condition, std::string_view claim) {
  if (!condition) {
    throw InternalError(fmt::format("it is not so that {}", claim));
  }
}

/// Two parties and their inputs, kept in a folder so that a later process finds the same job.
class Job {
 public:
  explicit Job(const fs::path& folder, KeyMode mode = KeyMode::multi)
      : context_(open(folder, mode)),
        parties_{load_party(folder / "north", context_), load_party(folder / "south", context_)},
        inputs_(load_integers(folder / "inputs", context_)),
        server_(context_, evaluation_keys(parties_)),
        circuit_(product_for(context_)) {}

  /// Checks the result, and returns the last report. `watch` sees every report.
  Progress run(RunOptions options = {},
               const std::function<void(const Progress&)>& watch = nullptr) const {
    Progress last;
    options.threads = 1;
    options.progress_interval = {};
    options.on_progress = [&](const Progress& progress) {
      last = progress;
      if (watch) {
        watch(progress);
      }
    };
    const auto result = server_.run(circuit_, inputs_, options);
    require(decrypt(result, parties_).front() == BigInt(x + 1) * (y + 1), "the product is right");
    first_result_ = first_result_.value_or(fingerprint_of(result));
    require(first_result_ == fingerprint_of(result), "every run gives the same bytes");
    return last;
  }

  void run_until_workers_help() const {
    for (int attempt = 0; run().remote == 0; ++attempt) {
      require(attempt < attempts, "workers do a part of the run");
    }
  }

 private:
  static constexpr int bits = 48;
  static constexpr int x = -1234567;
  static constexpr int y = 7654321;

  static Context open(const fs::path& folder, KeyMode mode) {
    if (fs::create_directory(folder)) {
      const Context context = Context::create(presets::insecure_test(mode));
      const Party north(context, "north");
      const Party south(context, "south");
      const Range range = Range::of_signed_bits(bits);
      save(folder / "context", context);
      save(folder / "north", north);
      save(folder / "south", south);
      save(folder / "inputs", context, {north.encrypt(x, range), south.encrypt(y, range)});
    }
    return load_context(folder / "context");
  }

  /// It has gates with several taps, and with encrypted tables, which hold no inputs.
  static Circuit product_for(const Context& context) {
    Circuit circuit({.noise_budget = NoiseModel(context.parameters(), 2).budget()});
    const Integer a = circuit.input(Range::of_signed_bits(bits));
    const Integer b = circuit.input(Range::of_signed_bits(bits));
    circuit.output((a + 1) * (b + 1));
    require(circuit.netlist().table_weight > 0, "the product has encrypted tables");
    return circuit;
  }

  Context context_;
  std::array<Party, 2> parties_;
  std::vector<EncryptedInteger> inputs_;
  Evaluator server_;
  Circuit circuit_;
  mutable std::optional<Fingerprint> first_result_;
};

void signal_worker(const fs::path& folder, int signal) {
  pid_t worker = 0;
  std::ifstream(folder / "worker.pid") >> worker;
  require(worker > 1 && ::kill(worker, signal) == 0, "the worker can be signalled");
}

void several_keys(const fs::path& folder) {
  const Job multi(folder / "multi");
  Job(folder / "collective", KeyMode::collective).run_until_workers_help();
  Job(folder / "joint", KeyMode::joint).run_until_workers_help();
  multi.run_until_workers_help();
  require(detail::current_hardware(1).cores == 3, "every rank counts");
  require(detail::current_hardware().messages.measured, "messages are timed");
}

void repeated_runs(const fs::path& folder) {
  const Job job(folder / "job");
  for (int run = 0; run < 3; ++run) {
    job.run_until_workers_help();
  }
}

/// The run ends while its worker stands still, and a later one uses the worker again.
void stalled_worker(const fs::path& folder) {
  const Job job(folder / "job");
  job.run_until_workers_help();
  signal_worker(folder, SIGSTOP);
  job.run();
  signal_worker(folder, SIGCONT);
  job.run_until_workers_help();
}

/// Never returns: it waits for `mpirun` to end the job.
void killed_worker(const fs::path& folder) {
  const Job job(folder / "job");
  job.run({.checkpoint = folder / "checkpoint", .checkpoint_interval = {}},
          [&](const Progress& progress) {
            if (progress.done > progress.total / 4) {
              signal_worker(folder, SIGKILL);
              std::this_thread::sleep_for(std::chrono::hours(1));
            }
          });
}

void two_ranks(const fs::path& /*folder*/) {
  require(detail::current_hardware(1).cores == 2, "both ranks work together");
}

void resume(const fs::path& folder) {
  const Progress last = Job(folder / "job").run({.checkpoint = folder / "checkpoint"});
  require(last.resumed > 0, "the run resumed");
}

}  // namespace
}  // namespace mktfhe

int main(int argc, char** argv) try {
  using namespace mktfhe;
  require(argc == 3, "there are a scenario and a folder");
  const fs::path folder = argv[2];
  Cluster cluster;
  if (cluster.is_worker()) {
    std::ofstream(folder / "worker.pid") << ::getpid();
    return cluster.serve();
  }
  const std::map<std::string, void (*)(const fs::path&)> scenarios{
      {"several_keys", several_keys},     {"repeated_runs", repeated_runs},
      {"stalled_worker", stalled_worker}, {"killed_worker", killed_worker},
      {"two_ranks", two_ranks},           {"resume", resume}};
  scenarios.at(argv[1])(folder);
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return EXIT_FAILURE;
}
