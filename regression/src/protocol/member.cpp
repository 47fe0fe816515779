#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/text.hpp>

#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "mktfhe/lent/owners.hpp"
#include "regression/src/protocol/disclosure.hpp"
#include "regression/src/protocol/payloads.hpp"

namespace mktfhe::regression {
namespace {

std::string title(std::string_view kind, const Party& party) {
  return fmt::format("the {} of {}", kind, quote(party.id().name));
}

KeyMessage key_message(const Party& party, EvaluationKey key) {
  std::vector<PartyId> members = key.members.empty() ? std::vector{party.id()} : key.members;
  return {message_of(title("evaluation key", party), party.context(), std::move(key)),
          std::move(members)};
}

std::vector<PublicKey> load_everyone(const Study& study, const std::vector<Source>& sources) {
  std::vector<PublicKey> keys;
  keys.reserve(sources.size());
  for (const Source& source : sources) {
    keys.push_back(load_public_key(source, study.context()));
  }
  require_all_members(study, detail::owners_of(keys));
  return keys;
}

/// Takes a step on a message, and names its source in a refusal.
template <typename Step>
auto naming(const Source& source, const Step& step) {
  try {
    return step();
  } catch (const ProtocolError& error) {
    throw ProtocolError(fmt::format("{}: {}", source.name(), error.what()));
  }
}

void require_place_in(const Party& party, const Study& study) {
  study.require_member(party.id().name);
  if (party.context().fingerprint() != study.context().fingerprint()) {
    throw ProtocolError(title("secret key", party) + " was made for another study's context");
  }
}

/// Why a result of this study must still not be opened, if there is a reason.
std::optional<std::string_view> objection_to(const Study& study, const EncryptedResult& result) {
  const Contents& contents = result.header.contents;
  if (contents.held_out_rows > 0 && study.model().release == Release::coefficients) {
    return "it holds more than the study allows: a score, where `release` is coefficients";
  }
  // Only a study without release keys can be older than the normal form of a model's numbers.
  const bool refined = study.context().parameters().refines_releases();
  if (refined && result.header.model.revision < model_of(study).revision) {
    return "it holds more than the study allows: numbers with all their bits";
  }
  const std::size_t parties = parties_of(result.values).size();
  for (const Ciphertext* bit : detail::bits_of(result.values)) {
    if (!bit->parties().empty() && bit->parties().size() < parties) {
      return "some of its bits would open without every party";
    }
    if (!bit->parties().empty() && refined && !bit->is_released()) {
      return "some of its bits lack the last rotation, without which a share does not hide the key";
    }
  }
  return std::nullopt;
}

std::string what_opens(const Study& study, std::span<const PartyId> parties,
                       const std::string& contents) {
  return fmt::format("The shares of {} together reveal, for the target {}, {}.",
                     describe_parties(parties), quote(study.schema().target().name), contents);
}

}  // namespace

Member::Member(Study study, std::string name)
    : study_(std::move(study)), party_(study_.context(), std::move(name)), ledger_(party_) {
  require_place_in(party_, study_);
}

Member::Member(Study study, Party party, std::optional<Ledger> ledger)
    : study_(std::move(study)),
      party_(std::move(party)),
      ledger_is_whole_(ledger.has_value()),
      ledger_(std::move(ledger).value_or(Ledger(party_))) {
  require_place_in(party_, study_);
  if (ledger_.party() != party_.id()) {
    throw ProtocolError(title("secret key", party_) + " is given with the ledger of another key");
  }
}

Member load_member(Study study, const Source& secret) {
  Party party = load_party(secret, study.context());
  const auto folder = secret.path() != nullptr ? Ledger::folder_of(*secret.path()) : std::nullopt;
  std::optional<Ledger> ledger = folder ? std::optional(Ledger(party, *folder)) : std::nullopt;
  return {std::move(study), std::move(party), std::move(ledger)};
}

void Member::keep(const std::filesystem::path& secret) {
  save(secret, party_);
  const Ledger beside(party_, secret.parent_path());
  if (!beside.balance().found) {
    save(beside.path(), ledger_);
  }
  ledger_ = beside;
}

void Member::enter(Study study) {
  require_place_in(party_, study);
  study_ = std::move(study);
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
  require_all_members(study_, detail::owners_of(everyone));
  const MixKey key =
      previous ? naming(previous->first, [&] { return party_.mix(everyone, previous->second); })
               : party_.mix(everyone);
  return {message_of(title("mixkey", party_), context, key), detail::owners_of(key.members()),
          key.waiting()};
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
    const auto answer = [&] {
      require_all_members(study_, detail::owners_of(last.members()));
      return party_.evaluation_key(last);
    };
    return key_message(party_, naming(source, answer));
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
  return key_message(party_, party_.evaluation_key(load_everyone(study_, earlier_round)));
}

Message Member::encrypt(const PreparedRows& rows, const std::vector<Source>& public_keys) const {
  const Contribution<BigInt>& clear = rows.state().clear;
  require_study(clear.header.origin, clear.header.study, study_);
  if (pools(study_) == public_keys.empty()) {
    throw ProtocolError(
        pools(study_)
            ? "with `release` sums, an upload needs the public keys of all members, this one's too"
            : "an upload takes public keys only with `release` sums");
  }
  ContributionHeader header = signed_header(study_, clear, party_);
  if (pools(study_)) {
    return message_of(
        title("upload", party_), study_,
        Term{std::move(header), encrypt_term(party_, load_everyone(study_, public_keys),
                                             clear.values, term_ranges(study_))});
  }
  return message_of(
      title("upload", party_), study_,
      Contribution<EncryptedInteger>{
          std::move(header), party_.encrypt_all(clear.values, value_ranges(study_, clear.header))});
}

Message Member::encrypt(const Table& table, Purpose purpose,
                        const std::vector<Source>& public_keys) const {
  return encrypt(PreparedRows(study_, table, purpose), public_keys);
}

ShareMessage Member::share(const Source& result, const Announce& announce) const {
  const Announce tell = announce ? announce : [](const std::string&) {};
  if (pools(study_)) {
    const EncryptedPool pool = load_pool(result, study_);
    naming(result, [&] { require_all_members(study_, pool.header.members); });
    std::vector<SumShare> shares;
    std::vector<Opening> openings;
    for (const EncryptedSum& sum : pool.sums) {
      shares.push_back(naming(result, [&] { return share_of(party_, sum); }));
      openings.push_back(opening_of(party_, sum));
    }
    tell(what_opens(study_, pool.header.members, describe(pool.header)));
    const Balance balance = charge(openings, tell);
    return {message_of(title("share", party_), study_, std::move(shares)), balance};
  }

  const EncryptedResult encrypted = load_result(result, study_);
  if (const auto objection = objection_to(study_, encrypted)) {
    throw ProtocolError(fmt::format("{} gets no share: {}", result.name(), *objection));
  }
  const std::vector<PartyId> parties = parties_of(encrypted.values);
  naming(result, [&] { require_all_members(study_, parties); });
  tell(what_opens(study_, parties, describe(encrypted.header.study, encrypted.header.contents)));
  const Opening opening = opening_of(party_, encrypted.values);
  if (opening.bits == 0) {
    tell(fmt::format("This key of {} has no part in it, so its share adds nothing.",
                     quote(party_.id().name)));
  } else if (!study_.context().parameters().refines_releases()) {
    tell(fmt::format(
        "Warning: this study has no release keys, so its flooding ratio is only {:.1f}, and no "
        "budget bounds what shares tell of the key. Set up new work in a new study, with std128.",
        opening.flooding_ratio));
  }
  const Balance balance = charge({opening}, tell);
  return {message_of(title("share", party_), party_.context(), party_.share(encrypted.values)),
          balance};
}

Balance Member::charge(const std::vector<Opening>& openings, const Announce& announce) const {
  bool found = ledger_is_whole_;
  const auto charge_all = [&](const Ledger& ledger) {
    Balance after;
    for (const Opening& opening : openings) {
      after = ledger.charge(opening);
      found = found && after.found;
    }
    after.found = found;
    return after;
  };
  try {
    const Balance balance = charge_all(ledger_);
    if (!found) {
      announce(fmt::format(
          "The ledger of this key is missing, so whatever it has opened before is not counted. {}",
          ledger_.path().empty() ? "Nor is this share kept in one."
                                 : fmt::format("A new one, {}, must stay beside the secret.",
                                               Source(ledger_.path()).name())));
    }
    return balance;
  } catch (const SystemError& error) {
    // Keys without a budget had no ledger, and may lie where nothing can be written.
    if (study_.context().parameters().refines_releases()) {
      throw;
    }
    announce(fmt::format("This share is not counted in the key's ledger: {}.", error.what()));
    found = false;
    return charge_all(Ledger(party_));
  }
}

}  // namespace mktfhe::regression
