#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace mktfhe::regression {

/// Finds the rows of leverage 1 in one pass over a matrix of any rank. A row has it just if some
/// linear form is zero on every other row and not on that one.
///
/// Nothing is rounded: the forms are kept modulo a prime of 56 bits, which misleads only where it
/// divides a determinant that is not zero.
class LoneRows {
 public:
  explicit LoneRows(std::size_t columns);

  /// Cells beyond the columns are ignored. Costs nothing once the rank is full and no row is lone.
  void add(std::span<const std::int64_t> row, std::uint64_t line);
  /// In ascending order. There are no more than the columns.
  std::vector<std::uint64_t> lines() const;

 private:
  /// Zero on all rows so far, but for that of its line.
  struct Form {
    std::vector<std::int64_t> factors;
    /// Where the factors are not zero. That of a level which a party lacks has two at most.
    std::vector<std::size_t> support;
    std::optional<std::uint64_t> line = {};
    /// On the latest row.
    std::int64_t value = 0;

    void evaluate(std::span<const std::int64_t> row);
    /// Makes the value zero with a multiple of `pivot`.
    void eliminate(const Form& pivot);
  };

  std::vector<Form> forms_;
};

}  // namespace mktfhe::regression
