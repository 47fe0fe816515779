// What a party gives the server: a public header, and values that it encrypts.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/party.hpp>

#include "regression/src/protocol/study.hpp"
#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

enum class Purpose {
  training,
  held_out,    ///< To score the model on.
  prediction,  ///< Features alone, always row by row.
};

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

struct Prepared {
  /// One for each party.
  std::vector<Contribution<BigInt>> contributions;
  /// For the user: what the reader skipped, dropped or rounded.
  std::vector<std::string> notes;
};

/// Reads a table once and deals its rows evenly to `parties`, in an order that `seed` fixes.
/// Sums take no more memory for more rows.
Prepared prepare(const Study& study, const Table& table, Purpose purpose,
                 std::span<const Party> parties, std::uint64_t seed = 0);

/// The digest that `party` gives these rows, whatever their order.
Fingerprint digest_of(const Study& study, const Contribution<BigInt>& clear, const Party& party);

/// Throws, naming both, if two have the same digest.
void refuse_doubles(std::span<const ContributionHeader> headers);

Contribution<EncryptedInteger> encrypt(const Study& study, const Contribution<BigInt>& clear,
                                       const Party& party);

}  // namespace mktfhe::regression
