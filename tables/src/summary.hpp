// Telling a row of totals or other statistics from a row of data.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/src/column.hpp"
#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// Starts with a word such as `Total`, `Mean` or `Max`.
bool is_summary_label(std::string_view cell);
/// It is such a word and no more, unlike `Max Weber`.
bool is_bare_label(std::string_view cell);

struct Label {
  std::size_t column;
  std::string text;

  bool is_in(const Record& record) const {
    return column < record.cells.size() && record.cells[column] == text;
  }
  bool operator==(const Label&) const = default;
};

/// `Mean` and then `SD` are no two names, whatever their numbers.
bool are_mean_and_spread(const Label& first, const Label& second);

enum class Summary { none, total, mean };

/// A label alone could be a name or a category, so the numbers must bear it out.
class SummaryJudge {
 public:
  /// In fewer rows, one is too often the sum or the mean of the others by chance.
  static constexpr std::uint64_t min_rows_against_chance = 4;

  /// The caller keeps the tallies up to date.
  SummaryJudge(std::span<const std::string> names, std::span<const ColumnTally> tallies)
      : names_(names), tallies_(tallies) {}

  void count_row() { ++rows_; }
  /// The labels of a row of data are categories from then on.
  void add_categories(const Record& record);
  std::uint64_t rows() const { return rows_; }

  /// Its first label that no row of data has had, which would make that a category.
  std::optional<Label> new_label(const Record& record) const;
  /// What the record is of the rows so far.
  Summary judge(const Record& record) const;
  /// Is labelled as the least or the greatest values so far, and is.
  bool is_extreme(const Record& record, const Label& label) const;
  /// Is their exact sum, whatever its label.
  bool is_exact_total(const Record& record) const;

 private:
  /// The share of its numbers, row numbers aside, that are one of these statistics.
  double share_of(const Record& record, std::initializer_list<Statistic> statistics,
                  double tolerance) const;

  std::span<const std::string> names_;
  std::span<const ColumnTally> tallies_;
  std::uint64_t rows_ = 0;
  std::vector<Label> categories_;
};

}  // namespace mktfhe::tables
