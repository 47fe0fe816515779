#include "experiments/support/product_noise.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <optional>
#include <random>
#include <tuple>
#include <utility>

#include "mktfhe/lent/bootstrap_noise.hpp"
#include "operators/lent/arithmetic.hpp"
#include "operators/lent/wires.hpp"

namespace mktfhe::experiments {
namespace {

using detail::GateIndex;
using detail::Netlist;

constexpr std::size_t dot_length = 8;
constexpr int operand_bits = 32;

Circuit dot_product(const CircuitOptions& options) {
  Circuit circuit(options);
  std::vector<Integer> a;
  std::vector<Integer> b;
  while (a.size() < dot_length) {
    a.push_back(circuit.input(Range::of_signed_bits(operand_bits)));
    b.push_back(circuit.input(a.back().range()));
  }
  circuit.output(dot_fixed(a, b, operand_bits / 2));
  return circuit;
}

/// What each independent source adds to a sum, as a signed deviation. A source is an output of a
/// wire, or with `true` the packing of an entry of a table.
using Sources = std::map<std::tuple<bool, std::uint32_t, std::size_t>, double>;

double covariance_of(const Sources& first, const Sources& second) {
  double sum = 0;
  for (const auto& [source, deviation] : first) {
    const auto twin = second.find(source);
    sum += twin == second.end() ? 0 : deviation * twin->second;
  }
  return sum;
}

/// Follows the noise of a run through the entries that its data picks.
struct NoiseTrace {
  const Netlist& netlist;
  const NoiseModel& model;
  detail::ClearWires wires;
  double rotation = std::sqrt(model.rotation_variance());
  double table_rotation = std::sqrt(model.table_rotation_variance());

  Sources of(GateIndex gate) const {
    Sources sources;
    add(netlist.gates[gate].selector, 1, sources);
    return sources;
  }

