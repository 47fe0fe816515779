#include "regression/src/roles/roster.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include <mktfhe/files.hpp>

#include "mktfhe/lent/hash.hpp"
#include "mktfhe/lent/owners.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/validity.hpp"
#include "regression/src/study/study_file.hpp"

namespace mktfhe::regression {
namespace {

PublicKey public_key_of(const std::string& member, const Source& source, const Context& context) {
  PublicKey key = load_public_key(source, context);
  require_key_of(source, key, member);
  return key;
}

std::string fingerprint_of_keys(const Study& study, std::span<const PublicKey> keys) {
  detail::Hasher hasher("study and members");
  hasher.add(hash_of(study));
  for (const PublicKey& key : keys) {
    // A party's id is no hash of its public key, and anyone can put it on another.
    hasher.add(key.party.key).add(key.polynomials);
  }
  const std::string hex = hasher.finish().hex();
  return fmt::format("{}-{}-{}-{}", hex.substr(0, 8), hex.substr(8, 8), hex.substr(16, 8),
                     hex.substr(24, 8));
}

}  // namespace

Turn Turn::next(const Decision& decision, const Tell& tell) const {
  ModelOptions model = study.model();
  tell(decision.precision == model.precision
           ? fmt::format("Round {}.", decision.round.number)
           : fmt::format("The precision may be too low for this data, so the server trains again "
                         "with {} bits.",
                         decision.precision.value_or(0)));
  model.precision = decision.precision;
  return {study.at(decision.round).with(model), training + 1};
}

std::vector<Slot> public_key_slots(const Study& study) {
  const KeyWords& words = words_of(KeyKind::public_key);
  std::vector<Slot> slots;
  for (const std::string& member : study.members()) {
    const Role sender{member};
    slots.push_back({sender, sender.name_of(words.ending), words.awaited,
                     [member, context = study.context()](const Source& source) {
                       public_key_of(member, source, context);
                     }});
  }
  return slots;
}

Slot upload_slot(const std::string& member, int round) {
  const Role sender{member};
  return {sender, sender.name_of(fmt::format("{}.data", round)), "encrypted data", {}, round};
}

Roster::Roster(const Mailbox& mailbox, const Study& study, bool holds_out)
    : study_(study), holds_out_(holds_out) {
  std::vector<PublicKey> keys;
  for (const Slot& slot : public_key_slots(study)) {
    const Source source = mailbox.read(slot);
    keys.push_back(public_key_of(study.members()[keys.size()], source, study.context()));
    // A file can change later.
    public_keys_.push_back(source.path() == nullptr
                               ? source
                               : Source(to_bytes(study.context(), keys.back()), source.name()));
  }
  members_ = detail::owners_of(keys);
  fingerprint_ = fingerprint_of_keys(study, keys);
}

void Roster::introduce(const Tell& tell) const {
  tell(fmt::format(
      "Fingerprint of the study and the members' keys: {}. Check by other means that all see it.",
      fingerprint_));
}

std::vector<Slot> Roster::from_each(const std::string& what, const std::string& ending, int round,
                                    const Check& check) const {
  std::vector<Slot> slots;
  for (std::size_t i = 0; i < members_.size(); ++i) {
    const Role sender{members_[i].name};
    slots.push_back({sender, sender.name_of(ending), what,
                     [check, i](const Source& source) { check(source, i); }, round});
  }
  return slots;
}

std::vector<Slot> Roster::keys(const KeyRound& round) const {
  const KeyWords& words = words_of(round.sends);
  return from_each(words.awaited, words.ending, 0,
                   [this, round](const Source& source, std::size_t i) {
                     require_key_from(source, study_, round, members_, i);
                   });
}

std::vector<Slot> Roster::outcome(const KeyRound& round, std::size_t count) const {
  std::vector<Slot> slots = keys(round);
  slots.resize(count);
  for (std::size_t i = 0; round.in_turn && i + 1 < count; ++i) {
    slots[i].check = nullptr;
  }
  return slots;
}

std::vector<Slot> Roster::uploads(const Study& round) const {
  const auto slot_of = [&](const PartyId& member, Purpose purpose) {
    Slot slot = upload_slot(member.name, round.round().number);
    slot.name += purpose == Purpose::held_out ? ".held-out" : "";
    slot.check = [round, member, purpose](const Source& source) {
      require_upload_from(source, round, member, purpose);
    };
    return slot;
  };
  std::vector<Slot> slots;
  slots.reserve(members_.size() + 1);
  for (const PartyId& member : members_) {
    slots.push_back(slot_of(member, Purpose::training));
  }
  if (holds_out_) {
    slots.push_back(slot_of(members_.front(), Purpose::held_out));
  }
  return slots;
}

Slot Roster::result(const Turn& turn) const {
  return {Role(),
          Role().name_of(fmt::format("{}.enc", turn.training)),
          "the encrypted result",
          [this, study = turn.study](const Source& source) {
            require_model_for(source, study, members_);
          },
          turn.study.round().number,
          turn.training};
}

Slot Roster::result_of_uploads(const Turn& turn, const Mailbox& mailbox) const {
  Slot slot = result(turn);
  slot.check = [study = turn.study, given = mailbox.read_all(uploads(turn.study))](
                   const Source& source) { require_all_rows(source, study, given); };
  return slot;
}

std::vector<Slot> Roster::shares(const Turn& turn, const Source& result) const {
  const auto check = [this, study = turn.study, name = result.name(),
                      due = load_result(result, turn.study).subjects()](const Source& source,
                                                                        std::size_t i) {
    const ResultShare share = load_result_share(source, study);
    require_sender(source, party_of(share), members_[i]);
    require_share_of(source, share, due, name);
  };
  return from_each("a share", fmt::format("{}.share", turn.training), turn.study.round().number,
                   check);
}

Slot Roster::decision(const Turn& turn, const std::string& checksum,
                      std::function<bool(const Decision&)> accepts) const {
  const Role first{members_.front().name};
  return {first, first.name_of(fmt::format("{}.decision", turn.training)), "word on the result",
          [accepts = std::move(accepts), checksum](const Source& source) {
            require_decision_on(source, checksum, accepts);
          },
          turn.study.round().number};
}

}  // namespace mktfhe::regression
