#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/member.hpp>
#include <mktfhe/text.hpp>

#include "regression/src/aggregation/aggregation.hpp"
#include "regression/src/messages/ids.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/result.hpp"
#include "regression/src/messages/rounds.hpp"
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
  KeyRing ring;
  for (const Source& source : sources) {
    ring.add(KeyKind::public_key, source, study);
  }
  require_all_members(study, ring.fixed_members());
  return std::move(ring.keys.public_keys);
}

void require_current(const Credentials& credentials) {
  if (credentials.invitation) {
    credentials.invitation->require_current();
  }
}

int number_in(std::string_view note) {
  int number = 0;
  std::from_chars(note.data(), note.data() + note.size(), number);
  return number;
}

void require_place_in(const Party& party, const Study& study) {
  study.require_member(party.id().name);
  if (party.context().fingerprint() != study.context().fingerprint()) {
    throw ProtocolError(title("secret key", party) + " was made for another study's context");
  }
}

}  // namespace

Member::Member(Study study, std::string name, const std::optional<Source>& invitation)
    : study_(std::move(study)), party_(study_.context(), std::move(name)), ledger_(party_) {
  admit(study_, invitation);
  refuse_if_stripped(study_);
}

Member::Member(Study study, Party party, std::optional<Ledger> ledger,
               const std::optional<Source>& invitation)
    : study_(std::move(study)),
      party_(std::move(party)),
      has_ledger_(ledger.has_value()),
      ledger_(std::move(ledger).value_or(Ledger(party_))) {
  if (ledger_.party() != party_.id()) {
    throw ProtocolError(title("secret key", party_) + " is given with the ledger of another key");
  }
  admit(study_, invitation);
}

Member load_member(Study study, const Source& secret, const std::optional<Source>& invitation) {
  Party party = load_party(secret, study.context());
  const auto folder = secret.path() != nullptr ? Ledger::folder_of(*secret.path()) : std::nullopt;
  std::optional<Ledger> ledger = folder ? std::optional(Ledger(party, *folder)) : std::nullopt;
  return {std::move(study), std::move(party), std::move(ledger), invitation};
}

const Credentials& credentials_of(const Member& member) { return *member.credentials_; }

void Member::admit(const Study& study, const std::optional<Source>& invitation) {
  require_place_in(party_, study);
  const DerivedKey identity(
      party_.keyed_hash("identity", std::as_bytes(std::span(study.hash().bytes))));
  auto credentials = std::make_shared<Credentials>(credentials_for(
      study, Invitation::load(study, Holder::members, invitation), party_.id(), identity));
  mind_signing(study);
  study_ = unsealed(study, credentials->invitation.get());
  credentials_ = std::move(credentials);
}

/// Otherwise whoever carries the study could strip it of its keys, and read the shares.
void Member::mind_signing(const Study& study) const {
  if (!has_ledger()) {
    refuse_if_stripped(study);
  }
  if (study.signing() && !ledger_.is_missing()) {
    ledger_.remember("signed", "");
  } else if (!study.signing() && ledger_.recall("signed")) {
    throw ProtocolError(
        fmt::format("{} has signed, so it takes no part in a study that is not signed",
                    title("secret key", party_)));
  }
}

void Member::enter(const Study& study, const std::optional<Source>& invitation) {
  if (invitation || study.hash() != study_.hash()) {
    admit(study, invitation);
  } else {
    require_place_in(party_, study);
    study_ = unsealed(study, credentials_->invitation.get());
  }
}

void Member::keep(const std::filesystem::path& secret) {
  // The ledger comes first, so that a kill leaves no secret without it.
  const Ledger beside(party_, secret.parent_path());
  const bool is_new = has_ledger() && beside.is_missing();
  if (is_new) {
    save(beside.path(), ledger_);
  }
  try {
    save(secret, party_);
  } catch (const Error&) {
    if (std::error_code ignored; is_new) {
      std::filesystem::remove(beside.path(), ignored);
    }
    throw;
  }
  ledger_ = beside;
  has_ledger_ = true;
  mind_signing(study_);
}

void Member::new_ledger() {
  ledger_.create();
  has_ledger_ = true;
  mind_signing(study_);
}

void Member::require_ledger() const {
  // Keys without release keys have no budget to keep.
  if (!has_ledger() && party_.context().parameters().refines_releases()) {
    throw ProtocolError(fmt::format(
        "the ledger of this key{} is missing, so nobody knows what the key has opened. Put it back "
        "beside the secret, or start a new one on purpose with `new_ledger`",
        has_ledger_ ? ", " + display_name(ledger_.path()) + "," : ""));
  }
}

