// Telling a row of totals or other statistics from a row of data.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/src/column_tally.hpp"
#include "tables/src/records.hpp"

namespace mktfhe::tables {

/// In fewer rows, one is too often the sum or the mean of the others by chance.
constexpr std::uint64_t min_rows_against_chance = 4;

/// Starts or ends with a word such as `Total`.
bool is_total_label(std::string_view cell);
bool is_mean_label(std::string_view cell);
/// These start with a word such as `SD`, `Min` or `Max`.
bool is_spread_label(std::string_view cell);
bool is_minimum_label(std::string_view cell);
bool is_maximum_label(std::string_view cell);
/// Such as `N`, `Count` or `Valid N`.
bool is_count_label(std::string_view cell);
/// A total, a mean, a spread, an extreme, a median or a count.
bool is_summary_label(std::string_view cell);
/// Statistics whose labels, such as `25%` and `N`, mean nothing unless others stand above them.
bool is_further_label(std::string_view cell);
/// It is such a word and no more, unlike `Max Weber`.
bool is_bare_label(std::string_view cell);

struct Label {
  std::size_t column;
  std::string text;

  bool operator==(const Label&) const = default;
};

enum class Summary { none, total, mean };

/// The sums of some rows, column by column.
struct Sums {
  std::uint64_t rows = 0;
  std::vector<SumsByMark> columns;

  /// The sums that are left without some of those rows.
  Sums operator-(const Sums& part) const;
};

/// How many of a record's numbers, row numbers aside, are the sums or the means of some rows.
struct Agreement {
  std::size_t numbers = 0;
  /// To 1%, since a summary is often of unrounded values.
  std::size_t sums = 0;
  std::size_t means = 0;
  std::size_t either = 0;
  /// The sums to the last digit, and the numbers that are a sum or a mean once that is rounded.
  std::size_t exact_sums = 0;
  std::size_t rounded = 0;
  /// The exact sums of several terms and three digits or more, which no row has by chance.
  std::size_t telling_sums = 0;
  /// The numbers that say how many the column has.
  std::size_t counts = 0;

  /// A row of totals often averages some columns. With many rows, half its numbers are enough, or
  /// one telling sum.
  bool is_total(std::uint64_t rows) const;
  bool is_exact_total() const { return 2 * exact_sums > numbers; }
  bool is_mean() const { return 2 * means > numbers; }
  bool is_surely_mean() const { return rounded == numbers && 2 * sums < numbers; }
};

Agreement agreement_of(const Record& record, std::span<const std::string> names, const Sums& sums);

/// A label alone could be a name or a category, so the numbers must bear it out.
class SummaryJudge {
 public:
  /// The caller keeps the tallies up to date.
  SummaryJudge(std::span<const std::string> names, std::span<const ColumnTally> tallies)
      : names_(names), tallies_(tallies) {}

  /// The labels of a row of data are categories from then on: `count_row` takes that of a count,
  /// and `add_categories` those of a summary.
  void count_row(const Record& record);
  void add_categories(const Record& record);
  std::uint64_t rows() const { return rows_; }
  Sums sums() const;

  /// Its first label that no row of data has had, which would make that a category.
  std::optional<Label> new_label(const Record& record) const;
  /// What the record is of the rows so far.
  Summary judge(const Record& record) const;
  /// Is labelled as the least or the greatest values so far, and is.
  bool is_extreme(const Record& record, const Label& label) const;
  /// Its label, if that calls it the count of each column's numbers, and it is.
  std::optional<Label> true_count(const Record& record) const;
  /// Is their exact sum, whatever its label.
  bool is_exact_total(const Record& record) const;

 private:
  /// Its first cell that is not empty, if that is a count's label and no category.
  std::optional<Label> new_count_label(const Record& record) const;

  std::span<const std::string> names_;
  std::span<const ColumnTally> tallies_;
  std::uint64_t rows_ = 0;
  std::vector<Label> categories_;
};

}  // namespace mktfhe::tables
