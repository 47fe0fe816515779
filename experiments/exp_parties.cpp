// The cost of one gate by the number of parties.
#include <optional>

#include "experiments/support/testbed.hpp"

namespace mktfhe::experiments {
namespace {

constexpr int max_bits = 4096;

double milliseconds_a_gate(Testbed& testbed, std::size_t gates) {
  const Bits a = testbed.random_bits(gates);
  const Bits b = testbed.random_bits(gates);
  Bits result;
  const double seconds = seconds_of([&] { result = testbed.gate(Gate::Nand, a, b); });
  testbed.check(as_integers(result), "a batch of NANDs");
  return 1000 * seconds / static_cast<double>(gates);
}

Rows measure(const Setting& setting, std::optional<int> bits) {
  Testbed testbed(setting);
  const std::size_t batch = bits ? *bits : testbed.bootstrapper().batch_size() * setting.threads;
  milliseconds_a_gate(testbed, 1);  // The first gate also sets up the kernel's tables.
  testbed.expect("gates", (1 + batch) * setting.repetitions);
  std::vector<double> alone;
  std::vector<double> batched;
  for (int repetition = 0; repetition < setting.repetitions; ++repetition) {
    alone.push_back(milliseconds_a_gate(testbed, 1));
    batched.push_back(milliseconds_a_gate(testbed, batch));
  }
  return {{{"bits", batch},
           {"latency_ms", spread_of(alone)},
           {"amortized_ms", spread_of(batched)},
           {"keygen_seconds", testbed.keygen_seconds()},
           {"key_bytes", testbed.bootstrapper().key_bytes()}}};
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  std::optional<int> bits;
  return run_experiment(
      {.name = "exp_parties",
       .about = "Times a NAND under the keys of all parties, key switch included: alone (latency)\n"
                "and as one of a batch (amortized).",
       .defaults = {.parties = {2, 4, 8}, .threads = 1},
       .add_flags =
           [&](mktfhe::cli::Flags& flags) {
             flags.bounded("bits", "N", bits, 1, max_bits,
                           "gates in the batch (default: the kernel's batch for each thread)");
           },
       .measure = [&](const Setting& setting) { return measure(setting, bits); }},
      argc, argv);
}
