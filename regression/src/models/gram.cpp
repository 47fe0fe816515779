#include "regression/src/models/gram.hpp"

#include <algorithm>
#include <limits>

namespace mktfhe::regression {
namespace {

constexpr int low_part_bits = std::numeric_limits<std::int64_t>::digits;

}  // namespace

inline void VectorSum::Word::add(Int128 term) {
  const boost::uint128_type before = low;
  low += static_cast<boost::uint128_type>(term);
  carries += static_cast<int>(low < before) - static_cast<int>(term < 0);
}

void VectorSum::add(Int128 factor, std::span<const std::int64_t> values) {
  const auto low = static_cast<std::int64_t>(factor & std::numeric_limits<std::int64_t>::max());
  const auto high = static_cast<std::int64_t>(factor >> low_part_bits);
  const std::int64_t* value = values.data();
  for (auto& [of_low, of_high] : entries_) {
    of_low.add(Int128{low} * *value);
    of_high.add(Int128{high} * *value++);
  }
}

BigInt VectorSum::at(std::size_t i) const {
  const auto& [of_low, of_high] = entries_.at(i);
  return of_low.value() + of_high.value() * (BigInt(1) << low_part_bits);
}

Gram::Gram(std::size_t columns) {
  for (std::size_t i = 0; i < columns; ++i) {
    rows_.emplace_back(i + 1);
  }
}

void Gram::add(std::int64_t weight, std::span<const std::int64_t> row) {
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    rows_[i].add(Int128{weight} * row[i], row);
  }
}

Named<BigInt> Gram::named(Namer name_of) const {
  Named<BigInt> sums;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      sums.emplace(name_of(i, j), at(i, j));
    }
  }
  return sums;
}

void ProductSummer::add_row(std::span<const std::int64_t> row, std::int64_t scaled_weight) {
  std::ranges::copy(row, cells_.begin() + 1);
  gram_.add(scaled_weight, cells_);
  counted_ += scaled_weight > 0 ? 1 : 0;
}

Named<BigInt> ProductSummer::sums() const {
  Named<BigInt> sums = gram_.named(product_name_);
  sums.emplace(count_name_, counted_);
  return sums;
}

}  // namespace mktfhe::regression
