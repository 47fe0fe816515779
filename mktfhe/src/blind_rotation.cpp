#include "mktfhe/src/blind_rotation.hpp"

#include <algorithm>
#include <optional>

#include "mktfhe/src/reference_string.hpp"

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

AlignedBuffer<double> negated_reference(const Context& context, const Kernel& kernel) {
  std::vector<std::uint64_t> a = ReferenceString(context).polynomials();
  std::ranges::transform(a, a.begin(), [](std::uint64_t x) { return 0 - x; });
  return to_spectra(kernel, a);
}

}  // namespace

/// The rotation of one batch. It allocates when it is made, and not while it rotates.
class BlindRotator::Batch {
 public:
  Batch(const BlindRotator& rotator, std::span<const Exponents> inputs)
      : rotator_(rotator),
        layout_(rotator.layout_),
        transform_(*rotator.kernel_->transform),
        products_(*rotator.kernel_->products),
        // Spectra whose addresses differ by a power of two would evict one another.
        stride_(layout_.degree + 4 * cache_line / sizeof(double)),
        spectra_((most_components(inputs) + 1) * layout_.levels * stride_),
        scratch_(layout_.degree) {
    gates_.reserve(inputs.size());
    active_.reserve(inputs.size());
    for (const Exponents& input : inputs) {
      gates_.push_back(start(input));
    }
  }

  /// Takes every gate of a party through its key, one step for all of them at a time.
  void rotate(std::size_t party) {
    const RotationKey& key = rotator_.keys_[party];
    // Each form of the key then streams from memory once, if any gate needs it.
    for (const bool rgsw : {true, false}) {
      active_.clear();
      std::size_t transforms = 0;
      for (Gate& gate : gates_) {
        if (next_party(gate) == party && uses_rgsw(gate) == rgsw) {
          active_.push_back(&gate);
          transforms += (layout_.levels + 1) * (rgsw ? 2 : gate.parties_done + 3);
        }
      }
      const StepKeys& steps = rgsw ? key.rgsw : key.hybrid;
      for (std::size_t step = 0; step < layout_.steps() && !active_.empty(); ++step) {
        prefetch_ = Prefetch(steps.step(step + 1), transforms * transform_.prefetch_turns());
        for (Gate* gate : active_) {
          advance(*gate, step, steps.step(step).data());
        }
      }
      for (Gate* gate : active_) {
        ++gate->parties_done;
      }
    }
  }

  std::vector<Extracted> extract() const {
    const std::size_t degree = layout_.degree;
    std::vector<Extracted> outputs;
    for (const Gate& gate : gates_) {
      Extracted& output = outputs.emplace_back();
      output.body = gate.accumulator[0] + eighths(1);
      output.masks.resize(gate.accumulator.size() - degree);
      for (std::size_t at = 0; at < output.masks.size(); at += degree) {
        const Torus* component = &gate.accumulator[degree + at];
        output.masks[at] = component[0];
        for (std::size_t j = 1; j < degree; ++j) {
          output.masks[at + j] = 0 - component[degree - j];
        }
      }
    }
    return outputs;
  }

 private:
  struct Gate {
    const Exponents* input;
    /// The body, and then a mask for each party. Those of parties not yet reached are zero.
    AlignedBuffer<Torus> accumulator;
    /// For each component and gadget level.
    std::vector<const double*> public_keys;
    std::size_t parties_done = 0;
  };

  std::size_t components_of(const Exponents& input) const {
    return layout_.collective ? 2 : input.parties.size() + 1;
  }

  std::size_t most_components(std::span<const Exponents> inputs) const {
    std::size_t most = 0;
    for (const Exponents& input : inputs) {
      most = std::max(most, components_of(input));
    }
    return most;
  }

  static std::optional<std::size_t> next_party(const Gate& gate) {
    const std::vector<std::size_t>& parties = gate.input->parties;
    return gate.parties_done < parties.size() ? std::optional(parties[gate.parties_done])
                                              : std::nullopt;
  }

  bool uses_rgsw(const Gate& gate) const {
    return layout_.collective || (layout_.has_rgsw() && gate.parties_done == 0);
  }

