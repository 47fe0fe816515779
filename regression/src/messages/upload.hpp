// What a member gives the server: a public header, and values that it encrypts.
#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/regression/prepared_rows.hpp>
#include <mktfhe/sums.hpp>

namespace mktfhe::regression {

/// How a message names its study. The fingerprint decides; the rest lets a refusal say what
/// differs, and `inspect` what a result opens.
struct StudyTag {
  Fingerprint fingerprint;
  Family family = Family::gaussian;
  Release release = Release::scores;
  /// Zero for a study without rounds.
  int round = 0;

  bool operator==(const StudyTag&) const = default;
};

inline StudyTag tag_of(const Study& study) {
  return {study.fingerprint(), study.model().family, study.model().release,
          study.has_rounds() ? study.round().number : 0};
}

/// All that the server learns of an upload.
struct UploadHeader {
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
  /// Where ids may fail to match: the fewest whole rows to which its member agrees.
  std::uint64_t fewest_rows = 0;
  /// In the place of `labels`, between a member and the server of a signed study.
  Bytes sealed_ids = {};
  /// Once it is loaded: the study's, for a server that has only that of the first round.
  Round round = {};
};

/// Its values are the rows' sums, or their cells row by row.
struct ClearUpload {
  UploadHeader header;
  std::vector<BigInt> values;
};

using EncryptedIntegers = std::vector<EncryptedInteger>;

struct Upload {
  UploadHeader header;
  /// For a circuit, or the member's term of the sum that the server adds up.
  std::variant<EncryptedIntegers, EncryptedSum> values;
  /// Once it is loaded: its member's signature.
  Bytes stamp = {};
};

template <typename Uploads>
std::vector<UploadHeader> headers_of(const Uploads& uploads) {
  std::vector<UploadHeader> headers;
  headers.reserve(uploads.size());
  for (const auto& upload : uploads) {
    headers.push_back(upload.header);
  }
  return headers;
}

bool holds_sums(const Study& study, Purpose purpose);
/// How many of the schema's columns, from the first, make a whole row.
std::size_t columns_needed(const Study& study, Purpose purpose);
/// Of the values for a circuit.
std::vector<Range> value_ranges(const Study& study, const UploadHeader& header);

/// Members do not know one another's numbers of rows, so their terms all have room for this many.
inline constexpr std::uint64_t max_term_rows = std::uint64_t{1} << 36U;
std::vector<Range> term_ranges(const Study& study);

}  // namespace mktfhe::regression
