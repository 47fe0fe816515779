// The rules by which a party keeps a study from showing one of its rows. The others can take their
// own rows out of whatever is opened, so each party's rows must hide one another.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/regression/prepared_rows.hpp>

#include "regression/src/roles/leverage.hpp"
#include "regression/src/schema/encoding.hpp"

namespace mktfhe::regression {

/// Checks one party's rows as they pass, in memory that does not grow with them.
class SmallCounts {
 public:
  /// For rows of `table` that hold these of the schema's columns. The study must outlive it.
  SmallCounts(const Study& study, const Table& table, std::span<const std::size_t> columns,
              Purpose purpose, std::uint32_t min_count);

  void add(const EncodedRow& row);
  /// A clause for each rule that the rows break.
  std::vector<std::string> faults() const;

 private:
  /// Rows that should hide one another: all of them, or those that have one value in a column.
  struct Crowd {
    /// What a message calls that value.
    std::string value = {};
    std::uint64_t rows = 0;
    /// The weight and line of the heaviest row, and the weight of the others.
    double heaviest = 0;
    std::uint64_t line = 0;
    double others = 0;

    void add(const EncodedRow& row);
    bool is_dominated() const;
  };

  /// The crowds of a feature or of the target, by level or by encoded number.
  struct Tally {
    const ColumnSchema* variable;
    /// Where its cells end in a row, and how many they are.
    std::size_t end = 0;
    std::size_t cells = 0;
    std::map<std::int64_t, Crowd> crowds = {};
    /// The rows of the largest crowd.
    std::uint64_t most = 0;

    void add(const EncodedRow& row);
    /// Each value has a coefficient, or a sum, to itself.
    bool has_levels() const { return !variable->levels.empty() || crowds.size() <= 2; }
  };

  void add_rare_values(std::vector<std::string>& faults) const;
  void add_heavy_rows(std::vector<std::string>& faults) const;

  std::uint64_t min_count_;
  /// "line", or "row" in memory.
  std::string_view line_word_;
  bool weighted_;
  /// Zero where only the rows are counted.
  std::size_t coefficients_ = 0;
  Crowd all_;
  /// Of the columns that may yet break a rule.
  std::vector<Tally> tallies_;
  /// A row of the design: any intercept's 1, and then the features that the party holds.
  std::vector<std::int64_t> design_row_;
  std::size_t features_ = 0;
  LoneRows lone_{0};
};

/// Throws `DataError` if there is any fault.
void refuse_small_counts(const std::string& origin, std::span<const std::string> faults,
                         std::uint32_t min_count);

}  // namespace mktfhe::regression
