#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/tables/text.hpp>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/protocol/key_ring.hpp"
#include "regression/src/protocol/payloads.hpp"

namespace mktfhe::regression {
namespace {

std::string title(std::string_view kind, const Party& party) {
  return fmt::format("the {} of {}", kind, tables::quote(party.id().name));
}

KeyMessage key_message(const Party& party, EvaluationKey key) {
  std::vector<PartyId> members =
      key.collective_parties.empty() ? std::vector{party.id()} : key.collective_parties;
  return {message_of(title("evaluation key", party), party.context(), std::move(key)),
          std::move(members)};
}

std::vector<PublicKey> load_public_keys(const std::vector<Source>& sources,
                                        const Context& context) {
  std::vector<PublicKey> keys;
  keys.reserve(sources.size());
  for (const Source& source : sources) {
    keys.push_back(load_public_key(source, context));
  }
  return keys;
}

/// Runs a round on a mixkey, and names its source in a refusal.
template <typename Round>
auto naming(const Source& source, const Round& round) {
  try {
    return round();
  } catch (const ProtocolError& error) {
    throw ProtocolError(fmt::format("{}: {}", source.name(), error.what()));
  }
}

/// `share` tells a party that it takes everyone to open the result, so that must hold for each bit.
void require_sealed(const Source& source, const EncryptedResult& result, std::size_t parties) {
  for (const EncryptedInteger& value : result.values) {
    for (const Ciphertext& bit : value.bits) {
      if (!bit.parties().empty() && bit.parties().size() < parties) {
        throw ProtocolError(fmt::format(
            "{} gets no share: some of its bits would open without every party", source.name()));
      }
    }
  }
}

}  // namespace

Member::Member(Study study, std::string name)
    : study_(std::move(study)), party_(study_.context(), std::move(name)) {}

Member::Member(Study study, Party party) : study_(std::move(study)), party_(std::move(party)) {
  if (party_.context().fingerprint() != study_.context().fingerprint()) {
    throw ProtocolError(title("secret key", party_) + " was made for another study's context");
  }
}

Message Member::public_key() const {
  return message_of(title("public key", party_), party_.context(), party_.public_key());
}

KeyMessage Member::mix(const std::vector<Source>& messages) const {
  const Context& context = party_.context();
  const KeyModeTraits mode = traits_of(context.parameters()->key_mode);
  if (!mode.mixes) {
    throw ProtocolError(fmt::format(
        "this study has {} keys, which are not mixed: that takes a study with `keys` joint",
        mode.name));
  }
  std::vector<PublicKey> everyone;
  std::optional<std::pair<Source, MixKey>> previous;
  for (const Source& source : messages) {
    if (detail::claimed_kind(source) != detail::FileKind::mix_key) {
      everyone.push_back(load_public_key(source, context));
    } else if (previous) {
      throw ProtocolError(fmt::format("{} and {} are both mixkeys: give the latest alone",
                                      previous->first.name(), source.name()));
    } else {
      previous.emplace(source, load_mix_key(source, context));
    }
  }
  if (everyone.empty()) {
    throw ProtocolError("mixing needs the public keys of all members, this one's too");
  }
  const MixKey key =
      previous ? naming(previous->first, [&] { return party_.mix(everyone, previous->second); })
               : party_.mix(everyone);
  return {message_of(title("mixkey", party_), context, key), members_of(key), key.waiting()};
}

KeyMessage Member::evaluation_key(const std::vector<Source>& earlier_round) const {
  const Context& context = party_.context();
  const KeyModeTraits mode = traits_of(context.parameters()->key_mode);
  if (mode.mixes) {
    if (earlier_round.size() != 1 ||
        detail::claimed_kind(earlier_round.front()) == detail::FileKind::public_key) {
      throw ProtocolError(
          "a joint evaluation key is made from the last mixkey alone, once every member has run "
          "`Member::mix`");
    }
    const Source& source = earlier_round.front();
    const MixKey last = load_mix_key(source, context);
    return key_message(party_, naming(source, [&] { return party_.evaluation_key(last); }));
  }
  if (!mode.fixed_members) {
    if (!earlier_round.empty()) {
      throw ProtocolError("this study has multi-key keys, which need no other party's public key");
    }
    return key_message(party_, party_.evaluation_key());
  }
  if (earlier_round.empty()) {
    throw ProtocolError("a collective key needs the public keys of all parties, this one's too");
  }
  return key_message(party_, party_.evaluation_key(load_public_keys(earlier_round, context)));
}

Message Member::encrypt(const PreparedRows& rows) const {
  const Contribution<BigInt>& clear = rows.state().clear;
  if (clear.header.study != study_.fingerprint()) {
    throw ProtocolError(fmt::format("{} was prepared for another study", clear.header.origin));
  }
  return message_of(title("upload", party_), study_,
                    Contribution<EncryptedInteger>{
                        signed_header(study_, clear, party_),
                        party_.encrypt_all(clear.values, value_ranges(study_, clear.header))});
}

Message Member::encrypt(const Table& table, Purpose purpose) const {
  return encrypt(PreparedRows(study_, table, purpose));
}

Message Member::share(const Source& result,
                      const std::function<void(const std::string&)>& announce) const {
  const EncryptedResult encrypted = load_result(result, study_);
  const std::vector<PartyId> parties = parties_of(encrypted.values);
  require_sealed(result, encrypted, parties.size());
  if (announce) {
    announce(fmt::format("The shares of {} together reveal, for the target {}, {}.",
                         describe_parties(parties), tables::quote(study_.schema().target().name),
                         describe(encrypted.header.contents)));
    if (std::ranges::count(parties, party_.id()) == 0) {
      announce(fmt::format("This key of {} has no part in it, so its share adds nothing.",
                           tables::quote(party_.id().name)));
    }
  }
  return message_of(title("share", party_), party_.context(), party_.share(encrypted.values));
}

}  // namespace mktfhe::regression