/// Each answer tells a little of the key, and much if the last to mix has crafted it.
void Member::remember_answer(const MixKey& last, const std::string& source) const {
  if (study_.signing()) {
    require_ledger();
  }
  if (const std::string digest = last.digest().hex();
      !ledger_.is_missing() && ledger_.remember("mixkey", digest) != digest) {
    throw ProtocolError(
        fmt::format("{} has answered another mixkey than {}, and a key answers only one. Use that "
                    "one, or make new keys",
                    title("secret key", party_), source));
  }
}

KeyMessage Member::key(KeyKind kind, const std::vector<Source>& messages) const {
  require_current(*credentials_);
  const KeyRound& round = round_that_sends(kind, party_.context().parameters()->key_mode);
  KeyRing ring;
  for (const Source& source : messages) {
    ring.add(key_kind_of(source).value_or(round.takes.value_or(kind)), source, study_);
  }
  require_inputs_of(round, study_, ring);
  const auto make = [&] { return round.make(party_, ring.keys); };
  AnyKey key = ring.keys.mix_key ? naming(ring.origins.at(KeyKind::mix_key).front(), make) : make();
  if (ring.keys.mix_key && round.takes == KeyKind::mix_key) {
    remember_answer(*ring.keys.mix_key, ring.origins.at(KeyKind::mix_key).front());
  }

  std::vector<PartyId> members = round.takes ? ring.fixed_members() : std::vector{party_.id()};
  std::ranges::sort(members);
  const auto* mixed = std::get_if<MixKey>(&key);
  std::vector<PartyId> waiting = mixed != nullptr ? mixed->waiting() : std::vector<PartyId>();
  return {message_of(title(name_of(words_of(kind).file), party_), study_, *credentials_,
                     std::move(key)),
          std::move(members), std::move(waiting)};
}

Message Member::encrypt(const PreparedRows& rows, const std::vector<Source>& public_keys) const {
  require_current(*credentials_);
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
  ClearUpload clear = rows.state().given_by(study_, party_);
  if (const std::optional<Signing>& signing = study_.signing()) {
    hide_ids(clear, *signing, *credentials_->invitation);
  }
  return message_of(title("upload", party_), study_, *credentials_,
                    way.encrypt(study_, party_, std::move(clear), everyone));
}

Message Member::encrypt(const Table& table, Purpose purpose,
                        const std::vector<Source>& public_keys) const {
  return encrypt(PreparedRows(study_, table, purpose), public_keys);
}

ShareMessage Member::share(const Source& result, const Announce& announce) const {
  const Announce tell = announce ? announce : [](const std::string&) {};
  const EncryptedResult encrypted = load_result(result, study_);
  const ResultHeader& header = encrypted.header;
  const std::string shared_at = "precision in " + study_.at({}).fingerprint().hex();
  const std::optional<std::string> first = ledger_.recall(shared_at);
  require_shareable(result, study_, encrypted);
  require_solved_as_agreed(result, study_, header,
                           first ? std::optional(number_in(*first)) : std::nullopt);
  Sharing sharing = naming(result.name(),
                           [&] { return aggregation_of(study_).share(study_, party_, encrypted); });
  require_ledger();

  tell(fmt::format("The shares of {} together reveal, for the target {}, {}.",
                   describe_parties(header.parties), quote(study_.schema().target().name),
                   describe(header)));
  if (header.provenance) {
    tell(fmt::format("The model is of {}.", describe(*header.provenance)));
  }
  std::ranges::for_each(sharing.warnings, tell);
  if (const auto& invitation = credentials_->invitation;
      invitation && !invitation->objection().empty()) {
    tell(fmt::format("Warning: {}.", invitation->objection()));
  }
  if (!has_ledger()) {
    tell("The ledger of this key is missing, so this share is not counted.");
  }
  const Ledger ledger = has_ledger() ? ledger_ : Ledger(party_);
  Balance balance;
  for (const Opening& opening : sharing.openings) {
    balance = ledger.charge(opening);
  }
  balance.found = has_ledger();
  if (const int precision = header.contents.training.precision; precision > 0) {
    ledger.remember(shared_at, std::to_string(precision));
  }
  return {message_of(title("share", party_), study_, *credentials_, std::move(sharing.share)),
          balance};
}

}  // namespace mktfhe::regression
