#pragma once

#include <functional>
#include <vector>

#include <mktfhe/integer.hpp>

#include "operators/src/product_row.hpp"

namespace mktfhe::detail {

/// A binary number whose bits are built only when a column needs them.
struct Row {
  /// Of its lowest bit.
  int column;
  int width;
  /// Its top bit weighs negatively.
  bool is_signed;
  Sign sign;
  std::function<Bit(int position)> bit;
  /// The chance, in quarters, that a bit is set: 1 for the AND of two bits.
  int quarters_set = 2;

  /// A bit of negative weight goes into its column as its complement, since -b = !b - 1.
  bool is_complemented(int position) const {
    return (sign == Sign::minus) != (is_signed && position == width - 1);
  }
  Bit entered(int position) const {
    return is_complemented(position) ? !bit(position) : bit(position);
  }
};

/// A sum of any number of rows. Those of products are packed where that is cheaper. The rest go to
/// counters where the circuit has them, and else take one full adder for each bit beyond the
/// result's.
class Heap {
 public:
  void add(Row row);
  void add(ProductRow row) { products_.push_back(std::move(row)); }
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
  /// Replaces the products by their packed sums in columns `first` to `width - 1`, if that pays.
  bool pack_products(int first, int width);

  std::vector<Row> rows_;
  std::vector<ProductRow> products_;
  BigInt constant_;
};

/// `floor(value / 2^count)`.
BigInt floor_shift(const BigInt& value, int count);

}  // namespace mktfhe::detail
