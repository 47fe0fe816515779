#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <string>
#include <vector>

#include <mktfhe/regression/prepared_rows.hpp>

#include "regression/src/messages/upload.hpp"

namespace mktfhe {
class Party;
}

namespace mktfhe::regression {

struct PreparedRows::State {
  /// Its header has no party and no digest yet.
  ClearUpload clear;
  bool holds_sums = false;
  std::vector<std::string> notes;
  /// Null unless they are kept to be summed again: each row's cells, and then its weight.
  std::shared_ptr<const std::deque<std::int64_t>> kept_rows = {};
  /// Of the study's first round.
  Fingerprint first_round = {};
  /// The rules on small counts that the rows break.
  std::vector<std::string> faults = {};

  /// As `PreparedRows::deal`, but with `faults` in the place of their refusal.
  static std::vector<PreparedRows> deal(const Study& study, const Table& table, std::size_t parties,
                                        std::uint64_t seed, Purpose purpose,
                                        std::uint32_t min_count = default_min_count);

  /// With both. The order of the rows does not change the digest.
  ClearUpload given_by(const Study& study, const Party& party) const;
};

}  // namespace mktfhe::regression
