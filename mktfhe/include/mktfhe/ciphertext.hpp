#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/fingerprint.hpp>

namespace mktfhe {

/// A point of R/Z, in units of 2^-32.
using Torus = std::uint32_t;

constexpr Torus eighths(int count) { return static_cast<Torus>(count) << 29U; }

/// A party's public identity. Two parties are the same when their keys are.
struct PartyId {
  Fingerprint key;
  std::string name;

  bool operator==(const PartyId& other) const { return key == other.key; }
  auto operator<=>(const PartyId& other) const { return key <=> other.key; }
};

/// Stands for the uniform mask of a fresh ciphertext: stream `index` of `seed`.
struct SeededMask {
  Seed seed;
  std::uint64_t index = 0;
};

/// An LWE ciphertext under the ring keys of its parties, with phase body + sum <mask_i, z_i>.
/// A bit is the phase 0 or 1/4.
class Ciphertext {
 public:
  /// A public constant: no parties and no noise.
  explicit Ciphertext(Torus body = 0) : body_(body) {}
  /// `masks` holds one mask after another, for `parties` in rising order. Throws if it does not.
  Ciphertext(std::vector<PartyId> parties, std::vector<Torus> masks, Torus body, double variance);
  Ciphertext(PartyId party, const SeededMask& mask, std::size_t dimension, Torus body,
             double variance);
  /// One mask under the sum of the parties' keys, which is that mask under each of them.
  static Ciphertext under_sum(std::vector<PartyId> parties, std::vector<Torus> mask, Torus body,
                              double variance);

  const std::vector<PartyId>& parties() const { return parties_; }
  /// The length of one mask; 0 for a constant.
  std::size_t dimension() const { return dimension_; }
  /// The mask of `parties()[position]`.
  std::vector<Torus> mask(std::size_t position) const;
  /// Whether all its parties have the same mask. It then takes the memory of one.
  bool has_common_mask() const { return masks_.size() <= dimension_; }
  const std::optional<SeededMask>& seeded_mask() const { return seeded_mask_; }
  Torus body() const { return body_; }
  /// The tracked variance of the noise.
  double variance() const { return variance_; }

  /// A released bit, from a `Releaser`, is the phase 0 or 1/2. It can be shared, bootstrapped or
  /// given to an `Evaluator`, but takes part in no sum.
  bool is_released() const { return released_; }
  void set_released(bool released) { released_ = released; }

  /// Adds zero masks for those of `parties` that it lacks.
  void extend(std::span<const PartyId> parties);
  /// `*this += factor * other`, under the union of both party sets (the paper's Algorithm 2).
  /// Variances add, which is right only if the two noises are independent.
  void add_scaled(int factor, const Ciphertext& other);

 private:
  std::vector<PartyId> parties_;
  /// One for each party, one for all, or none while `seeded_mask_` stands for it.
  std::vector<Torus> masks_;
  std::optional<SeededMask> seeded_mask_;
  std::size_t dimension_ = 0;
  Torus body_ = 0;
  double variance_ = 0;
  bool released_ = false;

  const Torus* stored_mask(std::size_t position) const;
  void expand_seed();
  /// Gives these parties and its own a mask each.
  void widen(std::span<const PartyId> parties, std::size_t dimension);
  void merge_equal_masks();
};

Ciphertext operator+(Ciphertext a, const Ciphertext& b);
Ciphertext operator-(Ciphertext a, const Ciphertext& b);
Ciphertext operator*(int factor, const Ciphertext& a);
/// NOT, without a bootstrap.
Ciphertext operator!(const Ciphertext& a);

}  // namespace mktfhe
