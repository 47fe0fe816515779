#include <fmt/format.h>

#include <bit>
#include <string_view>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/parameters.hpp>

#include "mktfhe/lent/hash.hpp"
#include "mktfhe/src/modes/mode.hpp"

namespace mktfhe {
namespace {

template <typename T>
void require_between(std::string_view what, T value, T least, T greatest) {
  if (!(least <= value && value <= greatest)) {
    throw InvalidArgument(fmt::format("parameters: {} is {}, but must be from {} to {}", what,
                                      value, least, greatest));
  }
}

void check_gadget(std::string_view what, const Gadget& gadget, int greatest_base_log2) {
  require_between(fmt::format("{} base_log2", what), gadget.base_log2, 1, greatest_base_log2);
  require_between(fmt::format("{} levels", what), gadget.levels, 1, 16);
  require_between(fmt::format("{} base_log2 * levels", what), gadget.base_log2 * gadget.levels, 1,
                  31);
}

void check(const ParameterValues& values) {
  require_between("the length of the name", values.name.size(), std::size_t{1}, std::size_t{64});
  if (values.name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-_.") !=
      std::string::npos) {
    throw InvalidArgument("parameters: the name may hold only a-z, 0-9, '-', '_' and '.'");
  }
  require_between("lwe_dimension", values.lwe_dimension, 2, 2048);
  require_between("ring_degree", values.ring_degree, 256, 8192);
  if (!std::has_single_bit(static_cast<unsigned>(values.ring_degree))) {
    throw InvalidArgument(
        fmt::format("parameters: ring_degree {} is no power of two", values.ring_degree));
  }
  // Noise below these would be lost in the 32 or 54 bits that a key keeps.
  require_between("lwe_deviation", values.lwe_deviation, 0x1p-29, 0x1p-8);
  require_between("ring_deviation", values.ring_deviation, 0x1p-52, 0x1p-16);
  check_gadget("key_switch", values.key_switch, 8);
  check_gadget("gadget", values.gadget, 24);
  require_between("ring_key", static_cast<int>(values.ring_key), 0, 1);
  require_between("rotation", static_cast<int>(values.rotation), 0, 1);
  require_between("key_mode", static_cast<int>(values.key_mode), 0,
                  static_cast<int>(all_key_modes.back()));
  require_between("max_parties", values.max_parties, 1, 64);
  require_between("security_bits", values.security_bits, 0.0, 1024.0);
  if (values.rotation == Rotation::paired && values.lwe_dimension % 2 != 0) {
    throw InvalidArgument("parameters: a paired rotation needs an even lwe_dimension");
  }
  if (values.release_keys && (values.gadget.levels != 1 || values.gadget.base_log2 < 2)) {
    throw InvalidArgument(
        "parameters: release_keys need a gadget of one level, with a base above 2: turn them off "
        "for this one");
  }
  detail::mode_of(values.key_mode).check(values);
}

Fingerprint hash_values(const ParameterValues& values) {
  detail::Hasher hasher("mktfhe parameters");
  hasher.add(values.name)
      .add(values.lwe_dimension)
      .add(values.lwe_deviation)
      .add(values.key_switch.base_log2)
      .add(values.key_switch.levels)
      .add(values.ring_degree)
      .add(values.ring_deviation)
      .add(values.ring_key)
      .add(values.gadget.base_log2)
      .add(values.gadget.levels)
      .add(values.rotation)
      .add(values.key_mode)
      .add(values.max_parties);
  // A set without these keeps the fingerprint that stored files have.
  if (values.release_keys) {
    hasher.add(values.release_keys);
  }
  if (values.packing_keys) {
    hasher.add(std::string_view("packing keys"));
  }
  return hasher.finish();
}

}  // namespace

Parameters::Parameters(ParameterValues values) : values_(std::move(values)) {
  check(values_);
  fingerprint_ = hash_values(values_);
}

void Parameters::require_parties(int parties) const {
  if (parties < 1) {
    throw InvalidArgument(fmt::format("there must be at least 1 party, not {}", parties));
  }
  if (parties > values_.max_parties) {
    throw InvalidArgument(
        fmt::format("the parameters {} carry at most {} parties with {} keys, not {}", values_.name,
                    values_.max_parties, word_for(values_.key_mode), parties));
  }
}

}  // namespace mktfhe
