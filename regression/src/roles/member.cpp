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

#include "mktfhe/lent/owners.hpp"
#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/result.hpp"
#include "regression/src/messages/validity.hpp"
#include "regression/src/roles/rows.hpp"

namespace mktfhe::regression {
namespace {

std::string title(std::string_view kind, const Party& party) {
  return fmt::format("the {} of {}", kind, quote(party.id().name));
}

const KeyRound& round_that_sends(KeyKind kind, KeyMode mode) {
  const std::span<const KeyRound> rounds = key_rounds(mode);
  const auto found = std::ranges::find(rounds, kind, &KeyRound::sends);
  if (found == rounds.end() && kind != KeyKind::public_key) {
    throw ProtocolError(fmt::format(
        "this study has {} keys, which are not mixed: that takes a study with `keys` joint",
        word_for(mode)));
  }
  return found == rounds.end() ? public_key_round : *found;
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

void require_place_in(const Party& party, const Study& study) {
  study.require_member(party.id().name);
  if (party.context().fingerprint() != study.context().fingerprint()) {
    throw ProtocolError(title("secret key", party) + " was made for another study's context");
  }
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

KeyMessage Member::key(KeyKind kind, const std::vector<Source>& messages) const {
  const Context& context = party_.context();
  const KeyRound& round = round_that_sends(kind, context.parameters()->key_mode);
  KeyRing ring;
  for (const Source& source : messages) {
    ring.add(key_kind_of(source).value_or(round.takes.value_or(kind)), source, context);
  }
  require_inputs_of(round, study_, ring);
  const auto make = [&] { return round.make(party_, ring.keys); };
  AnyKey key = ring.keys.mix_key ? naming(ring.origins.at(KeyKind::mix_key).front(), make) : make();

  std::vector<PartyId> members = round.takes ? ring.fixed_members() : std::vector{party_.id()};
  std::ranges::sort(members);
  const auto* mixed = std::get_if<MixKey>(&key);
  std::vector<PartyId> waiting = mixed != nullptr ? mixed->waiting() : std::vector<PartyId>();
  const auto as_message = [&](auto& made) {
    return message_of(title(name_of(words_of(kind).file), party_), context, std::move(made));
  };
  return {std::visit(as_message, key), std::move(members), std::move(waiting)};
}

Message Member::encrypt(const PreparedRows& rows, const std::vector<Source>& public_keys) const {
  const UploadHeader& header = rows.state().clear.header;
  require_study(header.origin, header.study, study_);
  const Aggregation& way = aggregation_of(study_);
  if (way.encrypts_for_all() == public_keys.empty()) {
    throw ProtocolError(
        public_keys.empty()
            ? "with `release` sums, an upload needs the public keys of all members, this one's too"
            : "an upload takes public keys only with `release` sums");
  }
  const auto everyone =
      public_keys.empty() ? std::vector<PublicKey>() : load_everyone(study_, public_keys);
  return message_of(title("upload", party_), study_,
                    way.encrypt(study_, party_, rows.state().given_by(study_, party_), everyone));
}

Message Member::encrypt(const Table& table, Purpose purpose,
                        const std::vector<Source>& public_keys) const {
  return encrypt(PreparedRows(study_, table, purpose), public_keys);
}

ShareMessage Member::share(const Source& result, const Announce& announce) const {
  const Announce tell = announce ? announce : [](const std::string&) {};
  const EncryptedResult encrypted = load_result(result, study_);
  require_shareable(result, study_, encrypted);
  Sharing sharing =
      naming(result.name(), [&] { return aggregation_of(study_).share(party_, encrypted); });
  tell(fmt::format("The shares of {} together reveal, for the target {}, {}.",
                   describe_parties(encrypted.header.parties), quote(study_.schema().target().name),
                   describe(encrypted.header)));
  std::ranges::for_each(sharing.warnings, tell);
  const Balance balance = charge(sharing.openings, tell);
  return {message_of(title("share", party_), study_, std::move(sharing.share)), balance};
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
