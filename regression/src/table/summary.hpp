// Telling a row of totals or other statistics from a row of data.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <set>
#include <span>
#include <string>
#include <string_view>

#include "regression/src/table/column.hpp"
#include "regression/src/table/records.hpp"

namespace mktfhe::regression {

/// The first cell that starts with a word such as `Total`, `Mean` or `Max`, or nothing.
std::string_view summary_label(const Record& record);

/// It is such a word and no more, unlike `Max Weber`.
bool is_bare_label(std::string_view label);

enum class Summary { none, total, mean };

/// A label alone could be a name or a category, so the numbers must bear it out.
class SummaryJudge {
 public:
  /// The caller keeps the tallies up to date.
  SummaryJudge(std::span<const std::string> names, std::span<const ColumnTally> tallies)
      : names_(names), tallies_(tallies) {}

  void add_row(const Record& record);

  /// Its `summary_label`, unless a row of data had that too, which makes it a category.
  std::string_view new_label(const Record& record) const;
  /// What the record is of the rows so far.
  Summary judge(const Record& record) const;
  bool is_unlabelled_total(const Record& record) const;

 private:
  /// The share of its numbers, row numbers aside, that are one of these statistics.
  double share_of(const Record& record, std::initializer_list<Statistic> statistics,
                  double tolerance) const;

  std::span<const std::string> names_;
  std::span<const ColumnTally> tallies_;
  std::uint64_t rows_ = 0;
  std::set<std::string, std::less<>> categories_;
};

}  // namespace mktfhe::regression