  /// The accumulator starts as X^(N/2 - body) * (1 + X + ... + X^(N-1))/8. Turned by the masks, its
  /// constant coefficient is 1/8 where the gate gives 1 and -1/8 elsewhere.
  Gate start(const Exponents& input) const {
    const std::size_t degree = layout_.degree;
    Gate gate{&input, AlignedBuffer<Torus>(components_of(input) * degree), {}};
    for (std::size_t j = 0; j < degree; ++j) {
      const std::size_t phase = (j + input.body + 3 * degree / 2) % (2 * degree);
      gate.accumulator[j] = eighths(phase < degree ? 1 : -1);
    }
    const auto add_levels = [&](const AlignedBuffer<double>& spectra) {
      for (std::size_t level = 0; level < layout_.levels; ++level) {
        gate.public_keys.push_back(&spectra[level * degree]);
      }
    };
    add_levels(rotator_.negated_reference_);
    for (const std::size_t party : input.parties) {
      add_levels(rotator_.keys_[party].public_key);
    }
    return gate;
  }

  /// One step: `ACC += (X^t - 1) * (ACC times the key bit)`, with t the negated mask value.
  void advance(Gate& gate, std::size_t index, const double* key) {
    const std::size_t degree = layout_.degree;
    const std::size_t levels = layout_.levels;
    const std::uint16_t* mask = &gate.input->masks[gate.parties_done * layout_.lwe_dimension];
    const auto exponent = [&](std::size_t i) {
      return static_cast<std::uint32_t>((2 * degree - mask[i]) & (2 * degree - 1));
    };
    Step step{key, levels, layout_.paired, {}};
    step.exponents = layout_.paired ? std::array{exponent(2 * index), exponent(2 * index + 1)}
                                    : std::array{exponent(index), 0U};

    const bool rgsw = uses_rgsw(gate);
    const std::size_t components = rgsw ? 2 : gate.parties_done + 2;
    const Spectra digits{spectra_.data(), stride_};
    for (std::size_t c = 0; c < components; ++c) {
      const Torus* component = &gate.accumulator[c * degree];
      if (!layout_.paired) {  // a paired step has its monomials in the key
        times_monomial_less_one({component, degree}, step.exponents[0], scratch_.data());
        component = scratch_.data();
      }
      decompose(component, {digits[c * levels], stride_});
    }

    const RootOrder& roots = rotator_.kernel_->roots;
    if (rgsw) {
      products_.rgsw(roots, step, digits);
    } else {
      const Spectra v{digits[components * levels], stride_};
      products_.inner_product(degree, digits, {gate.public_keys.data(), components * levels}, v[0]);
      std::fill_n(scratch_.data(), degree, 0);
      transform_.inverse_add(v[0], scratch_.data(), prefetch_);
      decompose(scratch_.data(), v);
      products_.hybrid(roots, step, digits, components, v);
    }
    for (std::size_t c = 0; c < components; ++c) {
      transform_.inverse_add(digits[c * levels], &gate.accumulator[c * degree], prefetch_);
    }
  }

  void decompose(const Torus* polynomial, Spectra digits) {
    for (std::size_t level = 0; level < layout_.levels; ++level) {
      transform_.forward(polynomial, rotator_.digits_[level], digits[level], prefetch_);
    }
  }

  const BlindRotator& rotator_;
  const KeyLayout& layout_;
  const Transform& transform_;
  const Products& products_;
  std::size_t stride_;
  AlignedBuffer<double> spectra_;
  AlignedBuffer<Torus> scratch_;
  std::vector<Gate> gates_;
  std::vector<Gate*> active_;
  Prefetch prefetch_;
};

BlindRotator::BlindRotator(const Context& context, const Kernel& kernel)
    : kernel_(&kernel),
      layout_(context.parameters()),
      negated_reference_(negated_reference(context, kernel)) {
  const Gadget& gadget = context.parameters()->gadget;
  for (int level = 0; level < gadget.levels; ++level) {
    digits_.emplace_back(gadget, level);
  }
}

void BlindRotator::add_party(const EvaluationKey& key) {
  keys_.emplace_back(layout_, *kernel_, key);
}

std::size_t BlindRotator::bytes() const {
  return negated_reference_.bytes() + (keys_.empty() ? 0 : keys_.size() * keys_.front().bytes());
}

std::vector<Extracted> BlindRotator::apply(std::span<const Exponents> batch) const {
  Batch rotation(*this, batch);
  for (std::size_t party = 0; party < keys_.size(); ++party) {
    rotation.rotate(party);
  }
  return rotation.extract();
}

}  // namespace mktfhe::detail
