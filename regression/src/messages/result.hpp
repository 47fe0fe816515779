// What the server gives the members, the shares that open it, and what it opens to.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include <mktfhe/share.hpp>

#include "regression/src/messages/upload.hpp"
#include "regression/src/models/model.hpp"
#include "regression/src/study/invitation.hpp"
#include "regression/src/study/solver_options.hpp"

namespace mktfhe::regression {

/// How a result names an upload.
struct UploadTag {
  PartyId party;
  Purpose purpose = Purpose::training;
  /// Those that the result holds, which are fewer where ids have failed to match.
  std::uint64_t rows = 0;
  Fingerprint digest;
  std::uint64_t fewest_rows = 0;

  static UploadTag of(const UploadHeader& header) {
    return {header.party, header.purpose, header.rows, header.digest, header.fewest_rows};
  }

  auto operator<=>(const UploadTag&) const = default;
};

/// What the server says that it has made a model from, and how.
struct Provenance {
  /// In rising order.
  std::vector<UploadTag> uploads;
  SolverOptions solver;

  static Provenance of(const Study& study, std::span<const UploadHeader> headers);
  /// By the names of those who gave any.
  std::map<std::string, std::uint64_t> training_rows() const;
};

/// All that is public about a result.
struct ResultHeader {
  StudyTag study;
  Contents contents;
  /// Whose shares open it, in rising order.
  std::vector<PartyId> parties = {};
  /// Of a circuit's outputs: the model's `revision`, and one for each of `stored_names`.
  int revision = 0;
  std::vector<BigInt> denominators = {};
  /// Of sums: those who gave held-out rows.
  std::vector<PartyId> held_out_parties = {};
  /// Predictions have that of their model. Format version 1 has none.
  std::optional<Provenance> provenance = {};
  /// As in `UploadHeader`.
  Round round = {};
};

/// What opening it would show, for a party to read before it gives its share.
std::string describe(const ResultHeader& result);
/// `6 rows of "north", 9 rows of "south"`.
std::string describe(const Provenance& provenance);

/// Those of the training rows, and then those of any held-out rows.
using EncryptedSums = std::vector<EncryptedSum>;

struct EncryptedResult {
  ResultHeader header;
  /// By which its values are read.
  Model model;
  /// What shares open.
  std::variant<EncryptedIntegers, EncryptedSums> values;
  /// What the server alone uses again.
  EncryptedIntegers kept = {};
  /// Of sums in a signed study: the signed uploads, which each member adds again.
  std::vector<Bytes> enclosed = {};

  /// Of a circuit: from values in the order of `stored_names`, and back.
  static EncryptedResult of(ResultHeader header, Model model, EncryptedIntegers stored);
  EncryptedIntegers stored() const;
  /// The fingerprints by which a share names what it opens.
  std::vector<Fingerprint> subjects() const;
};

/// The solver's `output_names`, and then its `kept_names`: the order of a circuit's outputs.
Names stored_names(const Model& model, const Contents& contents);

/// One member's, of a circuit's outputs or of each of the sums.
using ResultShare = std::variant<Share, std::vector<SumShare>>;

const PartyId& party_of(const ResultShare& share);
std::vector<Fingerprint> subjects_of(const ResultShare& share);

struct OpenedResult {
  Contents contents;
  Outputs outputs;
  std::shared_ptr<const Meaning> meaning;
  /// Seals the next round.
  std::shared_ptr<const Invitation> invitation = {};

  Revealed interpret() const;
};

}  // namespace mktfhe::regression