  void add(const Netlist::Sum& sum, int factor, Sources& sources) const {
    for (const auto [wire, coefficient, output] : netlist.terms_of(sum)) {
      const int multiple = factor * coefficient;
      const std::optional<GateIndex> driver = netlist.driver_of(wire);
      if (!driver) {
        continue;  // An input has next to none.
      }
      const Netlist::Node& gate = netlist.gates[*driver];
      const Netlist::Table& table = netlist.table_of(gate);
      sources[{false, wire, output}] +=
          multiple * (table.is_encrypted() ? table_rotation : rotation);
      if (table.is_encrypted()) {
        const Torus quarter = wires.value_of(gate.selector) / eighths(2);
        const std::size_t entry = quarter % 2 * table.lanes() + output;
        const int picked = quarter < 2 ? multiple : -multiple;
        sources[{true, gate.table, entry}] +=
            picked * std::sqrt(model.packing_variance(static_cast<int>(table.lanes())));
        add(table.entries[entry], picked, sources);
      }
    }
  }
};

struct ColumnGate {
  GateIndex index;
  Sources sources;
  double variance;
  /// The variance over the square of the margin, which decides how often it fails.
  double load;
};

/// The gates that read a lane of an encrypted table, the likeliest to fail first.
std::vector<ColumnGate> columns_of(const Circuit& circuit, const NoiseModel& model,
                                   const std::vector<BigInt>& operands) {
  const NoiseTrace trace{circuit.netlist(), model, {circuit, operands}};
  std::vector<ColumnGate> columns;
  for (GateIndex index = 0; const Netlist::Node& gate : trace.netlist.gates) {
    Sources sources = trace.of(index);
    if (!sources.empty() && std::get<bool>(sources.rbegin()->first)) {
      const double variance = covariance_of(sources, sources);
      columns.push_back(
          {index, std::move(sources), variance, variance / gate.margin / gate.margin});
    }
    ++index;
  }
  std::ranges::sort(columns, std::greater{}, &ColumnGate::load);
  return columns;
}

/// Rows that share a source are noisiest where their digits are alike, so the search starts there.
/// It then changes all digits that it can without loss, which makes the columns less correlated.
std::vector<BigInt> worst_operands(const Circuit& circuit, const NoiseModel& model) {
  constexpr int changes = 1024;
  std::vector<BigInt> worst(2 * dot_length);
  ColumnGate noisiest{};
  for (std::uint32_t digits = 0; digits < 4; ++digits) {
    const std::vector<BigInt> operands(worst.size(),
                                       static_cast<std::int32_t>(digits * 0x55555555 ^ 1U << 31U));
    const std::vector<ColumnGate> columns = columns_of(circuit, model, operands);
    if (!columns.empty() && columns.front().load > noisiest.load) {
      noisiest = columns.front();
      worst = operands;
    }
  }
  std::mt19937 draw;
  for (int change = 0; change < changes; ++change) {
    std::vector<BigInt> operands = worst;
    BigInt& operand = operands[draw() % operands.size()];
    const int digit = static_cast<int>(draw() % 4);
    operand = operand.convert_to<std::int32_t>() ^ digit << draw() % (operand_bits / 2) * 2;
    const Sources sources =
        NoiseTrace{circuit.netlist(), model, {circuit, operands}}.of(noisiest.index);
    if (const double variance = covariance_of(sources, sources);
        variance > (1 - 1e-9) * noisiest.variance) {
      noisiest.variance = variance;
      worst = std::move(operands);
    }
  }
  return worst;
}

/// The gates by their depth.
std::vector<std::vector<GateIndex>> layers_of(const Netlist& netlist) {
  std::vector<std::vector<GateIndex>> layers;
  std::vector<std::size_t> depths(netlist.input_bits);
  for (GateIndex index = 0; const Netlist::Node& gate : netlist.gates) {
    std::size_t layer = 0;
    netlist.for_each_source(gate,
                            [&](detail::WireIndex wire) { layer = std::max(layer, depths[wire]); });
    depths.push_back(layer + 1);
    layers.resize(std::max(layers.size(), layer + 1));
    layers[layer].push_back(index++);
  }
  return layers;
}

}  // namespace

GateKinds::Kind packing_noise(const Setting& setting, int lanes, int key_sets) {
  constexpr int samples_a_set = 64;
  const NoiseModel model(setting.parameters, setting.parties);
  GateKinds::Kind kind{.name = lanes == 1 ? "packing of one lane" : "packing",
                       .variance = model.packing_variance(lanes),
                       .failure_log2 = model.gate_failure_log2()};
  // Packing does not involve the LWE key, and with one so short there is hardly a rotation key.
  ParameterValues values = presets::without_release_keys(setting.parameters).values();
  values.name = "insecure-packing";
  values.lwe_dimension = 2;
  Setting brief = setting;
  brief.parameters = Parameters(values);
  const auto width = static_cast<std::size_t>(lanes);
  // A constant selector picks its slot without a rotation.
  const std::vector selectors{Ciphertext(eighths(1)), Ciphertext(eighths(3))};
  for (int set = 0; set < key_sets; ++set) {
    Testbed testbed(brief);
    std::vector<Ciphertext> pool = testbed.random_bits(samples_a_set).encrypted;
    testbed.bootstrap(pool);
    for (auto entry = pool.begin(); entry != pool.end();) {
      const Lookup lookup{.table = std::vector<Torus>(2 * width),
                          .lanes = width,
                          .encrypted = EncryptedTable({entry, entry + 2 * std::ptrdiff_t{lanes}})};
      for (const Ciphertext& output : testbed.look_up(selectors, std::vector(2, lookup))) {
        kind.errors.push_back(detail::noise_of(output - *entry++, false, testbed.parties()));
      }
    }
  }
  // Filling the slots is a low-pass filter, so only a few frequencies of the ring key count. By
  // measurement, that leaves a set of keys worth no more than 12 samples a lane.
  kind.independent_samples = key_sets / (1.0 / samples_a_set + 1.0 / (12 * lanes));
  return kind;
}

ColumnNoise::ColumnNoise(const Setting& setting)
    : circuit_(dot_product(setting.circuit_options(CircuitStyle::fast))) {
  const NoiseModel model(setting.parameters, setting.parties);
  operands_ = worst_operands(circuit_, model);
  std::vector<ColumnGate> columns = columns_of(circuit_, model, operands_);
  if (columns.empty()) {
    return;
  }
  const int margin = circuit_.netlist().gates[columns.front().index].margin;
  const int norm = circuit_.netlist().norms.at({margin, 1});
  kind_.variance = columns.front().variance;
  kind_.bound = norm * model.rotation_variance();
  kind_.failure_log2 = model.lookup_failure_log2(norm, margin / (2.0 * detail::half_turn));
  // Columns that read the same lanes are correlated.
  double correlations = 0;
  for (const ColumnGate& column : columns) {
    scales_[column.index] = std::sqrt(kind_.variance / column.variance);
    for (const ColumnGate& other : columns) {
      correlations += std::pow(covariance_of(column.sources, other.sources), 2) / column.variance /
                      other.variance;
    }
  }
  worth_ = std::pow(columns.size(), 2) / correlations;
}

std::size_t ColumnNoise::runs(std::size_t count) const {
  return scales_.empty() ? 0 : (count + scales_.size() - 1) / scales_.size();
}

void ColumnNoise::sample(Testbed& testbed, std::size_t count) {
  for (std::size_t left = runs(count); left > 0; --left) {
    run(testbed);
    kind_.independent_samples += worth_;
  }
}

void ColumnNoise::run(Testbed& testbed) {
  Integers inputs;
  for (const BigInt& operand : operands_) {
    inputs += testbed.encrypt_jointly(operand, circuit_.input_ranges().front());
  }
  const Netlist& netlist = circuit_.netlist();
  const detail::ClearWires clear(circuit_, operands_);
  detail::Wires wires(netlist, inputs.encrypted);
  for (const std::vector<GateIndex>& layer : layers_of(netlist)) {
    std::vector<Ciphertext> selectors;
    std::vector<Lookup> lookups;
    for (const GateIndex gate : layer) {
      selectors.push_back(wires.input_of(gate));
      lookups.push_back(wires.lookup_of(gate));
      if (const auto scale = scales_.find(gate); scale != scales_.end()) {
        const Ciphertext error =
            selectors.back() - Ciphertext(clear.value_of(netlist.gates[gate].selector));
        kind_.errors.push_back(scale->second * detail::noise_of(error, false, testbed.parties()));
      }
    }
    wires.complete(layer, testbed.look_up(selectors, lookups));
  }
  testbed.check({circuit_.evaluate(operands_), wires.outputs(circuit_.output_ranges())},
                "the dot product");
}

}  // namespace mktfhe::experiments
