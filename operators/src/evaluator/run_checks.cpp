#include "operators/src/evaluator/run_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>

#include "operators/lent/netlist.hpp"

namespace mktfhe::detail {
namespace {

std::string describe(const Range& range) {
  return fmt::format("[{}, {}]", range.min().str(), range.max().str());
}

void check_keys(const std::vector<PartyId>& needed, const std::vector<PartyId>& loaded) {
  for (const PartyId& party : needed) {
    if (std::ranges::find(loaded, party) == loaded.end()) {
      const bool namesake = std::ranges::find(loaded, party.name, &PartyId::name) != loaded.end();
      throw ProtocolError(
          fmt::format("there is no evaluation key for the inputs of {}{}", party.name,
                      namesake ? ": the key of that name comes from another secret" : ""));
    }
  }
}

/// `number` counts from 1.
void check_input(const EncryptedInteger& input, std::size_t number, const Range& range,
                 std::size_t dimension, double greatest_variance) {
  if (input.range != range) {
    throw InvalidArgument(fmt::format("input {} has the range {}, but the circuit takes {}", number,
                                      describe(input.range), describe(range)));
  }
  if (std::ssize(input.bits) != range.width()) {
    throw InvalidArgument(fmt::format("input {} has {} bits, but its range takes {}", number,
                                      input.bits.size(), range.width()));
  }
  for (const Ciphertext& bit : input.bits) {
    if (!bit.parties().empty() && bit.dimension() != dimension) {
      throw ProtocolError(fmt::format("input {} has dimension {}, but these parameters have {}",
                                      number, bit.dimension(), dimension));
    }
    if (bit.variance() > greatest_variance) {
      throw LimitError(
          fmt::format("input {} is noisier than a bootstrap's output: bootstrap it first", number));
    }
  }
}

/// The first words of the masks, up to their sign.
using MaskSample = std::array<Torus, 3>;

MaskSample sample_of(const Ciphertext& bit) {
  MaskSample sample{};
  for (std::size_t party = 0; party < bit.parties().size(); ++party) {
    std::ranges::transform(sample, bit.mask(party), sample.begin(), std::plus{});
  }
  MaskSample negated{};
  std::ranges::transform(sample, negated.begin(), std::negate{});
  return std::min(sample, negated);
}

/// The input of a refresh, with a mask that differs from that of every other copy in what the key
/// switch keeps. The phase moves by at most 2^-8, which the refresh's margin of 1/4 takes up.
Ciphertext nudged_refresh(const Ciphertext& bit, std::size_t copy) {
  constexpr Torus step = Torus{1} << 19U;
  std::vector<Torus> masks(bit.parties().size() * bit.dimension());
  for (std::size_t place = 0; copy >> place != 0; ++place) {
    masks[place] = (copy >> place) % 2 != 0 ? step : 0;
  }
  return 2 * bit + Ciphertext(bit.parties(), std::move(masks), 0, 0);
}

}  // namespace

std::optional<std::vector<EncryptedInteger>> without_twins(
    const Bootstrapper& bootstrapper, const std::vector<EncryptedInteger>& inputs) {
  std::optional<std::vector<EncryptedInteger>> separate;
  std::map<MaskSample, std::size_t> copies;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    std::vector<std::size_t> positions;
    std::vector<Ciphertext> batch;
    for (std::size_t position = 0; const Ciphertext& bit : inputs[i].bits) {
      if (const std::size_t copy = bit.parties().empty() ? 0 : copies[sample_of(bit)]++; copy > 0) {
        positions.push_back(position);
        batch.push_back(nudged_refresh(bit, copy));
      }
      ++position;
    }
    if (batch.empty()) {
      continue;
    }
    bootstrapper.bootstrap(batch);
    std::vector<Ciphertext>& bits = (separate ? *separate : separate.emplace(inputs))[i].bits;
    for (std::size_t twin = 0; twin < batch.size(); ++twin) {
      bits[positions[twin]] = std::move(batch[twin]);
    }
  }
  return separate;
}

void check_run(const Bootstrapper& bootstrapper, const Circuit& circuit,
               std::span<const EncryptedInteger> inputs) {
  const std::vector<Range>& ranges = circuit.input_ranges();
  if (inputs.size() != ranges.size()) {
    throw InvalidArgument(
        fmt::format("the circuit takes {} inputs, not {}", ranges.size(), inputs.size()));
  }
  const std::vector<PartyId> owners = parties_of(inputs);
  check_keys(owners, bootstrapper.parties());

  const Parameters& parameters = bootstrapper.context().parameters();
  const bool fixed_members = traits_of(parameters->key_mode).fixed_members;
  const int parties =
      std::max(1, static_cast<int>((fixed_members ? bootstrapper.parties() : owners).size()));
  const NoiseModel model(parameters, parties);
  // Another CPU may have rounded the same formula differently.
  const double greatest_variance = model.rotation_variance() * (1 + 1e-9);
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    check_input(inputs[i], i + 1, ranges[i], parameters->ring_degree, greatest_variance);
  }

  const Netlist& netlist = circuit.netlist();
  const NoiseWeight budget = model.budget();
  const bool narrow_fits =
      netlist.narrow_norm == 0 || is_within(budget, netlist.narrow_norm, narrow_margin);
  if (netlist.wide_noise > budget || !narrow_fits) {
    throw LimitError(fmt::format(
        "the circuit has a gate of noise weight {}{}, but {} with {} parties carries {} at 1/8: "
        "build it with the `noise_budget` of their NoiseModel",
        narrow_fits ? netlist.wide_noise.units : netlist.narrow_norm,
        narrow_fits ? "" : " at a margin of 1/16", parameters->name, parties, budget.units));
  }
}

}  // namespace mktfhe::detail
