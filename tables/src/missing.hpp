// Codes such as -999, which some programs write for a missing value.
#pragma once

#include <cstdint>
#include <limits>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::tables {

/// Those of one column.
class MissingCodes {
 public:
  /// For each of a table's columns. `COLUMN=CODE` is for that column alone, and a bare code for
  /// all.
  static std::vector<MissingCodes> by_column(std::span<const std::string> codes,
                                             std::span<const std::string> columns);

  /// A code that is a number matches by its value, so -999 is also `-999.0`. Any other matches in
  /// any letter case.
  void add(std::string_view code);

  /// False for `99.000`, whose value depends on its column's decimal mark.
  bool has(std::string_view cell) const;
  bool has(const Decimal& value) const;
  /// The cell, or an empty one in the place of a code.
  std::string_view blanked(std::string_view cell) const { return has(cell) ? "" : cell; }

 private:
  std::vector<std::string> words_;
  std::vector<Decimal> numbers_;
};

/// Finds the customary codes in a column that nobody has declared.
class CodeFinder {
 public:
  void add(double value);
  /// Those that stand apart from the column's other values, and how often each occurs.
  std::map<double, std::uint64_t> likely_codes() const;

 private:
  struct Span {
    double minimum = std::numeric_limits<double>::infinity();
    double maximum = -std::numeric_limits<double>::infinity();
    double values = 0;

    void add(double value);
  };

  bool stands_apart(double code, std::uint64_t count, const Span& data) const;
  /// A customary code of its size lies above it.
  bool is_accompanied(double code) const;

  /// The customary codes, and those that surveys use beside them.
  std::map<double, std::uint64_t> candidates_;
  Span others_;
};

}  // namespace mktfhe::tables
