#include "operators/src/evaluator/run_checks.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mktfhe::detail {
namespace {

std::string describe(const Range& range) {
  return fmt::format("[{}, {}]", range.min().str(), range.max().str());
}

void check_keys(const std::vector<PartyId>& needed, const std::vector<PartyId>& loaded) {
  for (const PartyId& party : needed) {
    if (std::ranges::find(loaded, party) == loaded.end()) {
      const bool namesake = std::ranges::find(loaded, party.name, &PartyId::name) != loaded.end();
      throw Error(fmt::format("there is no evaluation key for the inputs of {}{}", party.name,
                              namesake ? ": the key of that name comes from another secret" : ""));
    }
  }
}

/// `number` counts from 1.
void check_input(const EncryptedInteger& input, std::size_t number, const Range& range,
                 std::size_t dimension, double greatest_variance) {
  if (input.range != range) {
    throw Error(fmt::format("input {} has the range {}, but the circuit takes {}", number,
                            describe(input.range), describe(range)));
  }
  if (std::ssize(input.bits) != range.width()) {
    throw Error(fmt::format("input {} has {} bits, but its range takes {}", number,
                            input.bits.size(), range.width()));
  }
  for (const Ciphertext& bit : input.bits) {
    if (!bit.parties().empty() && bit.dimension() != dimension) {
      throw Error(fmt::format("input {} has dimension {}, but these parameters have {}", number,
                              bit.dimension(), dimension));
    }
    if (bit.variance() > greatest_variance) {
      throw Error(
          fmt::format("input {} is noisier than a bootstrap's output: bootstrap it first", number));
    }
  }
}

}  // namespace

void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs) {
  const std::vector<Range>& ranges = circuit.input_ranges();
  if (inputs.size() != ranges.size()) {
    throw Error(fmt::format("the circuit takes {} inputs, not {}", ranges.size(), inputs.size()));
  }
  const std::vector<PartyId> owners = parties_of(inputs);
  check_keys(owners, bootstrapper.parties());

  const Parameters& parameters = bootstrapper.context().parameters();
  const bool collective = parameters->key_mode == KeyMode::collective;
  const int parties =
      std::max(1, static_cast<int>((collective ? bootstrapper.parties() : owners).size()));
  const NoiseModel model(parameters, parties);
  // Another CPU may have rounded the same formula differently.
  const double greatest_variance = model.rotation_variance() * (1 + 1e-9);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    check_input(inputs[i], i + 1, ranges[i], parameters->ring_degree, greatest_variance);
  }

  if (const NoiseWeight noise = circuit.cost().noise; noise > model.budget()) {
    throw Error(fmt::format(
        "the circuit has a gate of noise weight {}, but {} with {} parties carries {}: build it "
        "with that CircuitOptions::noise_budget",
        noise.units, parameters->name, parties, model.budget().units));
  }
}

}  // namespace mktfhe::detail
