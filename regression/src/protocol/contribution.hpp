// What a party gives the server: a public header, and values that it encrypts.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/regression/prepared_rows.hpp>

#include "regression/src/protocol/study_tag.hpp"

namespace mktfhe {
class Party;
}

namespace mktfhe::regression {

/// All that the server learns of a contribution.
struct ContributionHeader {
  StudyTag study;
  PartyId party;
  Purpose purpose = Purpose::training;
  std::uint64_t rows = 0;
  /// Indices in the schema, rising.
  std::vector<std::size_t> columns;
  /// One for each row or none: its id, or else, for a prediction, its line in the data file.
  std::vector<std::string> labels;
  bool labels_are_ids = false;
  /// A hash of the rows under the party's secret. It shows that one party gave the same rows twice,
  /// and without the secret nothing else. It is random for a prediction, which may be asked twice.
  Fingerprint digest;
  /// What messages call it. It is not stored.
  std::string origin;
};

/// `Value` is `BigInt` at the party, and `EncryptedInteger` once it leaves.
template <typename Value>
struct Contribution {
  ContributionHeader header;
  /// The rows' moments, or their cells row by row.
  std::vector<Value> values;
};

bool holds_sums(const Study& study, Purpose purpose);
/// How many of the schema's columns, from the first, make a whole row.
std::size_t columns_needed(const Study& study, Purpose purpose);
std::vector<Range> value_ranges(const Study& study, const ContributionHeader& header);

struct PreparedRows::State {
  /// Its header has no party and no digest yet.
  Contribution<BigInt> clear;
  bool holds_sums = false;
  std::vector<std::string> notes;
  /// Null unless they are kept to be summed again: each row's cells, and then its weight.
  std::shared_ptr<const std::deque<std::int64_t>> kept_rows = {};
  /// Of the study's first round.
  Fingerprint first_round = {};
};

/// Throws, naming `source` and what differs, unless it is of this study and round.
void require_study(const std::string& source, const StudyTag& claimed, const Study& study);

/// The header with which `party` gives these rows. Their order does not change its digest.
ContributionHeader signed_header(const Study& study, const Contribution<BigInt>& clear,
                                 const Party& party);

/// Throws, naming both, if two have the same digest.
void refuse_doubles(std::span<const ContributionHeader> headers);
/// Throws if two different keys have one name.
void refuse_namesakes(std::span<const PartyId> parties);
/// Where the study names its members, throws unless these keys are one of each. A result under
/// fewer would open without the others. A member whose key is there may still have given no rows.
void require_all_members(const Study& study, std::span<const PartyId> parties);
/// Throws unless there is data to train on, and none for prediction.
void require_training_data(std::span<const ContributionHeader> headers);
/// Throws, naming the training data, if its `rows` are fewer than the coefficients and
/// there is no ridge.
void require_enough_rows(const Study& study, std::span<const ContributionHeader> headers,
                         std::uint64_t rows);

}  // namespace mktfhe::regression
