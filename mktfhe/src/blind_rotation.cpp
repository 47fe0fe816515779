#include "mktfhe/src/blind_rotation.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <iterator>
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

std::size_t components_of(const BlindRotation& rotation) {
  return 1 + rotation.accumulator.keys.size();
}

/// The polynomials whose digits a batch holds at once, besides the spare ones.
std::size_t components_held(std::span<const BlindRotation> batch, bool in_place) {
  std::size_t all = 0;
  std::size_t most = Products::group_polynomials;
  for (const BlindRotation& rotation : batch) {
    all += components_of(rotation);
    most = std::max(most, components_of(rotation));
  }
  return in_place ? all : std::min(all, most);
}

RingCiphertext zero_under(std::vector<std::size_t> keys, std::size_t degree) {
  Accumulator polynomials((1 + keys.size()) * degree);
  return {std::move(keys), std::move(polynomials)};
}

}  // namespace

std::vector<std::size_t> united(std::span<const std::size_t> a, std::span<const std::size_t> b) {
  std::vector<std::size_t> all;
  std::ranges::set_union(a, b, std::back_inserter(all));
  return all;
}

BlindRotation::BlindRotation(Exponents phase, std::span<const std::size_t> keys,
                             std::span<const Torus> test, const RingCiphertext& table)
    : input(std::move(phase)),
      accumulator(zero_under(united(keys, table.keys), test.size())),
      started(table.keys.empty() ? 1 : 1 + component_of(accumulator.keys, table.keys.back())) {
  const std::size_t degree = test.size();
  const std::size_t exponent = 2 * degree - input.body;
  std::vector<Torus> body(degree);
  std::ranges::transform(test, table.polynomials, body.begin(), std::plus{});
  times_monomial<Torus>(body, exponent, accumulator.polynomials.data());
  for (std::size_t i = 0; i < table.keys.size(); ++i) {
    times_monomial<Torus>(
        {&table.polynomials[(1 + i) * degree], degree}, exponent,
        &accumulator.polynomials[component_of(accumulator.keys, table.keys[i]) * degree]);
  }
}

std::vector<Torus> extract_masks(std::span<const Torus> accumulator, std::size_t degree,
                                 std::size_t j) {
  std::vector<Torus> masks(accumulator.size() - degree);
  for (std::size_t at = 0; at < masks.size(); at += degree) {
    reverse_negacyclic(accumulator.subspan(degree + at, degree), &masks[at], j);
  }
  return masks;
}

RotationBatch::RotationBatch(const KeyLayout& layout, const Kernel& kernel,
                             std::span<BlindRotation> batch)
    : kernel_(kernel),
      layout_(layout),
      in_place_(step_shape(layout, 0).in_place()),
      // Spectra whose addresses differ by a power of two would evict one another.
      stride_(layout_.degree + 4 * cache_line / sizeof(double)),
      places_(std::min(batch.size(), Products::gate_group)),
      spectra_((places_ + components_held(batch, in_place_)) * layout_.levels * stride_),
      scratch_(layout_.degree) {
  for (std::size_t level = 0; level < layout.levels; ++level) {
    digits_.emplace_back(layout.level_bits, level);
  }
  const std::size_t degree = layout_.degree;
  const double scale = 0x1p-31 / static_cast<double>(degree);
  AlignedBuffer<double> coefficients(degree);
  double* next = spare(places_)[0];
  for (BlindRotation& rotation : batch) {
    if (rotation.input.keys.empty()) {
      continue;  // a constant has no steps to take
    }
    gates_.push_back({&rotation, {next, stride_}});
    for (std::size_t c = 0; in_place_ && c < rotation.started; ++c) {
      Torus* words = component(gates_.back(), c);
      for (std::size_t j = 0; j < degree; ++j) {
        coefficients[j] = scale * static_cast<std::int32_t>(std::exchange(words[j], 0));
      }
      kernel.transform->forward(coefficients.data(), next + c * stride_);
    }
    next += in_place_ ? components_of(rotation) * stride_ : 0;
  }
}

std::vector<RotationBatch::Gate*> RotationBatch::waiting_for(std::size_t key) {
  std::vector<Gate*> waiting;
  for (Gate& gate : gates_) {
    const std::vector<std::size_t>& keys = gate.rotation->input.keys;
    if (gate.keys_done < keys.size() && keys[gate.keys_done] == key) {
      waiting.push_back(&gate);
    }
  }
  return waiting;
}

