// A party's own sums of products, exact and in the clear.
#pragma once

#include <array>
#include <boost/config.hpp>
#include <span>
#include <string>
#include <vector>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

using Int128 = boost::int128_type;

/// The weighted sum of the products of columns i >= j among `[1, features, target]`.
inline std::string product_name(std::size_t i, std::size_t j) {
  return indexed(indexed("product", i), j);
}
/// The count of rows whose weight is above zero.
inline constexpr const char* counted_name = "counted rows";

/// Of `[1, columns]`, row by row, and then `counted_name`.
Names product_names(std::size_t columns);
/// Of those sums, for rows whose total weight lies in `weight`.
Named<Range> product_ranges(std::span<const EncodedColumn> columns, const Range& weight,
                            std::uint64_t rows);
/// Sums them, which is all that least squares needs.
std::unique_ptr<RowSummer> product_summer(std::size_t columns);

/// Exact sums of multiples of vectors, in machine words: a `BigInt` for each term would take most
/// of a large study's time.
class VectorSum {
 public:
  explicit VectorSum(std::size_t size) : entries_(size) {}

  /// Adds `factor` times the first `size` of the values. The factor is below 2^126 in size.
  void add(Int128 factor, std::span<const std::int64_t> values);
  BigInt at(std::size_t i) const;

 private:
  /// `low + carries * 2^128`.
  struct Word {
    boost::uint128_type low = 0;
    std::int64_t carries = 0;

    void add(Int128 term);
    BigInt value() const { return BigInt(low) + BigInt(carries) * (BigInt(1) << 128); }
  };

  /// The sums for the factors' low 63 bits, and for the rest.
  std::vector<std::array<Word, 2>> entries_;
};

/// The sum of `weight * row * row^T`, exactly.
class Gram {
 public:
  explicit Gram(std::size_t columns);

  /// Cells beyond the columns are ignored.
  void add(std::int64_t weight, std::span<const std::int64_t> row);
  /// For j <= i.
  BigInt at(std::size_t i, std::size_t j) const { return rows_[i].at(j); }
  /// By `product_name`.
  Named<BigInt> named() const;

 private:
  std::vector<VectorSum> rows_;
};

}  // namespace mktfhe::regression
