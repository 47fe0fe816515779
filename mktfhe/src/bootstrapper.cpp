#include <algorithm>
#include <utility>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/noise.hpp>

#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/modes/stages.hpp"

namespace mktfhe {
namespace {

/// 1/8 for a phase in [1/4, 3/4), and -1/8 elsewhere.
std::vector<Torus> gate_test(std::size_t degree) {
  std::vector<Torus> test(degree, eighths(1));
  std::fill_n(test.begin(), degree / 2, eighths(-1));
  return test;
}

}  // namespace

struct Bootstrapper::Keys {
  Context context;
  KernelPath path;
  std::vector<PartyId> parties;
  std::unique_ptr<detail::SwitchStage> switcher;
  std::unique_ptr<detail::RotationStage> rotator;

  /// The constant coefficient of the accumulator that `input` gave, plus `offset`.
  Ciphertext extract(const Ciphertext& input, std::span<const Torus> accumulator,
                     Torus offset) const {
    const Parameters& parameters = context.parameters();
    const bool all = traits_of(parameters->key_mode).fixed_members;
    const std::vector<PartyId>& owners = all ? parties : input.parties();
    const double variance =
        NoiseModel(parameters, static_cast<int>(owners.size())).rotation_variance();
    std::vector<Torus> masks = detail::extract_masks(accumulator, parameters->ring_degree);
    const Torus body = accumulator[0] + offset;
    return all ? Ciphertext::under_sum(owners, std::move(masks), body, variance)
               : Ciphertext(owners, std::move(masks), body, variance);
  }
};

Bootstrapper::Bootstrapper(const Context& context, std::vector<EvaluationKey> keys,
                           KernelPath path) {
  detail::sort_and_check(context, keys);
  const detail::Mode& mode = detail::mode_of(context.parameters()->key_mode);
  const detail::Kernel& kernel = detail::Kernel::get(path, context.parameters()->ring_degree);
  keys_ = std::make_shared<const Keys>(
      Keys{context, path, detail::owners_of(detail::public_keys_of(keys)),
           mode.load_switch(context, kernel, keys),
           mode.load_rotation(context, kernel, keys, detail::KeyLevels::working)});
}

const Context& Bootstrapper::context() const { return keys_->context; }

const std::vector<PartyId>& Bootstrapper::parties() const { return keys_->parties; }

KernelPath Bootstrapper::path() const { return keys_->path; }

std::size_t Bootstrapper::key_bytes() const {
  return keys_->switcher->bytes() + keys_->rotator->bytes();
}

std::size_t Bootstrapper::batch_size() const { return 16; }

void Bootstrapper::bootstrap(std::span<Ciphertext> batch) const {
  const std::size_t degree = context().parameters()->ring_degree;
  std::vector<detail::Exponents> exponents;
  for (const detail::KeySwitched& switched : keys_->switcher->apply(batch)) {
    if (!switched.keys.empty()) {
      exponents.push_back(detail::switch_modulus(switched, degree));
    }
  }
  const std::vector<Torus> test = gate_test(degree);
  const std::vector<detail::Accumulator> outputs =
      keys_->rotator->apply(exponents, std::vector<detail::TestPolynomial>(exponents.size(), test));

  auto output = outputs.begin();
  for (Ciphertext& ciphertext : batch) {
    if (ciphertext.parties().empty()) {
      ciphertext = Ciphertext(eighths(ciphertext.body() - eighths(2) < eighths(4) ? 2 : 0));
    } else {
      ciphertext = keys_->extract(ciphertext, *output++, eighths(1));
    }
  }
}

Ciphertext Bootstrapper::gate(Gate gate, const Ciphertext& a, const Ciphertext& b) const {
  Ciphertext output = gate_input(gate, a, b);
  bootstrap({&output, 1});
  return output;
}

}  // namespace mktfhe
