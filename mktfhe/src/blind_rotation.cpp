#include "mktfhe/src/blind_rotation.hpp"

#include <algorithm>
#include <utility>

namespace mktfhe::detail {
namespace {

/// `out = (X^t - 1) * in` modulo X^N + 1, for t < 2N.
void times_monomial_less_one(std::span<const Torus> in, std::size_t t, Torus* out) {
  const std::size_t degree = in.size();
  const Torus sign = t < degree ? 1 : ~Torus{0};
  t %= degree;
  for (std::size_t j = 0; j < t; ++j) {
    out[j] = 0 - sign * in[degree - t + j] - in[j];
  }
  for (std::size_t j = t; j < degree; ++j) {
    out[j] = sign * in[j - t] - in[j];
  }
}

std::size_t components_of(const Exponents& input, AccumulatorMasks masks) {
  return masks == AccumulatorMasks::one ? 2 : input.keys.size() + 1;
}

std::size_t most_components(std::span<const Exponents> inputs, AccumulatorMasks masks) {
  std::size_t most = 0;
  for (const Exponents& input : inputs) {
    most = std::max(most, components_of(input, masks));
  }
  return most;
}

/// X^-body times the test polynomial, with zero masks.
Accumulator start(const Exponents& input, TestPolynomial test, AccumulatorMasks masks) {
  const std::size_t degree = test.size();
  Accumulator accumulator(components_of(input, masks) * degree);
  for (std::size_t j = 0; j < degree; ++j) {
    const std::size_t phase = (j + input.body) & (2 * degree - 1);
    accumulator[j] = phase < degree ? test[phase] : 0 - test[phase - degree];
  }
  return accumulator;
}

}  // namespace

std::vector<Torus> extract_masks(std::span<const Torus> accumulator, std::size_t degree) {
  std::vector<Torus> masks(accumulator.size() - degree);
  for (std::size_t at = 0; at < masks.size(); at += degree) {
    reverse_negacyclic(accumulator.subspan(degree + at, degree), &masks[at]);
  }
  return masks;
}

RotationBatch::RotationBatch(const KeyLayout& layout, const Kernel& kernel,
                             std::span<const Exponents> inputs,
                             std::span<const TestPolynomial> tests, AccumulatorMasks masks)
    : kernel_(kernel),
      layout_(layout),
      // Spectra whose addresses differ by a power of two would evict one another.
      stride_(layout_.degree + 4 * cache_line / sizeof(double)),
      spectra_((most_components(inputs, masks) + 1) * layout_.levels * stride_),
      scratch_(layout_.degree) {
  for (std::size_t level = 0; level < layout.levels; ++level) {
    digits_.emplace_back(layout.level_bits, level);
  }
  gates_.reserve(inputs.size());
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    gates_.push_back({&inputs[i], start(inputs[i], tests[i], masks)});
  }
}

std::vector<RotationBatch::Gate*> RotationBatch::waiting_for(std::size_t key) {
  std::vector<Gate*> waiting;
  for (Gate& gate : gates_) {
    const std::vector<std::size_t>& keys = gate.input->keys;
    if (gate.keys_done < keys.size() && keys[gate.keys_done] == key) {
      waiting.push_back(&gate);
    }
  }
  return waiting;
}

void RotationBatch::run_rgsw(std::span<Gate* const> gates, const StepKeys& key) {
  run(gates, key, gates.size() * 2 * (layout_.levels + 1), [&](Gate& gate, const Step& step) {
    kernel_.products->rgsw(kernel_.roots, step, decompose(gate, step, 2));
    accumulate(gate, 2);
  });
}

/// A step is `ACC += (X^t - 1) * (ACC times the key bit)`, with t the negated mask value.
Step RotationBatch::step_of(const Gate& gate, std::size_t index, const double* key) const {
  const std::size_t turn = 2 * layout_.degree;
  const std::uint16_t* mask = &gate.input->masks[gate.keys_done * layout_.lwe_dimension];
  const auto exponent = [&](std::size_t i) {
    return static_cast<std::uint32_t>((turn - mask[i]) & (turn - 1));
  };
  return {key, layout_.levels, layout_.paired,
          layout_.paired ? std::array{exponent(2 * index), exponent(2 * index + 1)}
                         : std::array{exponent(index), 0U}};
}

Spectra RotationBatch::decompose(const Gate& gate, const Step& step, std::size_t components) {
  const Spectra digits{spectra_.data(), stride_};
  for (std::size_t c = 0; c < components; ++c) {
    const Torus* component = &gate.accumulator[c * layout_.degree];
    if (!layout_.paired) {  // a paired step has its monomials in the key
      times_monomial_less_one({component, layout_.degree}, step.exponents[0], scratch_.data());
      component = scratch_.data();
    }
    transform_digits(component, {digits[c * layout_.levels], stride_});
  }
  return digits;
}

void RotationBatch::decompose_spectrum(Spectra digits) {
  std::ranges::fill(scratch_, 0);
  kernel_.transform->inverse_add(digits[0], scratch_.data(), prefetch_);
  transform_digits(scratch_.data(), digits);
}

void RotationBatch::transform_digits(const Torus* polynomial, Spectra digits) {
  for (std::size_t level = 0; level < layout_.levels; ++level) {
    kernel_.transform->forward(polynomial, digits_[level], digits[level], prefetch_);
  }
}

void RotationBatch::accumulate(Gate& gate, std::size_t components) {
  for (std::size_t c = 0; c < components; ++c) {
    kernel_.transform->inverse_add(&spectra_[c * layout_.levels * stride_],
                                   &gate.accumulator[c * layout_.degree], prefetch_);
  }
}

std::vector<Accumulator> RotationBatch::finish() && {
  std::vector<Accumulator> accumulators;
  accumulators.reserve(gates_.size());
  for (Gate& gate : gates_) {
    accumulators.push_back(std::move(gate.accumulator));
  }
  return accumulators;
}

}  // namespace mktfhe::detail
