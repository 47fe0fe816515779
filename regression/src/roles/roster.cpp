#include "regression/src/roles/roster.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string_view>
#include <utility>

#include "mktfhe/lent/hash.hpp"
#include "regression/src/messages/validity.hpp"

namespace mktfhe::regression {
namespace {

std::string fingerprint_of_keys(const Study& study, std::span<const Commitment> members) {
  detail::Hasher hasher("study and members");
  hasher.add(study.hash());
  for (const auto& [member, public_key, origin] : members) {
    hasher.add(member.party.key).add(member.identity).add(public_key);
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

std::vector<Slot> commitment_slots(const Study& study) {
  std::vector<Slot> slots;
  for (const std::string& member : study.members()) {
    const Role sender{member};
    slots.push_back(
        {sender, sender.name_of("commitment"), "the hash of a public key",
         [member, study](const Source& source) { load_commitment(source, study, member); }});
  }
  return slots;
}

Roster::Roster(const Study& study, std::span<const Source> commitments, bool holds_out)
    : study_(study), holds_out_(holds_out) {
  for (const Source& source : commitments) {
    members_.push_back(load_commitment(source, study, study.members().at(members_.size())));
  }
  fingerprint_ = fingerprint_of_keys(study, members_);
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
    const Role sender{members_[i].member.party.name};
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
  const auto slots_for = [&](Purpose purpose, std::string_view ending) {
    const int number = round.round().number;
    return from_each("encrypted data", fmt::format("{}.{}", number, ending), number,
                     [this, round, purpose](const Source& source, std::size_t i) {
                       require_upload_from(source, round, members_[i], purpose);
                     });
  };
  std::vector<Slot> slots = slots_for(Purpose::training, "data");
  if (holds_out_) {
    slots.push_back(slots_for(Purpose::held_out, "held-out").front());
  }
  return slots;
}

Slot Roster::result(const Turn& turn, std::vector<UploadTag> own) const {
  const auto check = [this, study = turn.study, own = std::move(own)](const Source& source) {
    const ResultHeader header = require_model_for(source, study, members_in(members_));
    if (!own.empty()) {
      require_own_rows(source, header, own);
    }
  };
  return {Role(),
          Role().name_of(fmt::format("{}.enc", turn.training)),
          "the encrypted result",
          check,
          turn.study.round().number,
          turn.training};
}

std::vector<Slot> Roster::shares(const Turn& turn, const Source& result) const {
  const auto check = [this, name = result.name(), due = load_result(result, turn.study).subjects()](
                         const Source& source, std::size_t i) {
    require_share_from(source, study_, members_[i], due, name);
  };
  return from_each("a share", fmt::format("{}.share", turn.training), turn.study.round().number,
                   check);
}

Slot Roster::decision(const Turn& turn, const Fingerprint& digest) const {
  const auto check = [this, digest](const Source& source, std::size_t i) {
    require_decision_from(source, study_, members_[i], digest);
  };
  return from_each("word on the result", fmt::format("{}.decision", turn.training),
                   turn.study.round().number, check)
      .front();
}

}  // namespace mktfhe::regression
