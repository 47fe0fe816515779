#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace mktfhe::tables {

/// How to read a data file. What is left empty is detected.
struct TableOptions {
  /// What separates cells. A space stands for columns aligned by any run of blanks.
  std::optional<char> delimiter;
  /// The decimal mark, '.' or ','.
  std::optional<char> decimal;
  /// A name that iconv knows, such as "windows-1250" or "utf-16le".
  std::optional<std::string> encoding;
  /// Leave out the rows with a missing value in a used column, instead of refusing the file.
  bool drop_missing = false;
  /// Codes that stand for a missing value, such as "-999", besides `NA` and its like. One that is
  /// written as "health=9" holds in that column alone.
  std::vector<std::string> missing = {};
  /// The numbers are computed doubles, nearly all of which a draft must round. It gives no note.
  bool expect_rounding = false;
};

/// Columns that a caller is going to ask for. A line that has one is taken for the header.
using ExpectedNames = std::span<const std::string>;

/// The words for a delimiter (a character, "tab", "\t", "space", ...) and for a decimal mark
/// (".", ",", "point", "comma"). Both throw for any other.
char parse_delimiter(std::string_view word);
char parse_decimal_mark(std::string_view word);

}  // namespace mktfhe::tables
