#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <mktfhe/regression/schema.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

enum class Purpose {
  training,
  held_out,    ///< To score the model on.
  prediction,  ///< Features alone, always row by row.
};

/// A party's rows, checked against the study and ready to encrypt. It takes no key to make, and is
/// as private as the rows. Sums take no more memory for more rows.
class PreparedRows {
 public:
  /// Throws `DataError`, by line and column, for a value outside the schema, and with every fault
  /// for rows that break the rules on small counts.
  PreparedRows(const Study& study, const Table& table, Purpose purpose = Purpose::training,
               std::uint32_t min_count = default_min_count);
  /// Reads a table once and deals its rows out evenly, in an order that `seed` fixes. If the
  /// study has rounds, the cells stay in memory for `at`.
  static std::vector<PreparedRows> deal(const Study& study, const Table& table, std::size_t parties,
                                        std::uint64_t seed, Purpose purpose = Purpose::training,
                                        std::uint32_t min_count = default_min_count);

  /// The same rows in another round of their study. It takes rows that `deal` gave.
  PreparedRows at(const Study& round) const;

  /// The server learns this.
  std::uint64_t rows() const;
  /// Whether the rows' sums are encrypted, and not each cell.
  bool holds_sums() const;
  /// For the user: what the reader skipped, dropped or rounded.
  const std::vector<std::string>& notes() const;

  /// For the library's own use.
  struct State;
  const State& state() const { return *state_; }

 private:
  explicit PreparedRows(State state);

  std::shared_ptr<const State> state_;
};

}  // namespace mktfhe::regression
