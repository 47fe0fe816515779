#pragma once

#include <array>
#include <string>
#include <string_view>

#include <mktfhe/choices.hpp>
#include <mktfhe/fingerprint.hpp>

namespace mktfhe {

/// The vector (1/B, ..., 1/B^levels), with B = 2^base_log2.
struct Gadget {
  int base_log2 = 0;
  int levels = 0;

  bool operator==(const Gadget&) const = default;
};

enum class KeyMode {
  multi,       ///< Parties make their keys alone and may join at any time.
  collective,  ///< One more round and a fixed party set; a gate is linear in the parties.
  joint,       ///< Three rounds make one key that nobody knows; a gate costs as for one party.
};

inline constexpr std::array all_key_modes{KeyMode::multi, KeyMode::collective, KeyMode::joint};

enum class RingKey { binary, ternary };

enum class Rotation {
  ccs19,   ///< One key bit a step, as Chen, Chillotti and Song give it.
  paired,  ///< Two key bits a step, and plain RGSW for the first party of a rotation.
};

template <>
inline constexpr auto choice_words<KeyMode> =
    std::to_array<std::string_view>({"multi", "collective", "joint"});
template <>
inline constexpr auto choice_words<RingKey> =
    std::to_array<std::string_view>({"binary", "ternary"});
template <>
inline constexpr auto choice_words<Rotation> = std::to_array<std::string_view>({"ccs19", "paired"});

/// A parameter set as plain data. Deviations are fractions of the torus.
struct ParameterValues {
  std::string name;
  int lwe_dimension = 0;
  double lwe_deviation = 0;
  Gadget key_switch;
  int ring_degree = 0;
  double ring_deviation = 0;
  RingKey ring_key = RingKey::ternary;
  Gadget gadget;
  Rotation rotation = Rotation::paired;
  KeyMode key_mode = KeyMode::multi;
  int max_parties = 0;
  /// An outside estimate, carried for display: nothing here computes or checks it.
  double security_bits = 0;
  /// Rotation keys have a level above the gadget's one and a level below it, for the last rotation
  /// of a released bit. They take three times the space.
  bool release_keys = false;
  /// Evaluation keys can pack the entries of an `EncryptedTable`, for log2 N more polynomials.
  bool packing_keys = false;

  bool operator==(const ParameterValues&) const = default;
};

/// A parameter set that was checked once and cannot change.
class Parameters {
 public:
  /// Throws, naming the value, if the scheme cannot run on these.
  explicit Parameters(ParameterValues values);

  const ParameterValues& values() const { return values_; }
  const ParameterValues* operator->() const { return &values_; }
  const Fingerprint& fingerprint() const { return fingerprint_; }

  /// Throws unless the set carries this many parties.
  void require_parties(int parties) const;
  /// Whether these are the numbers of `presets::table7`, under any name. They exist to show their
  /// wrong answers, so they alone may be shared without room for flooding.
  bool known_to_fail() const;
  /// Whether its keys can give a bit the last rotation of a `Releaser`.
  bool refines_releases() const { return values_.release_keys; }

 private:
  ParameterValues values_;
  Fingerprint fingerprint_;
};

namespace presets {

/// 128.7 bits, with release and packing keys. Up to 16 parties, 24 with collective keys and 32 with
/// joint ones.
Parameters std128(KeyMode mode = KeyMode::multi);
/// 105.7 bits: the paper's Table 7 with a gadget that is right for up to 2, 4 or 8 parties.
/// Like `table7`, it is too noisy for joint keys, and throws for them.
Parameters paper(int parties, KeyMode mode = KeyMode::multi);
/// Table 7 as printed, for 2 parties. Its gates are often wrong.
Parameters table7(KeyMode mode = KeyMode::multi);
/// No security at all: `std128`'s algorithms at a size for tests.
Parameters insecure_test(KeyMode mode = KeyMode::multi);

/// "std128", "paper", "table7" or "insecure-test". Throws for another name or too many parties.
Parameters by_name(std::string_view name, int parties, KeyMode mode = KeyMode::multi);

/// The same set with `release_keys`, if its gadget has one level, and else unchanged. Keys that
/// were made for one of the two do not serve the other.
Parameters with_release_keys(const Parameters& parameters);
/// For measuring gates, and for keys that were stored without them. Its shares hide a key poorly.
Parameters without_release_keys(const Parameters& parameters);
/// For keys that were stored without them. Its tables have only public entries.
Parameters without_packing_keys(const Parameters& parameters);

}  // namespace presets
}  // namespace mktfhe
