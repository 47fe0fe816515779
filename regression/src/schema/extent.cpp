#include <fmt/format.h>

#include <algorithm>

#include <mktfhe/error.hpp>

#include "regression/src/schema/draft.hpp"

namespace mktfhe::regression {
namespace {

/// `digit * 10^exponent`, where the digit is 1, 2 or 5.
struct Step {
  int digit;
  int exponent;
};

/// The least step of at least a quarter of the spread, and of at least one unit of the cells.
Step step_for(const Decimal& min, const Decimal& max, int decimals) {
  const Decimal spread = min != max ? max - min : std::max(max, -max);
  for (int exponent = std::max(spread.order() - 1, -decimals);; ++exponent) {
    for (const int digit : {1, 2, 5}) {
      if (Decimal(4 * digit, exponent) >= spread) {
        return {digit, exponent};
      }
    }
  }
}

/// The multiple of the step that is one to two steps below the value.
Decimal well_below(const Decimal& value, const Step& step) {
  const BigInt tenths = value.scaled(1 - step.exponent);
  const int divisor = 10 * step.digit;
  const BigInt floor = (tenths < 0 ? tenths - (divisor - 1) : tenths) / divisor;
  return Decimal(floor * step.digit - step.digit, step.exponent);
}

/// As 0.3 and 0.30000000000000004 do.
bool differ_like_rounding(const Decimal& min, const Decimal& max) {
  constexpr int sure_digits = 15;
  return min != max && (max - min).order() <= max.order() - sure_digits;
}

/// As 20240325 or a spreadsheet's 45376 do, in a column such as `visit_date`.
bool look_like_coded_dates(std::string_view column, const Decimal& min) {
  return min >= Decimal(10'000) &&
         fmt::format(" {} ", name_key(column)).find(" date ") != std::string::npos;
}

}  // namespace

void Extent::add_table(const Table& table) {
  const std::string_view own = table.unit_of(column_);
  if (unit_source_ != nullptr && (!suits(own, unit_) || (unit_.empty() && !suits(unit_, own)))) {
    refuse_units(column_, unit_, unit_source_->name(), own, table.name());
  }
  if (unit_.empty()) {
    unit_ = own;
    unit_source_ = &table;
  }
  table_ = &table;
  if (table.kind_of(column_) == tables::ColumnKind::boolean) {
    boolean_source_ = &table;
  }
}

void Extent::add(const Decimal& value) {
  if (!seen_ || value < min_) {
    min_ = value;
  }
  if (!seen_ || value > max_) {
    max_ = value;
  }
  if (!value.is_zero()) {
    decimals_ = std::max(decimals_, value.decimals());
  }
  if (other_source_ == nullptr && !value.is_zero() && value != Decimal(1)) {
    other_source_ = table_;
  }
  seen_ = true;
}

ColumnSchema Extent::draft(bool centred, int span_bits, std::vector<std::string>& notes) const {
  if (boolean_source_ != nullptr) {
    if (other_source_ != nullptr) {
      throw DataError(fmt::format(
          "column {} is true or false in {}, which counts as 1 or 0, but has other numbers in {}; "
          "write it alike in both",
          quote(column_), boolean_source_->name(), other_source_->name()));
    }
    return {column_, Decimal(0), Decimal(1)};
  }
  // Round thousands are still counted in ones, if that fits: another party's may not be round.
  const int preferred = std::clamp(decimals_, 0, ColumnSchema::max_decimals);
  const Step step = step_for(min_, max_, preferred);
  const Decimal min = well_below(min_, step);
  const Decimal max = -well_below(-max_, step);
  const Decimal span = centred ? max - min : std::max(max, Decimal()) - std::min(min, Decimal());
  const int most = decimals_that_fit(span, span_bits);
  const int decimals = preferred <= most ? preferred : std::min(decimals_, most);
  const bool rounded = decimals < decimals_;
  if (decimals_ > 0 && differ_like_rounding(min_, max_)) {
    notes.push_back(
        fmt::format("column {} varies only past its 15th digit. If that is floating-point "
                    "rounding, the column is constant and the model means nothing",
                    quote(column_)));
  }
  if (unit_.empty() && look_like_coded_dates(column_, min_)) {
    notes.push_back(fmt::format(
        "column {}: {} is read as a plain number; if it is a date, write dates as 2024-03-25",
        quote(column_), min_.to_string()));
  }
  if (rounded && !table_->options().expect_rounding) {
    notes.push_back(
        fmt::format("column {} has more digits than fit {} bits, and is rounded to the nearest {}",
                    quote(column_), span_bits, Decimal(1, -decimals).to_string()));
  }
  return {column_, min, max, decimals, rounded, std::string(unit_)};
}

}  // namespace mktfhe::regression
