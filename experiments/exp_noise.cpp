// Table 7: the noise of every stage against its model, and the gates that go wrong.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <optional>
#include <utility>

#include <mktfhe/sums.hpp>

#include "experiments/support/gate_kinds.hpp"
#include "experiments/support/product_noise.hpp"
#include "experiments/support/testbed.hpp"
#include "mktfhe/lent/bootstrap_noise.hpp"
#include "mktfhe/lent/sum_noise.hpp"

namespace mktfhe::experiments {

enum class Part { bootstrap, integers, products, release, sums };

}  // namespace mktfhe::experiments

template <>
inline constexpr std::array<std::string_view, 5> mktfhe::choice_words<mktfhe::experiments::Part>{
    "bootstrap", "integers", "products", "release", "sums"};

namespace mktfhe::experiments {
namespace {

constexpr int max_bits = 1 << 20;
/// Bits are sampled this many at a time, which bounds memory and lets progress show.
constexpr int round_bits = 64;
/// The packing is measured under a set of keys of its own for so many bits.
constexpr int bits_a_packing_key = 8;
/// Residues cost no bootstrap, so each set of keys gives many.
constexpr std::size_t residues = 4096;

struct Choices {
  int bits = 256;
  std::vector<Part> parts{Part::bootstrap, Part::integers, Part::products, Part::release,
                          Part::sums};

  bool has(Part part) const { return std::ranges::count(parts, part) > 0; }
};

/// Errors of the phase, as fractions of the torus.
using Errors = std::vector<double>;

/// Of what the parties open: its own noise, and the flooding of all their shares together.
struct Opening {
  Errors noise;
  Errors flooding;
};

struct Samples {
  Errors fresh;
  Errors key_switch;
  Errors modulus_switch;
  Opening rotated;
  std::ptrdiff_t wrong_gates = 0;
  std::optional<GateKinds> integers;
  std::vector<GateKinds::Kind> packings;
  std::optional<ColumnNoise> columns;
  Opening released;
  Opening sums;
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
    shares.push_back(detail::unchecked_share(party, result));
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
void sample_bootstraps(Testbed& testbed, std::size_t count, Samples& samples) {
  Bits bits = testbed.random_bits(count);
  append(samples.fresh, noise_of(bits, testbed));
  const detail::SwitchErrors errors =
      detail::measure_switch_errors(bits.encrypted, testbed.parties(), testbed.kept_keys());
  append(samples.key_switch, errors.key_switch);
  append(samples.modulus_switch, errors.modulus_switch);

  bits = testbed.gate(Gate::Xor, bits, testbed.random_bits(count));
  append(samples.rotated.noise, noise_of(bits, testbed));
  append(samples.rotated.flooding, flooding_of(bits, testbed));

  Bits neighbours;
  for (std::size_t i = 1; i <= count; ++i) {
    neighbours += Bits{{bits.clear[i % count]}, {bits.encrypted[i % count]}};
  }
  samples.wrong_gates +=
      std::ranges::count_if(noise_of(testbed.gate(Gate::Nand, bits, neighbours), testbed),
                            [](double noise) { return std::abs(noise) > 1.0 / 8; });
}

void sample_releases(Testbed& testbed, std::size_t count, Opening& samples) {
  Bits bits = testbed.random_bits(count);
  testbed.release(bits.encrypted);
  testbed.check(as_integers(bits), "the released bits");
  append(samples.noise, noise_of(bits, testbed));
  append(samples.flooding, flooding_of(bits, testbed));
}

/// Every term is zero, so a residue's phase is its noise.
void sample_sums(const std::vector<Party>& parties, Opening& samples) {
  std::vector<PublicKey> everyone(parties.size());
  std::ranges::transform(parties, everyone.begin(), &Party::public_key);
  const std::vector<BigInt> zeros(residues);
  const std::vector ranges(residues, Range(0, 1));
  std::vector<EncryptedSum> terms(parties.size());
  std::ranges::transform(parties, terms.begin(), [&](const Party& party) {
    return encrypt_term(party, everyone, zeros, ranges);
  });
  const EncryptedSum sum = add_terms(parties.front().context(), terms);

  std::vector<std::uint64_t> noise = sum.bodies;
  std::vector<std::uint64_t> flooding(noise.size());
  std::vector<SumShare> shares;
  for (const Party& party : parties) {
    const SumShare& share = shares.emplace_back(share_of(party, sum));
    const std::vector<std::uint64_t> bare = detail::bare_share(party, sum);
    for (std::size_t i = 0; i < noise.size(); ++i) {
      noise[i] += bare[i];
      flooding[i] += share.values[i] - bare[i];
    }
  }
  if (combine(sum, shares) != zeros) {
    throw LimitError("wrong result: a sum of zeros opens to something else");
  }
  const auto fraction = [](std::uint64_t error) {
    return static_cast<double>(static_cast<std::int64_t>(error)) * 0x1p-64;
  };
  std::ranges::transform(noise, std::back_inserter(samples.noise), fraction);
  std::ranges::transform(flooding, std::back_inserter(samples.flooding), fraction);
}

bool pools_sums(const Setting& setting) {
  try {
    return SumNoise(setting.parameters, setting.parties).flooding_ratio() > 0;
  } catch (const LimitError&) {
    return false;
  }
}

void sample_new_keys(const Setting& setting, const Choices& choices, std::string_view label,
                     Samples& samples) {
  const std::size_t bits = choices.bits;
  const bool bootstraps = choices.has(Part::bootstrap);
  const bool releases = setting.parameters.refines_releases();
  Testbed testbed(setting, /*keep_keys=*/true);
  testbed.expect(label, (bootstraps ? 2 * bits : 0) + (releases ? bits : 0) +
                            (samples.integers ? samples.integers->bootstraps(bits) : 0) +
                            (samples.columns ? samples.columns->bootstraps(bits) : 0));
  // Rounds of equal size, so that none has a single bit that would be its own neighbour.
  const std::size_t rounds = (bits + round_bits - 1) / round_bits;
  for (std::size_t round = 0; round < rounds; ++round) {
    const std::size_t count = (bits + round) / rounds;
    if (bootstraps) {
      sample_bootstraps(testbed, count, samples);
    }
    if (samples.integers) {
      samples.integers->sample(testbed, count);
    }
    if (releases) {
      sample_releases(testbed, count, samples.released);
    }
  }
  if (samples.columns) {
    samples.columns->sample(testbed, bits);
  }
  if (choices.has(Part::sums) && pools_sums(setting)) {
    sample_sums(testbed.parties(), samples.sums);
  }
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

double deviation_of(const Errors& errors) {
  return std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0) /
                   static_cast<double>(errors.size()));
}

/// A row for each thing that has samples.
class Results {
 public:
  struct Failures {
    double predicted_log2 = 0;
    std::ptrdiff_t seen = 0;
  };

