#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <mktfhe/error.hpp>

#include "regression/src/schema/draft.hpp"

namespace mktfhe::regression {
namespace {

/// `digit * 10^exponent`.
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

/// The least of 0.05, 0.2, 1, 5, 20, 100 and so on that reaches a positive value.
Step scale_for(const Decimal& value) {
  for (int exponent = value.order() / 2 * 2 - 2;; exponent += 2) {
    for (const int digit : {1, 5, 20}) {
      if (Decimal(digit, exponent) >= value) {
        return {digit, exponent};
      }
    }
  }
}

/// They depend only on the spread's scale, and on the half of a scale in which the end nearer to
/// zero lies. So even if that end is known, as a count's is, the other is known only by the scale.
std::pair<Decimal, Decimal> coarse_bounds(const Decimal& min, const Decimal& max, int decimals) {
  if (max < -min) {
    const auto [low, high] = coarse_bounds(-max, -min, decimals);
    return {-high, -low};
  }
  // A constant has only its size to go by, and a few steps would leave an extreme few values.
  const Decimal near = min == max ? Decimal() : min;
  const auto [digit, exponent] = scale_for(std::max(max - near, Decimal(20, -decimals)));
  // From 0.3 scales below that half to 0.2 above the farthest that the other end can be.
  const Decimal low =
      well_below(near, {5 * digit, exponent - 1}) + Decimal(2 * digit, exponent - 1);
  return {low, low + Decimal(2 * digit, exponent)};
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
  if (cells_ == 0 || value < min_) {
    min_ = value;
    at_min_ = 0;
  }
  if (cells_ == 0 || value > max_) {
    max_ = value;
    at_max_ = 0;
  }
  ++cells_;
  at_min_ += value == min_ ? 1 : 0;
  at_max_ += value == max_ ? 1 : 0;
  if (!value.is_zero()) {
    decimals_ = std::max(decimals_, value.decimals());
  }
  if (other_source_ == nullptr && !value.is_zero() && value != Decimal(1)) {
    other_source_ = table_;
  }
}

std::pair<Decimal, Decimal> Extent::bounds(int decimals, bool tight) const {
  if (tight) {
    const Step step = step_for(min_, max_, decimals);
    return {well_below(min_, step), -well_below(-max_, step)};
  }
  if (at_min_ + at_max_ == cells_ && std::min(at_min_, at_max_) >= default_min_count) {
    return {min_, max_};
  }
  return coarse_bounds(min_, max_, decimals);
}

ColumnSchema Extent::draft(bool centred, const DraftOptions& options,
                           std::vector<std::string>& notes) const {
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
  const auto [min, max] = bounds(preferred, options.tight);
  const Decimal span = centred ? max - min : std::max(max, Decimal()) - std::min(min, Decimal());
  const int most = decimals_that_fit(span, options.span_bits);
  // Only a tight draft may tell that every cell is round, which could leave an extreme one value.
  const int decimals = std::min(options.tight && preferred > most ? decimals_ : preferred, most);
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
                    quote(column_), options.span_bits, Decimal(1, -decimals).to_string()));
  }
  return {column_, min, max, decimals, rounded, std::string(unit_)};
}

}  // namespace mktfhe::regression
