// The schema, and the arithmetic that its checks, its draft and its encoding share.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <mktfhe/regression/schema.hpp>
#include <mktfhe/tables/table.hpp>

#include "base/lent/text.hpp"

namespace mktfhe::regression {

/// The most decimals at which a span, which is not negative, is an integer of that many bits.
int decimals_that_fit(const Decimal& span, int bits);

/// Where one of the model's columns comes from.
struct Origin {
  std::size_t variable;
  /// Of a category: the level at which the column is 1.
  std::optional<std::size_t> level;
};

/// For each of `Schema::columns()`.
std::vector<Origin> origins_of(std::span<const ColumnSchema> variables);

}  // namespace mktfhe::regression
