#include "experiments/support/gate_kinds.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <random>
#include <span>
#include <utility>

#include "mktfhe/lent/bootstrap_noise.hpp"

namespace mktfhe::experiments {
namespace {

using detail::Netlist;

/// Each term needs a wire of its own. This bounds them where the budget hardly does.
constexpr std::size_t most_terms = 128;
constexpr int most_taps = detail::half_turn / detail::tap_spacing;

/// Its tall heap fills the counters, and its comparison takes narrow gates.
Circuit probe(NoiseBudget budget) {
  budget.tables = {};
  Circuit circuit({.noise_budget = budget});
  const Integer x = circuit.input(Range::of_signed_bits(40));
  const Integer product = x * circuit.input(x.range());
  circuit.output(equal(product, x));
  return circuit;
}

int sum_of_squares(const std::vector<int>& coefficients) {
  return std::inner_product(coefficients.begin(), coefficients.end(), coefficients.begin(), 0);
}

/// What `count` sums of wires drawn from one pool are worth. Their mean square varies with the
/// draws, with the pool's own mean square, and with the part that the pool's mean gives to all.
double worth_of_sums(const std::vector<int>& coefficients, std::size_t pool, std::size_t count) {
  const double sum = std::accumulate(coefficients.begin(), coefficients.end(), 0.0);
  const double common = sum * sum / sum_of_squares(coefficients) / static_cast<double>(pool);
  return 1 / (1 / static_cast<double>(count) + 1 / static_cast<double>(pool) + common * common);
}

/// The noise of every output of `count` rotations, as ciphertexts of zero.
std::vector<Ciphertext> rotation_noise(Testbed& testbed, const Lookup& lookup, std::size_t count) {
  std::vector<Ciphertext> outputs = testbed.bootstrapper().look_up(
      testbed.random_bits(count).encrypted, std::vector(count, lookup));
  // Some taps have these phases on an edge, so the bit is read from the output.
  const Torus amplitude = 2 * lookup.centre;
  for (Ciphertext& output : outputs) {
    const bool is_set = detail::phase(output, testbed.parties()) - amplitude / 2 < eighths(4);
    output = output - Ciphertext(is_set ? amplitude : 0);
  }
  return outputs;
}

/// Coefficients with exactly that sum of squares.
std::vector<int> terms_of_weight(int weight) {
  std::vector<int> terms;
  while (sum_of_squares(terms) < weight) {
    terms.push_back(static_cast<int>(std::sqrt(weight - sum_of_squares(terms))));
  }
  return terms;
}

/// A table of 0 and 1 in each lane, as a gate's is, encrypted with the noise of the last `wires`.
Lookup table_of_bits(std::size_t lanes, const std::vector<Ciphertext>& wires) {
  std::vector<Torus> table(lanes);
  table.resize(2 * lanes, eighths(2));
  return {.table = table,
          .lanes = lanes,
          .encrypted = EncryptedTable({wires.end() - std::ssize(table), wires.end()})};
}

}  // namespace

void GateKinds::add_gate(const char* name, Shape shape, const NoiseModel& model) {
  const int weight = sum_of_squares(shape.coefficients);
  const int lanes = static_cast<int>(shape.lanes);
  kinds_.push_back({.name = name,
                    .variance = weight * model.rotation_variance() + model.key_switch_variance() +
                                model.modulus_switch_variance(lanes),
                    .failure_log2 = model.lookup_failure_log2(
                        weight, shape.margin / (2.0 * detail::half_turn), lanes)});
  gates_.push_back(std::move(shape));
}

GateKinds::GateKinds(const Setting& setting) {
  const NoiseModel model(setting.parameters, setting.parties);
  const NoiseBudget budget = model.budget();
  const Circuit circuit = probe(budget);
  const Netlist& netlist = circuit.netlist();
  Torus amplitude = eighths(2);
  std::vector<Shape> wide;
  std::vector<Shape> narrow;
  for (const Netlist::Node& gate : netlist.gates) {
    Shape& shape = (gate.margin < detail::eighth_turn ? narrow : wide).emplace_back();
    shape.margin = gate.margin;
    std::ranges::transform(netlist.terms_of(gate.selector), std::back_inserter(shape.coefficients),
                           &detail::Term::coefficient);
    amplitude = std::min(amplitude, 2 * netlist.table_of(gate).centre);
  }
  if (amplitude == eighths(2)) {
    return;
  }
  readout_ = Lookup::bit(amplitude);
  const auto failure_of = [&](const Shape& shape) {
    return model.lookup_failure_log2(sum_of_squares(shape.coefficients),
                                     shape.margin / (2.0 * detail::half_turn));
  };
  // The probe's noisiest gate, with its terms doubled and then repeated to fill the budget.
  const auto add_widest = [&](const char* name, const std::vector<Shape>& shapes) {
    Shape widest = std::ranges::max(shapes, {}, failure_of);
    std::vector<int>& terms = widest.coefficients;
    while (detail::is_within(budget, 4 * sum_of_squares(terms), widest.margin)) {
      std::ranges::transform(terms, terms.begin(), [](int term) { return 2 * term; });
    }
    for (std::size_t i = 0; i < std::min(terms.size(), most_terms); ++i) {
      const int term = terms[i];
      if (detail::is_within(budget, sum_of_squares(terms) + term * term, widest.margin)) {
        terms.push_back(term);
      }
    }
    add_gate(name, std::move(widest), model);
  };
  add_widest("counter", wide);
  if (!narrow.empty()) {
    add_widest("narrow gate", narrow);
  }
  if (const auto [lanes, selector, weight] = budget.tables; lanes > 0) {
    add_gate("selector",
             {terms_of_weight(selector), detail::eighth_turn, static_cast<std::size_t>(lanes)},
             model);
    kinds_.push_back({.name = "lane",
                      .variance = model.table_rotation_variance() + model.packing_variance(lanes),
                      .failure_log2 = kinds_.back().failure_log2,
                      .bound = weight * model.rotation_variance()});
  }
  if (budget.switching > 0) {
    for (int tap = 1; tap < most_taps; ++tap) {
      readout_.shifts.push_back(tap * detail::to_torus(detail::tap_spacing));
    }
    kinds_.push_back({.name = "sum of taps",
                      .variance = most_taps * model.rotation_variance(),
                      .failure_log2 = model.gate_failure_log2({most_taps})});
  }
}

void GateKinds::sample(Testbed& testbed, std::size_t count) {
  if (kinds_.empty()) {
    return;
  }
  const std::size_t taps = readout_.shifts.size();
  std::size_t rotations = count;
  for (const Shape& shape : gates_) {
    rotations = std::max(rotations, shape.coefficients.size());
  }
  std::vector<Ciphertext> wires = rotation_noise(testbed, readout_, rotations);
  for (std::size_t i = 0; taps > 1 && i < count; ++i) {
    const std::span<const Ciphertext> outputs = std::span(wires).subspan(i * taps, taps);
    kinds_.back().errors.push_back(detail::noise_of(
        std::accumulate(outputs.begin(), outputs.end(), Ciphertext()), false, testbed.parties()));
    ++kinds_.back().independent_samples;
  }

  std::minstd_rand order(testbed.random_value({1, 1 << 30}).convert_to<unsigned>());
  for (auto kind = kinds_.begin(); const auto& [coefficients, margin, lanes] : gates_) {
    // Each input lies as near to the edge at 1/4 as the gate's can.
    const Ciphertext phase(
        detail::to_torus(static_cast<detail::Angle>(detail::quarter_turn + margin)));
    std::vector<Ciphertext> inputs(count, phase);
    std::vector<Lookup> lookups;
    for (Ciphertext& input : inputs) {
      std::ranges::shuffle(wires, order);
      for (std::size_t term = 0; term < coefficients.size(); ++term) {
        input.add_scaled(coefficients[term], wires[term]);
      }
      lookups.push_back(lanes > 1 ? table_of_bits(lanes, wires) : Lookup::bit());
    }
    const detail::SwitchErrors switches =
        detail::measure_switch_errors(inputs, testbed.parties(), testbed.kept_keys(), lanes);
    for (std::size_t i = 0; i < count; ++i) {
      kind->errors.push_back(detail::noise_of(inputs[i] - phase, false, testbed.parties()) +
                             switches.key_switch[i] + switches.modulus_switch[i]);
    }
    kind->independent_samples += worth_of_sums(coefficients, wires.size(), count);
    const std::vector<Ciphertext> outputs = testbed.look_up(inputs, lookups);
    kind->wrong_gates += std::ranges::count_if(outputs, [&](const Ciphertext& output) {
      return std::abs(detail::noise_of(output, true, testbed.parties())) > 1.0 / 8;
    });
    ++kind;
    for (auto output = outputs.begin(); const Lookup& lookup : lookups) {
      if (!lookup.encrypted) {
        continue;
      }
      for (const Ciphertext& entry : std::span(lookup.encrypted->entries()).subspan(lanes)) {
        kind->errors.push_back(detail::noise_of(*output++ - entry, true, testbed.parties()));
        ++kind->independent_samples;
      }
    }
    kind += lanes > 1 ? 1 : 0;
  }
}

}  // namespace mktfhe::experiments