  explicit Results(Setting setting) : setting_(std::move(setting)) {}

  void add(const std::string& stage, double variance, const Errors& errors, Failures failures,
           std::optional<double> independent_samples = {}, std::optional<double> bound = {}) {
    if (errors.empty()) {
      return;
    }
    if (failures.seen > 0 && !setting_.parameters.known_to_fail()) {
      throw LimitError(
          fmt::format("wrong result: {} of {} gates failed", failures.seen, errors.size()));
    }
    add_row(stage, errors.size(), independent_samples.value_or(errors.size()), std::sqrt(variance),
            deviation_of(errors), failures, std::sqrt(bound.value_or(variance)));
  }

  void add(const GateKinds::Kind& kind) {
    if (kind.variance > kind.bound) {
      throw InternalError(fmt::format("a {} is noisier than the builder allows for", kind.name));
    }
    add(kind.name, kind.variance, kind.errors, {kind.failure_log2, kind.wrong_gates},
        kind.independent_samples, kind.bound);
  }

  /// Its noise, and one party's flooding over that.
  void add(const std::string& stage, double variance, double ratio, const Opening& opening,
           double failure_log2) {
    add(stage, variance, opening.noise, {failure_log2});
    const double flooding = deviation_of(opening.flooding) / std::sqrt(setting_.parties);
    // A ratio of two deviations varies as one from half the samples does.
    const std::size_t samples = opening.noise.size();
    add_row(stage + " flooding ratio", samples, static_cast<double>(samples) / 2, ratio,
            flooding / deviation_of(opening.noise), {failure_log2}, ratio);
  }

  const Rows& rows() const { return rows_; }

