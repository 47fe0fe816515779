// The cost of one gate by the number of parties.
#include <optional>

#include "experiments/support/testbed.hpp"

namespace mktfhe::experiments {
namespace {

constexpr int max_bits = 4096;

Effort time_nands(Testbed& testbed, std::size_t gates) {
  const Bits a = testbed.random_bits(gates);
  const Bits b = testbed.random_bits(gates);
  Bits result;
  const Effort effort = effort_of([&] { result = testbed.gate(Gate::Nand, a, b); });
  testbed.check(as_integers(result), "a batch of NANDs");
  return effort;
}

/// The length of one party's bit under the keys of all.
std::size_t extended_words(const Testbed& testbed) {
  Ciphertext bit = testbed.parties().front().encrypt_bit(true);
  bit.extend(testbed.bootstrapper().parties());
  return 1 + bit.parties().size() * bit.dimension();
}

Rows measure(const Setting& setting, std::optional<int> bits) {
  Testbed testbed(setting);
  const std::size_t batch = bits ? *bits : testbed.bootstrapper().batch_size() * setting.threads;
  // The first gate also warms the caches, so only its count is kept.
  const std::size_t transforms = time_nands(testbed, 1).transforms;
  testbed.expect("gates", (1 + batch) * setting.repetitions);
  std::vector<double> alone;
  std::vector<double> batched;
  for (int repetition = 0; repetition < setting.repetitions; ++repetition) {
    alone.push_back(1000 * time_nands(testbed, 1).seconds);
    batched.push_back(1000 * time_nands(testbed, batch).seconds / static_cast<double>(batch));
  }
  return {{{"bits", batch},
           {"latency_ms", spread_of(alone)},
           {"amortized_ms", spread_of(batched)},
           {"gate_transforms", transforms},
           {"keygen_seconds", testbed.keygen().seconds},
           {"keygen_transforms", testbed.keygen().transforms},
           {"key_bytes", testbed.bootstrapper().key_bytes()},
           {"extended_words", extended_words(testbed)}}};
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
