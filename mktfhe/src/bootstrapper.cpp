#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/key_rounds.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/src/blind_rotation.hpp"
#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/packer.hpp"

namespace mktfhe {
namespace {

/// What a rotation by one step adds to the phase: 1/(2N).
Torus step_of(std::size_t degree) { return static_cast<Torus>(eighths(4) / degree); }

void check_lookup(const Lookup& lookup, std::size_t degree) {
  lookup.at(0);  // which checks the lanes and the size
  const std::size_t places = degree / std::bit_ceil(lookup.lanes);
  const std::vector<Torus>& shifts = lookup.shifts;
  const auto is_off_grid = [&](Torus shift) {
    return shift % step_of(places) != 0 || shift >= eighths(4);
  };
  if (lookup.table.size() > places * lookup.lanes || std::ranges::any_of(shifts, is_off_grid) ||
      std::ranges::adjacent_find(shifts, std::greater_equal{}) != shifts.end()) {
    throw InvalidArgument(
        fmt::format("a table has at most {} slots here, and its shifts must be rising multiples of "
                    "1/{} below 1/2",
                    places, 2 * places));
  }
  if (lookup.encrypted && (lookup.table.size() != 2 * lookup.lanes ||
                           lookup.encrypted->entries().size() != lookup.table.size())) {
    throw InvalidArgument(fmt::format(
        "an encrypted table has two slots, so it needs {} entries and as many public ones",
        2 * lookup.lanes));
  }
}

/// The lanes take turns, coefficient by coefficient.
std::vector<Torus> test_polynomial(const Lookup& lookup, std::size_t degree) {
  const std::size_t stride = std::bit_ceil(lookup.lanes);
  const std::size_t width = degree / (lookup.table.size() / lookup.lanes);
  std::vector<Torus> test(degree);
  for (std::size_t i = 0; i < lookup.table.size(); ++i) {
    for (std::size_t j = i % lookup.lanes; j < width; j += stride) {
      test[i / lookup.lanes * width + j] = lookup.table[i] - lookup.centre;
    }
  }
  return test;
}

}  // namespace

struct Bootstrapper::Keys {
  Context context;
  KernelPath path;
  /// Its outputs are released bits.
  bool releases;
  std::unique_ptr<detail::KeySwitcher> switcher;
  std::unique_ptr<detail::Rotator> rotator;
  std::unique_ptr<detail::Packer> packer;
  std::size_t degree = context.parameters()->ring_degree;
  /// An accumulator has one mask, under the sum of all ring keys.
  bool summed = fixes_parties(context.parameters()->key_mode);

  detail::BlindRotation start(const detail::KeySwitched& input, const Lookup& lookup) const {
    check_lookup(lookup, degree);
    const auto from = [&](const detail::RingCiphertext& table) -> detail::BlindRotation {
      return {detail::switch_modulus(input, degree, std::bit_ceil(lookup.lanes)),
              summed && !input.keys.empty() ? std::vector<std::size_t>{0} : input.keys,
              test_polynomial(lookup, degree), table};
    };
    if (!lookup.encrypted) {
      return from({{}, detail::Accumulator(degree)});
    }
    if (!packer) {
      throw InvalidArgument(
          fmt::format("these parameters ({}) have no packing keys, which an encrypted table needs: "
                      "make new keys "
                      "with packing_keys on, as std128 has it",
                      context.parameters()->name));
    }
    return from(*packer->packed(*lookup.encrypted));
  }

  /// Of each lane's outputs.
  std::vector<double> variances(const Lookup& lookup, std::size_t parties) const {
    const NoiseModel model(context.parameters(), static_cast<int>(parties));
    if (!lookup.encrypted) {
      return std::vector(lookup.lanes,
                         releases ? model.release_variance() : model.rotation_variance());
    }
    const std::vector<Ciphertext>& entries = lookup.encrypted->entries();
    std::vector sums(lookup.lanes, model.packing_variance(static_cast<int>(lookup.lanes)) +
                                       model.table_rotation_variance());
    for (std::size_t lane = 0; lane < lookup.lanes; ++lane) {
      sums[lane] += std::max(entries[lane].variance(), entries[lookup.lanes + lane].variance());
    }
    return sums;
  }

