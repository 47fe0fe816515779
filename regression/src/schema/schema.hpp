// What the parties agree on, in public, before they encrypt: columns, ranges and decimals.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "regression/src/table_names.hpp"

namespace mktfhe::regression {

struct ColumnSchema {
  /// `(max - min) * 10^decimals` has at most this many bits.
  static constexpr int max_span_bits = 60;
  static constexpr int max_decimals = 160;

  std::string name;
  /// In the data's own units, both included.
  Decimal min;
  Decimal max;
  /// Negative to count in tens, hundreds and so on.
  int decimals = 0;
  /// Cells may have more decimals, and are then rounded.
  bool rounded = false;

  bool operator==(const ColumnSchema&) const = default;
};

/// The most decimals at which a span, which is not negative, is an integer of that many bits.
int decimals_that_fit(const Decimal& span, int bits);

/// Checked when it is made, then frozen.
class Schema {
 public:
  Schema(std::vector<ColumnSchema> features, ColumnSchema target,
         std::optional<std::string> id = std::nullopt);

  /// `origin` names the text in messages. A bound that a double cannot hold is written as a
  /// string, so the text may pass through any JSON library, as part of a larger document.
  static Schema from_json(std::string_view text, std::string_view origin);
  std::string to_json() const;

  /// The features, and then the target.
  const std::vector<ColumnSchema>& columns() const { return columns_; }
  std::size_t feature_count() const { return columns_.size() - 1; }
  const ColumnSchema& target() const { return columns_.back(); }
  /// The column of public text that matches rows when the parties hold different columns.
  const std::optional<std::string>& id() const { return id_; }
  /// Of the columns and the id.
  std::vector<std::string> names() const;

  bool operator==(const Schema&) const = default;

 private:
  std::vector<ColumnSchema> columns_;
  std::optional<std::string> id_;
};

}  // namespace mktfhe::regression
