#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <utility>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/key_rounds.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/src/blind_rotation.hpp"
#include "mktfhe/src/modes/mode.hpp"

namespace mktfhe {
namespace {

/// What a rotation by one step adds to the phase: 1/(2N).
Torus step_of(std::size_t degree) { return static_cast<Torus>(eighths(4) / degree); }

std::vector<Torus> test_polynomial(const Lookup& lookup, std::size_t degree) {
  const std::vector<Torus>& shifts = lookup.shifts;
  const auto is_off_grid = [&](Torus shift) {
    return shift % step_of(degree) != 0 || shift >= eighths(4);
  };
  if (lookup.table.size() > degree || std::ranges::any_of(shifts, is_off_grid) ||
      std::ranges::adjacent_find(shifts, std::greater_equal{}) != shifts.end()) {
    throw InvalidArgument(
        fmt::format("a table has at most {} slots here, and its shifts must be rising multiples of "
                    "1/{} below 1/2",
                    degree, 2 * degree));
  }
  std::vector<Torus> test(degree);
  for (std::size_t j = 0; j < degree; ++j) {
    test[j] = lookup.at(static_cast<Torus>(j) * step_of(degree)) - lookup.centre;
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

  /// The coefficient j of the accumulator that `input` gave, plus `offset`.
  Ciphertext extract(const Ciphertext& input, std::span<const Torus> accumulator, std::size_t j,
                     Torus offset) const {
    const Parameters& parameters = context.parameters();
    const bool all = fixes_parties(parameters->key_mode);
    const std::vector<PartyId>& owners = all ? switcher->parties() : input.parties();
    const NoiseModel model(parameters, static_cast<int>(owners.size()));
    const double variance = releases ? model.release_variance() : model.rotation_variance();
    std::vector<Torus> masks = detail::extract_masks(accumulator, parameters->ring_degree, j);
    const Torus body = accumulator[j] + offset;
    Ciphertext output = all ? Ciphertext::under_sum(owners, std::move(masks), body, variance)
                            : Ciphertext(owners, std::move(masks), body, variance);
    output.set_released(releases);
    return output;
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
  keys_ = std::make_shared<const Keys>(Keys{context, path, releases,
                                            mode.load_switch(context, kernel, keys),
                                            mode.load_rotation(context, kernel, keys, levels)});
}

const Context& Bootstrapper::context() const { return keys_->context; }

const std::vector<PartyId>& Bootstrapper::parties() const { return keys_->switcher->parties(); }

KernelPath Bootstrapper::path() const { return keys_->path; }

std::size_t Bootstrapper::key_bytes() const {
  return keys_->switcher->bytes() + keys_->rotator->bytes();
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
  const std::size_t degree = context().parameters()->ring_degree;
  std::vector<detail::Exponents> exponents;
  std::vector<std::vector<Torus>> tests;
  for (auto lookup = lookups.begin();
       const detail::KeySwitched& switched : keys_->switcher->apply(batch)) {
    std::vector<Torus> test = test_polynomial(*lookup++, degree);
    if (!switched.keys.empty()) {
      exponents.push_back(detail::switch_modulus(switched, degree));
      tests.push_back(std::move(test));
    }
  }
  const std::vector<detail::Accumulator> accumulators = keys_->rotator->apply(
      exponents, std::vector<detail::TestPolynomial>(tests.begin(), tests.end()));

  std::vector<Ciphertext> outputs;
  auto accumulator = accumulators.begin();
  for (auto lookup = lookups.begin(); const Ciphertext& input : batch) {
    const bool is_constant = input.parties().empty();
    for (const Torus shift : lookup->shifts) {
      outputs.push_back(is_constant ? Ciphertext(lookup->at(input.body() + shift))
                                    : keys_->extract(input, *accumulator, shift / step_of(degree),
                                                     lookup->centre));
    }
    accumulator += is_constant ? 0 : 1;
    ++lookup;
  }
  return outputs;
}

Ciphertext Bootstrapper::gate(Gate gate, const Ciphertext& a, const Ciphertext& b) const {
  Ciphertext output = gate_input(gate, a, b);
  bootstrap({&output, 1});
  return output;
}

}  // namespace mktfhe
