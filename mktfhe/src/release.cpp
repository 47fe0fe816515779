#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/noise.hpp>
#include <mktfhe/release.hpp>

#include "mktfhe/lent/remask.hpp"
#include "mktfhe/src/modes/mode.hpp"
#include "mktfhe/src/modes/stages.hpp"

namespace mktfhe {
namespace detail {
namespace {

/// A zero is the constant coefficient of u*(b, a), for a sum u of this many powers of X.
constexpr std::size_t monomials = 24;

/// The coefficient j of a polynomial modulo X^N + 1, for any j.
std::uint64_t coefficient(std::span<const std::uint64_t> polynomial, std::size_t j) {
  const std::uint64_t value = polynomial[j & (polynomial.size() - 1)];
  return (j & polynomial.size()) == 0 ? value : 0 - value;
}

Torus to_wire(std::uint64_t x) { return static_cast<Torus>((x + (1U << 31U)) >> 32U); }

}  // namespace

Remasker::Remasker(const Context& context, std::span<const EvaluationKey> keys)
    : reference_(ReferenceString(context).polynomials()),
      // Each party's key noise, and the rounding of the mask under its ring key.
      variance_(monomials * square(context.parameters()->ring_deviation) +
                gain(context.parameters().values()) * rounding_variance({32, 1})) {
  reference_.resize(context.parameters()->ring_degree);
  std::vector<const PublicKey*> sorted(keys.size());
  std::ranges::transform(keys, sorted.begin(), [](const auto& key) { return &key.public_key; });
  std::ranges::sort(sorted, {}, &PublicKey::party);
  for (const PublicKey* key : sorted) {
    parties_.push_back(key->party);
    public_keys_.emplace_back(key->polynomials).resize(reference_.size());
  }
}

Ciphertext Remasker::remask(Ciphertext bit, const std::vector<PartyId>& parties,
                            const Fingerprint& job, std::uint64_t number) const {
  std::array<std::uint32_t, monomials> exponents{};
  expand({Hasher("mktfhe remask").add(job).finish().bytes}, number,
         std::span<std::uint32_t>(exponents));
  const auto product_at = [&](std::span<const std::uint64_t> polynomial, std::size_t j) {
    std::uint64_t sum = 0;
    for (const std::uint32_t exponent : exponents) {
      sum += coefficient(polynomial, j + exponent);
    }
    return sum;
  };
  std::vector<Torus> mask(reference_.size());
  for (std::size_t j = 0; j < mask.size(); ++j) {
    mask[j] = to_wire(product_at(reference_, 0 - j));
  }
  std::uint64_t body = 0;
  for (const PartyId& party : parties) {
    const auto found = std::ranges::find(parties_, party);
    if (found == parties_.end()) {
      throw ProtocolError(fmt::format("the evaluation key of {} is missing", party.name));
    }
    body += product_at(public_keys_[found - parties_.begin()], 0);
  }

  Ciphertext sum = Ciphertext::under_sum(parties, std::move(mask), to_wire(body),
                                         static_cast<double>(parties.size()) * variance_);
  const int factor = bit.is_released() ? 1 : 2;
  bit.set_released(false);
  sum.add_scaled(factor, bit);
  return sum;
}

}  // namespace detail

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
