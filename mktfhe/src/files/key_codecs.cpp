// The part of codecs.hpp that covers contexts, parties and their keys.

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include <mktfhe/error.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/party_name.hpp"
#include "mktfhe/src/key_layout.hpp"
#include "mktfhe/src/modes/mode.hpp"

namespace mktfhe::detail {
namespace {

/// In the number that gives the rotation.
constexpr std::uint64_t release_keys_flag = 2;
constexpr std::uint64_t packing_keys_flag = 4;

int get_int(Decoder& in) {
  return static_cast<int>(in.get_number(std::numeric_limits<int>::max()));
}

template <typename Enum>
Enum get_enum(Decoder& in, Enum last) {
  return static_cast<Enum>(in.get_number(static_cast<std::uint64_t>(last)));
}

}  // namespace

void put_context(Encoder& out, const Context& context) {
  const ParameterValues& values = context.parameters().values();
  out.put_text(values.name);
  out.put_number(values.lwe_dimension);
  out.put(values.lwe_deviation);
  out.put_number(values.key_switch.base_log2);
  out.put_number(values.key_switch.levels);
  out.put_number(values.ring_degree);
  out.put(values.ring_deviation);
  out.put_number(static_cast<std::uint64_t>(values.ring_key));
  out.put_number(values.gadget.base_log2);
  out.put_number(values.gadget.levels);
  out.put_number(static_cast<std::uint64_t>(values.rotation) |
                 (values.release_keys ? release_keys_flag : 0) |
                 (values.packing_keys ? packing_keys_flag : 0));
  out.put_number(static_cast<std::uint64_t>(values.key_mode));
  out.put_number(values.max_parties);
  out.put(values.security_bits);
  out.put(context.reference_string());
}

Context get_context(Decoder& in) {
  ParameterValues values{.name = in.get_text(),
                         .lwe_dimension = get_int(in),
                         .lwe_deviation = in.get<double>(),
                         .key_switch = {get_int(in), get_int(in)},
                         .ring_degree = get_int(in),
                         .ring_deviation = in.get<double>(),
                         .ring_key = get_enum(in, RingKey::ternary),
                         .gadget = {get_int(in), get_int(in)}};
  const std::uint64_t rotation = in.get_number(packing_keys_flag | release_keys_flag | 1U);
  values.rotation = static_cast<Rotation>(rotation & 1U);
  values.release_keys = (rotation & release_keys_flag) != 0;
  values.packing_keys = (rotation & packing_keys_flag) != 0;
  values.key_mode = get_enum(in, all_key_modes.back());
  values.max_parties = get_int(in);
  values.security_bits = in.get<double>();
  const auto reference_string = in.get<Seed>();
  try {
    return {Parameters(std::move(values)), reference_string};
  } catch (const Error& error) {
    in.refuse(error.what());
  }
}

void put_party_id(Encoder& out, const PartyId& party) {
  out.put(party.key);
  out.put_text(party.name);
}

PartyId get_party_id(Decoder& in) {
  PartyId party{.key = in.get<Fingerprint>(), .name = in.get_text()};
  if (!is_party_name(party.name)) {
    in.refuse("a party's name is empty or too long, or has a control character or a slash");
  }
  return party;
}

void put_party_ids(Encoder& out, std::span<const PartyId> parties) {
  out.put_number(parties.size());
  for (const PartyId& party : parties) {
    put_party_id(out, party);
  }
}

std::vector<PartyId> get_party_ids(Decoder& in, int most) {
  std::vector<PartyId> parties(in.get_number(most));
  std::ranges::generate(parties, [&] { return get_party_id(in); });
  if (std::ranges::adjacent_find(parties, std::greater_equal{}) != parties.end()) {
    in.refuse("its parties are not in rising order");
  }
  return parties;
}

void put_public_key(Encoder& out, const PublicKey& key) {
  put_party_id(out, key.party);
  out.put_array(key.polynomials);
}

PublicKey get_public_key(Decoder& in, const Context& context) {
  const KeyLayout layout(context.parameters());
  return {
      .context = context.fingerprint(),
      .party = get_party_id(in),
      .polynomials = get_sized_array<std::uint64_t>(in, layout.public_key_size(), "public key")};
}

void put_evaluation_key(Encoder& out, const EvaluationKey& key) {
  if (!key.rotation && key.joint_terms.empty()) {
    throw InvalidArgument(
        fmt::format("the evaluation key of {} is empty", key.public_key.party.name));
  }
  put_public_key(out, key.public_key);
  out.put(key.made_for);
  put_party_ids(out, key.members);
  out.put(key.mask_seed);
  out.put_array(key.key_switch_bodies);
  if (!key.packing.empty()) {
    out.put_array(key.packing);
  }
  if (!key.joint_terms.empty()) {
    out.put_array(key.joint_terms);
    out.put_number(key.rotation ? 1 : 0);
  }
  if (key.rotation) {
    out.put_array(*key.rotation);
  }
}

EvaluationKey get_evaluation_key(Decoder& in, const Context& context) {
  const Parameters& parameters = context.parameters();
  const KeyLayout layout(parameters);
  EvaluationKey key{
      .public_key = get_public_key(in, context),
      .made_for = in.get<Fingerprint>(),
      .members = get_party_ids(in, parameters->max_parties),
      .mask_seed = in.get<Seed>(),
      .key_switch_bodies = get_sized_array<Torus>(in, layout.key_switch_rows, "switching key")};
  if (parameters->packing_keys) {
    key.packing = get_sized_array<std::uint64_t>(in, layout.packing_size, "packing key");
  }
  const KeySizes sizes = mode_of(parameters->key_mode).key_sizes(parameters, key.members.size());
  if (sizes.joint_terms > 0) {
    key.joint_terms = get_sized_array<std::uint64_t>(in, sizes.joint_terms, "answer");
  }
  if (!sizes.shared_rotation || in.get_number(1) == 1) {
    key.rotation = std::make_shared<const std::vector<std::uint8_t>>(
        get_sized_array<std::uint8_t>(in, sizes.rotation_bytes, "rotation key"));
  }
  return key;
}

}  // namespace mktfhe::detail
