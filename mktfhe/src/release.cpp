#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/noise.hpp>
#include <mktfhe/release.hpp>

#include "mktfhe/lent/remask.hpp"
#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/modes/stages.hpp"

namespace mktfhe {

struct Releaser::Keys {
  Parameters parameters;
  detail::Remasker remasker;
  std::unique_ptr<detail::SwitchStage> switcher;
  std::unique_ptr<detail::RotationStage> rotator;
};

Releaser::Releaser(const Context& context, std::vector<EvaluationKey> keys, KernelPath path) {
  const Parameters& parameters = context.parameters();
  if (!parameters.refines_releases()) {
    throw InvalidArgument(
        fmt::format("these parameters ({}) have no release keys: make the context from "
                    "presets::with_release_keys",
                    parameters->name));
  }
  detail::sort_and_check(context, keys);
  const detail::Mode& mode = detail::mode_of(parameters->key_mode);
  const detail::Kernel& kernel = detail::Kernel::get(path, parameters->ring_degree);
  keys_ = std::make_shared<const Keys>(
      Keys{parameters,
           {context, keys},
           mode.load_switch(context, kernel, keys),
           mode.load_rotation(context, kernel, keys, detail::KeyLevels::all)});
}

void Releaser::release(std::span<Ciphertext> batch, const Fingerprint& job,
                       std::uint64_t first) const {
  const std::size_t degree = keys_->parameters->ring_degree;
  const std::vector<PartyId>& everyone = keys_->remasker.everyone();
  std::vector<Ciphertext> inputs;
  for (const Ciphertext& bit : batch) {
    inputs.push_back(keys_->remasker.remask(bit, everyone, job, first++));
  }
  std::vector<detail::Exponents> exponents;
  for (const detail::KeySwitched& switched : keys_->switcher->apply(inputs)) {
    exponents.push_back(detail::switch_modulus(switched, degree));
  }
  // 1/4 for a phase in [1/4, 3/4), and -1/4 elsewhere.
  std::vector<Torus> test(degree, eighths(2));
  std::fill_n(test.begin(), degree / 2, eighths(-2));
  const std::vector<detail::Accumulator> outputs =
      keys_->rotator->apply(exponents, std::vector<detail::TestPolynomial>(batch.size(), test));

  const double variance =
      NoiseModel(keys_->parameters, static_cast<int>(everyone.size())).release_variance();
  for (std::size_t i = 0; i < batch.size(); ++i) {
    std::vector<Torus> masks = detail::extract_masks(outputs[i], degree);
    const Torus body = outputs[i][0] + eighths(2);
    batch[i] = masks.size() == degree
                   ? Ciphertext::under_sum(everyone, std::move(masks), body, variance)
                   : Ciphertext(everyone, std::move(masks), body, variance);
    batch[i].set_released(true);
  }
}

}  // namespace mktfhe
