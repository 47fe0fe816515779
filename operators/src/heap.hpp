#pragma once

#include <functional>
#include <vector>

#include <mktfhe/integer.hpp>

namespace mktfhe::detail {

enum class Sign { plus, minus };

/// A binary number whose bits are built only when a column needs them.
struct Row {
  /// Of its lowest bit.
  int column;
  int width;
  /// Its top bit weighs negatively.
  bool is_signed;
  Sign sign;
  /// Called at most once a position.
  std::function<Bit(int position)> bit;
  /// The chance, in quarters, that a bit is set: 1 for the AND of two bits.
  int quarters_set = 2;
};

/// A sum of any number of rows, by counters where the circuit has them, and else at one full adder
/// for each bit beyond those of the result.
class Heap {
 public:
  void add(Row row);
  void add(Integer value, int column = 0, Sign sign = Sign::plus);
  void add(Heap other, Sign sign);
  void add_constant(const BigInt& value) { constant_ += value; }

  /// `sum / 2^fraction_bits`, which the caller vouches to lie in `range`. A fraction is rounded
  /// with an error below `error_bound` and a mean near 0, in a way that only the rows' shapes
  /// decide.
  Integer total(const Range& range, int fraction_bits = 0, int error_bound = 1) &&;

 private:
  /// Leaves out the columns below the one it returns, and makes up for them in the constant.
  int truncate(int fraction_bits, int error_bound);

  std::vector<Row> rows_;
  BigInt constant_;
};

/// The width of its two's complement, which gives an unsigned value a sign bit too.
inline int signed_width(const Integer& a) { return a.width() + (a.range().is_signed() ? 0 : 1); }

/// `floor(value / 2^count)`.
BigInt floor_shift(const BigInt& value, int count);

}  // namespace mktfhe::detail
