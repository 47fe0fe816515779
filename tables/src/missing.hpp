// Codes such as -999, which some programs write for a missing value.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::tables {

class MissingCodes {
 public:
  /// A code that is a number matches by its value, so -999 is also `-999.0`. Any other matches in
  /// any letter case.
  void add(std::span<const std::string> codes);

  bool has(std::string_view cell) const;
  bool has(const Decimal& value) const;

 private:
  std::vector<std::string> words_;
  std::vector<Decimal> numbers_;
};

}  // namespace mktfhe::tables
