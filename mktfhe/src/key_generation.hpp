// What the parties' rounds share in every key mode. No branch and no address depends on a secret.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "mktfhe/src/exact_product.hpp"
#include "mktfhe/src/key_format.hpp"
#include "mktfhe/src/key_layout.hpp"
#include "mktfhe/src/random.hpp"
#include "mktfhe/src/reference_string.hpp"
#include "mktfhe/src/secret_key.hpp"

namespace mktfhe::detail {

/// Throws, saying what the party's own mode needs, unless it is this one.
void require_mode(const Party& party, KeyMode mode);

/// In rising order. Throws, naming the party, if a key is doubled, malformed or of another context,
/// or unless `party` finds its own among them.
std::vector<PublicKey> checked_members(const Party& party, std::vector<PublicKey> everyone);

/// The randomness of one of a party's keys. `binding` covers all else that the key depends on: one
/// stream must never hide two different things.
SecretRandom derived_random(const Party& party, std::string_view purpose,
                            const Fingerprint& binding = {});

const Kernel& kernel_for(const Context& context);
/// The party's z, as a factor.
SmallPolynomial ring_key_of(const Party& party);

/// The bodies `z[t]*g + e - <mask, key>` of a switch from the party's ring key to `key`.
std::vector<Torus> make_key_switch_bodies(const Party& party, const SwitchMasks& masks,
                                          std::span<const std::int32_t> key, SecretRandom& random);

/// `EvaluationKey::packing`. It depends on no other party, so a secret only ever gives one.
std::vector<std::uint64_t> make_packing_key(const Party& party);

/// An evaluation key that switches to the party's own LWE key, and still lacks its rotation key.
EvaluationKey make_own_switching_key(const Party& party);

/// Whether the LWE key's bits at an entry's step have its pattern: for two bits, 10, 01 and 11.
std::uint64_t pattern_bit(const KeyLayout& layout, const SecretKey& secret, std::size_t entry);

/// `sum += scale * small`.
void add_scaled(std::uint64_t scale, std::span<const std::int32_t> small,
                std::span<std::uint64_t> sum);

/// `(P, a)`, with P the sum of the members' public keys: `r*(P, a)` plus noise is an encryption of
/// zero under the sum of their ring keys.
struct SummedPublicKey {
  WidePolynomial body;
  WidePolynomial mask;
};
SummedPublicKey summed_public_key(const Context& context, std::span<const PublicKey> members);

/// Adds the ring's noise to polynomials, and packs them one after another.
class KeyWriter {
 public:
  /// Makes a rotation key by `write_steps(out, first, last)`, on several threads. Each goes on from
  /// its own place in one stream of `derived_random`, so their number changes no byte.
  static std::shared_ptr<const PackedPolynomials> make_key(
      const Party& party, std::string_view purpose, const Fingerprint& binding, std::size_t bytes,
      std::size_t draws_a_step,
      const std::function<void(KeyWriter&, std::size_t, std::size_t)>& write_steps);

  /// The next one, which starts as zero.
  std::span<std::uint64_t> polynomial() { return polynomial_; }
  void write();

  /// Draws a new small polynomial r.
  void draw_r();
  std::span<const std::int32_t> r() const { return r_; }
  /// Adds `r*factor` first.
  void write_with_r(const WidePolynomial& factor);

 private:
  KeyWriter(const Context& context, SecretRandom random, std::uint8_t* next);

  const Parameters& parameters_;
  KeyLayout layout_;
  SecretRandom random_;
  SecretBuffer<std::int32_t> r_{layout_.degree};
  SmallPolynomial r_spectrum_;
  SecretBuffer<std::uint64_t> polynomial_{layout_.degree};
  std::uint8_t* next_;
  /// The polynomials written and drawn, each of which took N random words.
  std::size_t taken_ = 0;
};

}  // namespace mktfhe::detail
