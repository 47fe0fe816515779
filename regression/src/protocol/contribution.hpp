// What a party gives the server: a public header, and values that it encrypts.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/regression/prepared_rows.hpp>

namespace mktfhe {
class Party;
}

namespace mktfhe::regression {

/// All that the server learns of a contribution.
struct ContributionHeader {
  Fingerprint study;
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
};

/// The header with which `party` gives these rows. Their order does not change its digest.
ContributionHeader signed_header(const Study& study, const Contribution<BigInt>& clear,
                                 const Party& party);

/// Throws, naming both, if two have the same digest.
void refuse_doubles(std::span<const ContributionHeader> headers);

}  // namespace mktfhe::regression
