// What the blind rotations of all key modes share: accumulators, steps and the RGSW product.
#pragma once

#include <algorithm>
#include <concepts>
#include <span>
#include <vector>

#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/key_switch.hpp"
#include "mktfhe/src/rotation_key.hpp"

namespace mktfhe::detail {

/// The polynomials of a ring ciphertext: the body, and then the masks.
using Accumulator = AlignedBuffer<Torus>;

struct RingCiphertext {
  /// The ring key of each mask, in rising order: a party's position, or 0 for the sum of all.
  std::vector<std::size_t> keys;
  Accumulator polynomials;
};

/// Of keys in rising order.
std::vector<std::size_t> united(std::span<const std::size_t> a, std::span<const std::size_t> b);

/// Which polynomial of a ring ciphertext under `keys` is the mask of `key`.
inline std::size_t component_of(std::span<const std::size_t> keys, std::size_t key) {
  return 1 + (std::ranges::lower_bound(keys, key) - keys.begin());
}

/// For the test polynomial v, a rotation by the phase p, in units of 1/(2N), leaves in coefficient
/// j the value v[p + j], where v[i + N] = -v[i].
struct BlindRotation {
  /// Starts as X^-body times `test` plus `table`, under `keys` and the table's.
  BlindRotation(Exponents phase, std::span<const std::size_t> keys, std::span<const Torus> test,
                const RingCiphertext& table);

  Exponents input;
  RingCiphertext accumulator;
  /// At the start, only this many of its first polynomials may be other than zero.
  std::size_t started;
};

/// The masks of the LWE ciphertext of an accumulator's coefficient j, whose body is that
/// coefficient of the accumulator's.
std::vector<Torus> extract_masks(std::span<const Torus> accumulator, std::size_t degree,
                                 std::size_t j = 0);

/// The rotation of one batch. Each key takes all its gates through one step at a time, so it
/// streams from memory once.
class RotationBatch {
 public:
  struct Gate {
    BlindRotation* rotation;
    /// Where steps are in place, these stand for the accumulator until the rotation ends.
    Spectra spectra;
    std::size_t keys_done = 0;
  };

  RotationBatch(const KeyLayout& layout, const Kernel& kernel, std::span<BlindRotation> batch);

  /// The gates whose next key is this one.
  std::vector<Gate*> waiting_for(std::size_t key);

  /// Takes gates through a key by `advance(step, its key)`, which does a product for each of them
  /// and `transforms` transforms for all together.
  template <std::invocable<std::size_t, const StepKey&> Advance>
  void run(std::span<Gate* const> gates, const StepKeys& key, std::size_t transforms,
           const Advance& advance) {
    const std::size_t turns = transforms * kernel_.transform->prefetch_turns() +
                              gates.size() * Products::prefetch_turns(layout_.degree);
    AlignedBuffer<double> scratch = key.make_scratch();
    for (std::size_t step = 0; step < layout_.steps() && !gates.empty(); ++step) {
      prefetch_ = Prefetch(key.ahead_of(step), turns);
      advance(step, key.step(step, scratch));
    }
    for (Gate* gate : gates) {
      ++gate->keys_done;
    }
  }

  /// `run` with external products, on the body and the first mask.
  void run_rgsw(std::span<Gate* const> gates, const StepKeys& key);

  /// The spectra of the digits of a gate's first components. Gates whose digits are needed at the
  /// same time take different places, and have at most `Products::group_polynomials` in all.
  StepInput decompose(const Gate& gate, std::size_t step, std::size_t components,
                      std::size_t place);
  /// Adds what a product left in the place of each component's digits.
  void accumulate(Gate& gate, const StepInput& operand, std::size_t components);

  /// Room for the digits of one more polynomial at each place, one place after another.
  Spectra spare(std::size_t place) {
    return {spectra_.data() + place * layout_.levels * stride_, stride_};
  }
  /// Replaces the place's first spare spectrum by those of its polynomial's digits.
  void decompose_spare(std::size_t place);
  Prefetch& prefetch() { return prefetch_; }

  void finish() &&;

 private:
  Torus* component(const Gate& gate, std::size_t c) const {
    return &gate.rotation->accumulator.polynomials[c * layout_.degree];
  }
  void transform_digits(const Torus* polynomial, Spectra digits);

  const Kernel& kernel_;
  KeyLayout layout_;
  bool in_place_;
  std::vector<DigitField> digits_;
  std::size_t stride_;
  std::size_t places_;
  /// The spare ones, and then those of the gates or of the places.
  AlignedBuffer<double> spectra_;
  AlignedBuffer<Torus> scratch_;
  std::vector<Gate> gates_;
  Prefetch prefetch_;
};

/// A blind rotation with its keys, as a key mode loads them.
class Rotator {
 public:
  virtual ~Rotator() = default;

  virtual std::size_t bytes() const = 0;
  virtual void apply(std::span<BlindRotation> batch) const = 0;
};

/// The rotation by RGSW keys, one for each LWE key, that are all under the same ring key.
class RgswRotator final : public Rotator {
 public:
  RgswRotator(const Parameters& parameters, KeyLevels levels, const Kernel& kernel)
      : layout_(parameters, levels), kernel_(kernel) {}

  /// Its entries are stored whole: body and mask of row 0, and then of row 1. Entry e starts
  /// `position(e)` entries into `stored`.
  void add_key(std::shared_ptr<const PackedPolynomials> stored,
               std::function<std::size_t(std::size_t)> position = std::identity{});

  std::size_t bytes() const override { return keys_.size() * keys_.front().bytes(); }
  void apply(std::span<BlindRotation> batch) const override;

 private:
  KeyLayout layout_;
  const Kernel& kernel_;
  std::vector<StepKeys> keys_;
};

}  // namespace mktfhe::detail