  /// Appends the outputs of a finished rotation.
  void extract(const detail::RingCiphertext& accumulator, const Lookup& lookup,
               std::vector<Ciphertext>& outputs) const {
    std::vector<PartyId> owners;
    owners.reserve(accumulator.keys.size());
    for (const std::size_t key : accumulator.keys) {
      owners.push_back(switcher->parties()[key]);
    }
    if (summed && !owners.empty()) {
      owners = switcher->parties();
    }
    const std::vector<double> noise =
        owners.empty() ? std::vector<double>{} : variances(lookup, owners.size());
    for (const Torus shift : lookup.shifts) {
      for (std::size_t lane = 0; lane < lookup.lanes; ++lane) {
        const std::size_t j = shift / step_of(degree) + lane;
        const Torus body = accumulator.polynomials[j] + lookup.centre;
        if (owners.empty()) {
          outputs.emplace_back(body);
          continue;
        }
        std::vector<Torus> masks = detail::extract_masks(accumulator.polynomials, degree, j);
        outputs.push_back(summed
                              ? Ciphertext::under_sum(owners, std::move(masks), body, noise[lane])
                              : Ciphertext(owners, std::move(masks), body, noise[lane]));
        outputs.back().set_released(releases);
      }
    }
  }
};

Bootstrapper::Bootstrapper(const Context& context, std::vector<EvaluationKey> keys, KernelPath path)
    : Bootstrapper(context, std::move(keys), path, detail::KeyLevels::working) {}

Bootstrapper::Bootstrapper(const Context& context, std::vector<EvaluationKey> keys, KernelPath path,
                           detail::KeyLevels levels) {
  const Parameters& parameters = context.parameters();
  const bool releases = levels == detail::KeyLevels::all;
  if (releases && !parameters.refines_releases()) {
    throw InvalidArgument(
        fmt::format("these parameters ({}) have no release keys: make the context from "
                    "presets::with_release_keys",
                    parameters->name));
  }
  detail::sort_and_check(context, keys);
  const detail::Mode& mode = detail::mode_of(parameters->key_mode);
  const detail::Kernel& kernel = detail::Kernel::get(path, parameters->ring_degree);
  auto switcher = mode.load_switch(context, kernel, keys);
  auto packer = parameters->packing_keys && !releases
                    ? std::make_unique<detail::Packer>(context, kernel, *switcher, keys)
                    : nullptr;
  keys_ = std::make_shared<const Keys>(Keys{context, path, releases, std::move(switcher),
                                            mode.load_rotation(context, kernel, keys, levels),
                                            std::move(packer)});
}

const Context& Bootstrapper::context() const { return keys_->context; }

const std::vector<PartyId>& Bootstrapper::parties() const { return keys_->switcher->parties(); }

KernelPath Bootstrapper::path() const { return keys_->path; }

std::size_t Bootstrapper::key_bytes() const {
  return keys_->switcher->bytes() + keys_->rotator->bytes() +
         (keys_->packer ? keys_->packer->bytes() : 0);
}

std::size_t Bootstrapper::batch_size() const { return 16; }

void Bootstrapper::bootstrap(std::span<Ciphertext> batch) const {
  std::ranges::move(look_up(batch, std::vector(batch.size(), Lookup::bit())), batch.begin());
}

std::vector<Ciphertext> Bootstrapper::look_up(std::span<const Ciphertext> batch,
                                              std::span<const Lookup> lookups) const {
  if (batch.size() != lookups.size()) {
    throw InvalidArgument(
        fmt::format("{} ciphertexts cannot take {} tables", batch.size(), lookups.size()));
  }
  std::vector<detail::BlindRotation> rotations;
  for (const detail::KeySwitched& switched : keys_->switcher->apply(batch)) {
    rotations.push_back(keys_->start(switched, lookups[rotations.size()]));
  }
  keys_->rotator->apply(rotations);
  std::vector<Ciphertext> outputs;
  for (std::size_t i = 0; i < rotations.size(); ++i) {
    keys_->extract(rotations[i].accumulator, lookups[i], outputs);
  }
  return outputs;
}

Ciphertext Bootstrapper::gate(Gate gate, const Ciphertext& a, const Ciphertext& b) const {
  Ciphertext output = gate_input(gate, a, b);
  bootstrap({&output, 1});
  return output;
}

}  // namespace mktfhe