void RotationBatch::run_rgsw(std::span<Gate* const> gates, const StepKeys& key) {
  std::array<StepInput, Products::gate_group> operands{};
  run(gates, key, gates.size() * 2 * (layout_.levels + 1),
      [&](std::size_t step, const StepKey& step_key) {
        for (std::size_t first = 0; first < gates.size(); first += operands.size()) {
          const std::size_t count = std::min(operands.size(), gates.size() - first);
          for (std::size_t i = 0; i < count; ++i) {
            operands[i] = decompose(*gates[first + i], step, 2, i);
          }
          kernel_.products->rgsw(kernel_.roots, step_key, {operands.data(), count}, prefetch_);
          for (std::size_t i = 0; i < count; ++i) {
            accumulate(*gates[first + i], operands[i], 2);
          }
        }
      });
}

/// A step is `ACC += (X^t - 1) * (ACC times the key bit)`, with t the negated mask value.
StepInput RotationBatch::decompose(const Gate& gate, std::size_t step, std::size_t components,
                                   std::size_t place) {
  const std::size_t degree = layout_.degree;
  const std::uint16_t* mask = &gate.rotation->input.masks[gate.keys_done * layout_.lwe_dimension];
  const auto exponent = [&](std::size_t i) {
    return static_cast<std::uint32_t>((2 * degree - mask[i]) & (2 * degree - 1));
  };
  const Spectra digits = in_place_ ? gate.spectra : spare(places_ + place * components);
  for (std::size_t c = 0; c < components; ++c) {
    if (in_place_) {
      kernel_.transform->round(digits[c], layout_.level_bits[0], prefetch_);
    } else if (layout_.paired) {  // its monomials are in the key
      transform_digits(component(gate, c), {digits[c * layout_.levels], stride_});
    } else {
      times_monomial_less_one({component(gate, c), degree}, exponent(step), scratch_.data());
      transform_digits(scratch_.data(), {digits[c * layout_.levels], stride_});
    }
  }
  return layout_.paired ? StepInput{digits, {exponent(2 * step), exponent(2 * step + 1)}}
                        : StepInput{digits, {}};
}

void RotationBatch::decompose_spare(std::size_t place) {
  if (in_place_) {
    kernel_.transform->round(spare(place)[0], layout_.level_bits[0], prefetch_);
    return;
  }
  std::ranges::fill(scratch_, 0);
  kernel_.transform->inverse_add(spare(place)[0], scratch_.data(), prefetch_);
  transform_digits(scratch_.data(), spare(place));
}

void RotationBatch::transform_digits(const Torus* polynomial, Spectra digits) {
  for (std::size_t level = 0; level < layout_.levels; ++level) {
    kernel_.transform->forward(polynomial, digits_[level], digits[level], prefetch_);
  }
}

void RotationBatch::accumulate(Gate& gate, const StepInput& operand, std::size_t components) {
  for (std::size_t c = 0; c < components && !in_place_; ++c) {
    kernel_.transform->inverse_add(operand.digits[c * layout_.levels], component(gate, c),
                                   prefetch_);
  }
}

void RotationBatch::finish() && {
  for (const Gate& gate : gates_) {
    for (std::size_t c = 0; in_place_ && c < components_of(*gate.rotation); ++c) {
      kernel_.transform->inverse_add(gate.spectra[c], component(gate, c), prefetch_);
    }
  }
}

void RgswRotator::add_key(std::shared_ptr<const PackedPolynomials> stored,
                          std::function<std::size_t(std::size_t)> position) {
  keys_.emplace_back(layout_, kernel_, rgsw_polynomials,
                     [stored = std::move(stored), position = std::move(position),
                      bytes = layout_.polynomial_bytes()](std::size_t entry, std::size_t polynomial,
                                                          std::span<std::uint64_t> out) {
                       unpack(&(*stored)[(position(entry) * rgsw_polynomials + polynomial) * bytes],
                              out);
                     });
}

void RgswRotator::apply(std::span<BlindRotation> batch) const {
  RotationBatch rotation(layout_, kernel_, batch);
  for (std::size_t key = 0; key < keys_.size(); ++key) {
    rotation.run_rgsw(rotation.waiting_for(key), keys_[key]);
  }
  std::move(rotation).finish();
}

}  // namespace mktfhe::detail