 private:
  void add_row(const std::string& stage, std::size_t samples, double independent_samples,
               double predicted, double measured, Failures failures, double bound) {
    rows_.push_back(describe(setting_.parameters.values()) +
                    Row{{"failure_log2", failures.predicted_log2},
                        {"samples", samples},
                        {"independent_samples", independent_samples},
                        {"wrong_gates", failures.seen},
                        {"stage", stage},
                        {"predicted", predicted},
                        {"measured", measured},
                        {"budgeted", bound}});
  }

  Setting setting_;
  Rows rows_;
};

Rows rows_of(const Setting& setting, const Samples& samples) {
  const int parties = setting.parties;
  const NoiseModel model(setting.parameters, parties);
  Results results(setting);
  const Results::Failures nands{model.gate_failure_log2(), samples.wrong_gates};
  results.add("encryption", parties * model.encryption_variance(), samples.fresh, nands);
  results.add("key switch", model.key_switch_variance(), samples.key_switch, nands);
  results.add("modulus switch", model.modulus_switch_variance(), samples.modulus_switch, nands);
  results.add("rotation", model.rotation_variance(), samples.rotated.noise, nands);
  results.add("shares", parties * model.flooding_variance(), samples.rotated.flooding, nands);
  if (samples.integers) {
    for (const GateKinds::Kind& kind : samples.integers->kinds()) {
      results.add(kind);
    }
  }
  for (const GateKinds::Kind& kind : samples.packings) {
    results.add(kind);
  }
  if (samples.columns) {
    results.add(samples.columns->kind());
  }
  if (!samples.released.noise.empty()) {
    results.add("released bit", model.release_variance(), model.flooding_ratio(), samples.released,
                model.decryption_failure_log2());
  }
  if (!samples.sums.noise.empty()) {
    const SumNoise sum(setting.parameters, parties);
    results.add("sum", sum.variance(), sum.flooding_ratio(), samples.sums, sum.failure_log2());
  }
  return results.rows();
}

Rows measure(Setting setting, const Choices& choices) {
  if (choices.has(Part::release)) {
    setting.parameters = presets::with_release_keys(setting.parameters);
  }
  Samples samples;
  if (choices.has(Part::integers)) {
    samples.integers.emplace(setting);
  }
  const int lanes = NoiseModel(setting.parameters, setting.parties).budget().tables.lanes;
  if (choices.has(Part::products) && lanes > 0) {
    samples.columns.emplace(setting);
    const int key_sets = (choices.bits + bits_a_packing_key - 1) / bits_a_packing_key;
    samples.packings = {packing_noise(setting, lanes, key_sets),
                        packing_noise(setting, 1, key_sets)};
  }
  for (int repetition = 1; repetition <= setting.repetitions; ++repetition) {
    sample_new_keys(setting, choices,
                    fmt::format("noise, keys {} of {}", repetition, setting.repetitions), samples);
  }
  Rows rows = rows_of(setting, samples);
  if (rows.empty()) {
    throw InvalidArgument(
        fmt::format("the parameters {} have none of these parts", setting.parameters->name));
  }
  return rows;
}

void add_flags(cli::Flags& flags, Choices& choices) {
  flags
      .bounded("bits", "N", choices.bits, 2, max_bits,
               "bits sampled under each set of keys (default 256)")
      .option(
          "parts", "PART,...", choices.parts,
          "of bootstrap, integers, products, release and sums (default all that the preset has)");
}

}  // namespace
}  // namespace mktfhe::experiments

int main(int argc, char** argv) {
  using namespace mktfhe::experiments;
  Choices choices;
  return run_experiment(
      {.name = "exp_noise",
       .about =
           "Measures each stage's noise deviation against the model, with all parties active,\n"
           "and counts wrong NANDs of bootstrapped inputs (Table 7). Each repetition draws\n"
           "new keys. A wrong gate is a failure on every preset but table7. It also measures the\n"
           "gates on small integers and of packed products, and how far shares flood a released\n"
           "bit and a sum.",
       .defaults = {.repetitions = 1},
       .expects_failures = true,
       .add_flags = [&](mktfhe::cli::Flags& flags) { add_flags(flags, choices); },
       .measure = [&](const Setting& setting) { return measure(setting, choices); }},
      argc, argv);
}
