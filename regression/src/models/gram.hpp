// A party's own sums of products, exact and in the clear.
#pragma once

#include <array>
#include <boost/config.hpp>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

using Int128 = boost::int128_type;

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
  using Namer = std::string (*)(std::size_t i, std::size_t j);

  explicit Gram(std::size_t columns);

  /// Cells beyond the columns are ignored.
  void add(std::int64_t weight, std::span<const std::int64_t> row);
  /// For j <= i.
  BigInt at(std::size_t i, std::size_t j) const { return rows_[i].at(j); }
  Named<BigInt> named(Namer name_of) const;

 private:
  std::vector<VectorSum> rows_;
};

/// All that least squares needs: the `Gram` of `[1, row]`, and the count of rows that have weight.
class ProductSummer final : public RowSummer {
 public:
  ProductSummer(std::size_t columns, Gram::Namer product_name, const char* count_name)
      : product_name_(product_name),
        count_name_(count_name),
        cells_(columns + 1, 1),
        gram_(columns + 1) {}

  void add_row(std::span<const std::int64_t> row, std::int64_t scaled_weight) override;
  Named<BigInt> sums() const override;

 private:
  Gram::Namer product_name_;
  const char* count_name_;
  std::vector<std::int64_t> cells_;
  Gram gram_;
  std::uint64_t counted_ = 0;
};

}  // namespace mktfhe::regression
