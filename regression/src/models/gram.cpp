#include "regression/src/models/gram.hpp"

#include <algorithm>
#include <limits>

#include "operators/lent/arithmetic.hpp"

namespace mktfhe::regression {
namespace {

constexpr int low_part_bits = std::numeric_limits<std::int64_t>::digits;

class ProductSummer final : public RowSummer {
 public:
  explicit ProductSummer(std::size_t columns) : cells_(columns + 1, 1), gram_(columns + 1) {}

  void add_row(std::span<const std::int64_t> row, std::int64_t scaled_weight) override {
    std::ranges::copy(row, cells_.begin() + 1);
    gram_.add(scaled_weight, cells_);
    counted_ += scaled_weight > 0 ? 1 : 0;
  }

  Named<BigInt> sums() const override {
    Named<BigInt> all = gram_.named();
    all.emplace(counted_name, counted_);
    return all;
  }

 private:
  std::vector<std::int64_t> cells_;
  Gram gram_;
  std::uint64_t counted_ = 0;
};

}  // namespace

Names product_names(std::size_t columns) {
  Names names;
  for (std::size_t i = 0; i <= columns; ++i) {
    add_indexed(names, indexed("product", i), i + 1);
  }
  names.emplace_back(counted_name);
  return names;
}

Named<Range> product_ranges(std::span<const EncodedColumn> columns, const Range& weight,
                            std::uint64_t rows) {
  const auto cell = [&](std::size_t i) { return i == 0 ? Range(1, 1) : columns[i - 1].range; };
  Named<Range> ranges{{counted_name, Range(0, rows)}};
  for (std::size_t i = 0; i <= columns.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      ranges.emplace(product_name(i, j),
                     weight * (i == j ? range_of_square(cell(i)) : cell(i) * cell(j)));
    }
  }
  return ranges;
}

std::unique_ptr<RowSummer> product_summer(std::size_t columns) {
  return std::make_unique<ProductSummer>(columns);
}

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

Named<BigInt> Gram::named() const {
  Named<BigInt> sums;
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      sums.emplace(product_name(i, j), at(i, j));
    }
  }
  return sums;
}

}  // namespace mktfhe::regression
