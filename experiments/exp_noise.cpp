// Table 7: the noise of every stage against its model, and the gates that go wrong.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "experiments/support/testbed.hpp"
#include "mktfhe/lent/bootstrap_noise.hpp"

namespace mktfhe::experiments {
namespace {

constexpr int max_bits = 1 << 20;
/// Bits are sampled this many at a time, which bounds memory and lets progress show.
constexpr int round_bits = 64;

/// Errors of the phase, as fractions of the torus.
struct Samples {
  std::vector<double> fresh;
  std::vector<double> key_switch;
  std::vector<double> modulus_switch;
  std::vector<double> rotation;
  std::vector<double> flooding;
  std::ptrdiff_t wrong_gates = 0;
};

void append(std::vector<double>& all, const std::vector<double>& more) {
  all.insert(all.end(), more.begin(), more.end());
}

std::vector<double> noise_of(const Bits& bits, const Testbed& testbed) {
  std::vector<double> noise(bits.clear.size());
  for (std::size_t i = 0; i < noise.size(); ++i) {
    noise[i] = detail::noise_of(bits.encrypted[i], bits.clear[i], testbed.parties());
  }
  return noise;
}

/// What the shares of all parties together add to each bit's phase.
std::vector<double> flooding_of(const Bits& bits, const Testbed& testbed) {
  const std::vector<EncryptedInteger> result = as_integers(bits).encrypted;
  std::vector<Share> shares;
  for (const Party& party : testbed.parties()) {
    shares.push_back(party.share(result));
  }
  std::vector<double> flooding(bits.encrypted.size());
  for (std::size_t i = 0; i < flooding.size(); ++i) {
    Torus error = bits.encrypted[i].body() - detail::phase(bits.encrypted[i], testbed.parties());
    for (const Share& share : shares) {
      error += share.values[i];
    }
    flooding[i] = static_cast<std::int32_t>(error) * 0x1p-32;
  }
  return flooding;
}

/// Bootstraps fresh bits, and then takes the NAND of each output and its neighbour.
void sample_round(Testbed& testbed, std::size_t count, Samples& samples) {
  Bits bits = testbed.random_bits(count);
  append(samples.fresh, noise_of(bits, testbed));
  const detail::SwitchErrors errors =
      detail::measure_switch_errors(bits.encrypted, testbed.parties(), testbed.kept_keys());
  append(samples.key_switch, errors.key_switch);
  append(samples.modulus_switch, errors.modulus_switch);

  bits = testbed.gate(Gate::Xor, bits, testbed.random_bits(count));
  append(samples.rotation, noise_of(bits, testbed));
  append(samples.flooding, flooding_of(bits, testbed));

  Bits neighbours;
  for (std::size_t i = 1; i <= count; ++i) {
    neighbours += Bits{{bits.clear[i % count]}, {bits.encrypted[i % count]}};
  }
  samples.wrong_gates +=
      std::ranges::count_if(noise_of(testbed.gate(Gate::Nand, bits, neighbours), testbed),
                            [](double noise) { return std::abs(noise) > 1.0 / 8; });
}

Samples sample(const Setting& setting, int bits) {
  const int rounds = (bits + round_bits - 1) / round_bits;
  Samples samples;
  for (int repetition = 0; repetition < setting.repetitions; ++repetition) {
    Testbed testbed(setting, /*keep_keys=*/true);
    testbed.expect(fmt::format("noise, keys {} of {}", repetition + 1, setting.repetitions),
                   std::size_t{2} * bits);
    // Rounds of equal size, so that none has a single bit that would be its own neighbour.
    for (int round = 0; round < rounds; ++round) {
      sample_round(testbed, (bits + round) / rounds, samples);
    }
  }
  return samples;
}

Row describe(const ParameterValues& values) {
  return {{"lwe_dimension", values.lwe_dimension},
          {"lwe_deviation", values.lwe_deviation},
          {"key_switch_base_log2", values.key_switch.base_log2},
          {"key_switch_levels", values.key_switch.levels},
          {"ring_degree", values.ring_degree},
          {"ring_deviation", values.ring_deviation},
          {"gadget_base_log2", values.gadget.base_log2},
          {"gadget_levels", values.gadget.levels},
          {"security_bits", values.security_bits}};
}

Rows measure(const Setting& setting, int bits) {
  const Samples samples = sample(setting, bits);
  if (samples.wrong_gates > 0 && setting.parameters->name != "table7") {
    throw Error(fmt::format("wrong result: {} of {} NANDs failed", samples.wrong_gates,
                            samples.rotation.size()));
  }
  const NoiseModel model(setting.parameters, setting.parties);
  const auto stage = [&](std::string name, double variance, const std::vector<double>& errors) {
    const double squares = std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0);
    return describe(setting.parameters.values()) +
           Row{{"failure_log2", model.gate_failure_log2()},
               {"samples", errors.size()},
               {"wrong_gates", samples.wrong_gates},
               {"stage", std::move(name)},
               {"predicted", std::sqrt(variance)},
               {"measured", std::sqrt(squares / static_cast<double>(errors.size()))}};
  };
  return {stage("encryption", setting.parties * NoiseModel::fresh_variance(), samples.fresh),
          stage("key switch", model.key_switch_variance(), samples.key_switch),
          stage("modulus switch", model.modulus_switch_variance(), samples.modulus_switch),
          stage("rotation", model.rotation_variance(), samples.rotation),
          stage("shares", setting.parties * model.flooding_variance(), samples.flooding)};
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  int bits = 256;
  return run_experiment(
      {.name = "exp_noise",
       .about =
           "Measures each stage's noise deviation against the model, with all parties active,\n"
           "and counts wrong NANDs of bootstrapped inputs (Table 7). Each repetition draws\n"
           "new keys. A wrong gate is a failure on every preset but table7.",
       .defaults = {.repetitions = 1},
       .expects_failures = true,
       .add_flags =
           [&](mktfhe::cli::Flags& flags) {
             flags.bounded("bits", "N", bits, 2, max_bits,
                           "bits sampled under each set of keys (default 256)");
           },
       .measure = [&](const Setting& setting) { return measure(setting, bits); }},
      argc, argv);
}
