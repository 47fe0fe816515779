// The one place that says whether a message is valid for a study. Each function throws a
// `ProtocolError` or a `FormatError` that names the message, or else the party that is missing.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mktfhe/lent/files/container.hpp"
#include "regression/src/messages/commitment.hpp"
#include "regression/src/messages/keys.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

/// Takes a step on a message, and names that in a refusal.
template <typename Step>
auto naming(const std::string& message, const Step& step) {
  try {
    return step();
  } catch (const ProtocolError& error) {
    throw ProtocolError(message + ": " + error.what());
  }
}

// One message, in valid_alone.cpp.

/// It is of this study and round. The refusal says what differs.
void require_study(const std::string& source, const StudyTag& claimed, const Study& study);
/// Once all of it is read: its header describes its values, and it holds no more than is allowed.
void require_valid(const detail::FileReader& in, const Study& study, const Upload& upload);
void require_valid(const detail::FileReader& in, const Study& study, const EncryptedResult& result);
/// A share of it would open only what the study allows, only with everyone's, and hide the key.
void require_shareable(const Source& source, const Study& study, const EncryptedResult& result);
/// It holds the rows of every member that the study names, and of more than one party.
void require_everyones_rows(const Source& source, const Study& study, const ResultHeader& result);
/// The ids of each upload have matched in as many rows as it asks for.
void require_enough_matches(const Provenance& provenance);
/// It was solved as the study says, or else at more bits than a `first_precision` that was opened.
void require_solved_as_agreed(const Source& source, const Study& study, const ResultHeader& result,
                              std::optional<int> first_precision = std::nullopt);
/// `subjects` are those of the result of that name.
void require_share_of(const Source& source, const ShareHeader& share,
                      const std::vector<Fingerprint>& subjects, const std::string& result);
/// It is for a server's eyes.
void refuse_secret(const Source& source);

// Messages that must go together, in valid_together.cpp.

/// No two different keys have one name.
void refuse_namesakes(std::span<const PartyId> parties);
/// Where the study names its members, these keys are one of each. A result under fewer would open
/// without the others.
void require_all_members(const Study& study, std::span<const PartyId> parties);
/// They are what a member needs for its key of this round.
void require_inputs_of(const KeyRound& round, const Study& study, const KeyRing& ring);
/// A server takes these kinds, and each key once.
void require_keys_for_server(const KeyRing& ring);
/// With these keys it can train for the `parties`.
void require_keys_of(std::span<const PartyId> parties, const Study& study, const KeyRing& ring);
/// No two have the same digest.
void refuse_doubles(std::span<const UploadHeader> headers);
/// There is data to train on, and none for prediction.
void require_training_data(std::span<const UploadHeader> headers);
/// A `ModelError` if the training `rows` are fewer than the coefficients, and there is no ridge.
void require_enough_rows(const Study& study, std::span<const UploadHeader> headers,
                         std::uint64_t rows);
/// They are for the same keys, and each member of those gave one to train on, and at most one more.
void require_terms_of_one_sum(const Study& study, std::span<const Upload> terms);

// The message that a slot promises, in valid_in_slot.cpp. A large one is not loaded for that.

void require_key_from(const Source& source, const Study& study, const KeyRound& round,
                      std::span<const Commitment> members, std::size_t sender);
void require_upload_from(const Source& source, const Study& study, const Commitment& sender,
                         Purpose purpose);
/// It is under the keys of all members, of the rows of all, and solved as the study says.
ResultHeader require_model_for(const Source& source, const Study& study,
                               std::span<const PartyId> members);
/// Of that member's uploads it holds these and no others.
void require_own_rows(const Source& source, const ResultHeader& result,
                      std::span<const UploadTag> own);
/// `subjects` are those of the result of that name.
void require_share_from(const Source& source, const Study& study, const Commitment& sender,
                        const std::vector<Fingerprint>& subjects, const std::string& result);
/// It is about the result with that digest.
void require_decision_from(const Source& source, const Study& study, const Commitment& sender,
                           const Fingerprint& result);

}  // namespace mktfhe::regression
