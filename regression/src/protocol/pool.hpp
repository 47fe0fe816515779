// `Release::sums`: each member encrypts its sums under everyone's public keys, the server only adds
// them, and the model is solved from what the shares open.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <mktfhe/regression/plan.hpp>
#include <mktfhe/sums.hpp>

#include "regression/src/models/model.hpp"
#include "regression/src/protocol/contribution.hpp"

namespace mktfhe::regression {

/// A member's upload.
struct Term {
  ContributionHeader header;
  EncryptedSum sum;
};

struct PoolHeader {
  StudyTag study;
  std::uint64_t rows = 0;
  std::uint64_t held_out_rows = 0;
  /// In rising order, as are those of them that gave held-out rows.
  std::vector<PartyId> members = {};
  std::vector<PartyId> held_out_parties = {};
};

/// The server's result.
struct EncryptedPool {
  PoolHeader header;
  /// Of the training rows, and then of any held-out rows.
  std::vector<EncryptedSum> sums;
};

/// Everyone's sums, added and opened.
struct OpenedSums {
  std::uint64_t rows = 0;
  Named<BigInt> values;

  bool operator==(const OpenedSums&) const = default;
};

struct OpenedPool {
  OpenedSums training;
  std::optional<OpenedSums> held_out;

  bool operator==(const OpenedPool&) const = default;
};

/// The server only adds the sums, and runs no circuit.
inline bool pools(const Study& study) { return study.model().release == Release::sums; }

/// Members do not know one another's numbers of rows, so their terms all have room for this many.
inline constexpr std::uint64_t max_term_rows = std::uint64_t{1} << 36U;
std::vector<Range> term_ranges(const Study& study);

/// Throws, naming the upload or the party, unless the terms are for the same keys, each member gave
/// one to train on and at most one held out, and their rows are enough.
EncryptedPool add_up(const Study& study, std::span<const Term> terms);

/// What `reveal` does before it interprets.
OpenedPool open_pool(const Study& study, const Source& result, const std::vector<Source>& shares);
/// What that gives for these rows, with nothing encrypted.
OpenedPool pool_in_clear(const Study& study, std::span<const PreparedRows> rows);

Revealed interpret(const Study& study, const OpenedPool& opened);

/// It has no bootstraps.
Plan pool_plan(const Study& study, int parties, std::uint64_t rows);

}  // namespace mktfhe::regression
