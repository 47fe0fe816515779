#include "tables/src/column_tally.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "base/lent/text.hpp"
#include "tables/lent/units.hpp"
#include "tables/src/cell.hpp"

namespace mktfhe::tables {
namespace {

/// The count of its digits, or zero unless it is a whole number.
std::size_t whole_digits(const Numeral& numeral) {
  const std::string_view digits =
      std::string_view(numeral.plain).substr(numeral.plain.starts_with('-') ? 1 : 0);
  return digits.find_first_of(".e") == std::string_view::npos ? digits.size() : 0;
}

}  // namespace

void ColumnTally::add_word(std::string_view cell) {
  ++words_;
  has_plus_ |= cell == "+";
  booleans_ += read_boolean(cell) ? 1 : 0;
  if (const auto date = read_date(cell)) {
    ++dates_;
    if (placeholder_example_.empty() && date->is_placeholder()) {
      placeholder_example_ = cell;
    }
    timed_ |= date->seconds != 0;
    day_first_ |= date->shown_order() == DateOrder::day_first;
    month_first_ |= date->shown_order() == DateOrder::month_first;
  }
}

// Yes and no beside any other word are a category's levels.
ColumnKind ColumnTally::kind() const {
  if (numeric() || words_ == 0) {
    return numeric() ? ColumnKind::number : ColumnKind::empty;
  }
  if (2 * dates_ >= words_) {
    return ColumnKind::date;
  }
  return booleans_ == words_ ? ColumnKind::boolean : ColumnKind::text;
}

void ColumnTally::add(std::string_view cell) {
  const auto with_point = read_numeral(cell, '.');
  const auto with_comma = read_numeral(cell, ',');
  at_peak_ = false;
  if (!with_point && !with_comma) {
    if (is_infinite(cell)) {
      ++numbers_;
    } else if (!is_missing(cell)) {
      add_word(cell);
    }
    return;
  }
  ++numbers_;
  const auto weigh = [&](Evidence& evidence, const Numeral& numeral,
                         const std::optional<Numeral>& other) {
    const double value = numeral.approximate();
    if (evidence.mark == '.' || !other) {
      consecutive_ &= numbers_ == 1 || value == evidence.maximum + 1;
      at_peak_ = value > evidence.maximum;
    }
    evidence.codes.add(value);
    evidence.sum.total += value;
    ++evidence.sum.count;
    evidence.sum.nonzero += value != 0 ? 1 : 0;
    evidence.minimum = std::min(evidence.minimum, value);
    evidence.maximum = std::max(evidence.maximum, value);
    evidence.needed += other ? 0 : 1;
    if (other && numeral.grouped && !other->grouped && evidence.grouped++ == 0) {
      evidence.grouped_example = cell;
    }
    if (unit_.empty()) {
      unit_ = numeral.unit;
    }
    if (numeral.oddly_negative && negative_example_.empty()) {
      negative_example_ = cell;
    }
    return value;
  };
  if (with_point) {
    const double size = std::abs(weigh(point_, *with_point, with_comma));
    const std::size_t digits = whole_digits(*with_point);
    has_whole_numbers_ |= digits > 0;
    if (with_comma && digits == 3) {
      largest_in_hundreds_ = std::max(largest_in_hundreds_, size);
    } else if (with_comma && digits == 0 && with_comma->grouped) {
      largest_with_point_ = std::max(largest_with_point_, size);
    }
  }
  if (with_comma) {
    weigh(comma_, *with_comma, with_point);
  }
}

std::optional<char> ColumnTally::evident_mark() const {
  if (point_.needed + comma_.needed == 0) {
    return std::nullopt;
  }
  return point_.needed >= comma_.needed ? '.' : ',';
}

std::optional<char> ColumnTally::likely_mark(const std::set<char>& shown, char delimiter) const {
  auto mark = evident_mark();
  const bool hints_at_thousands = delimiter == ',' && !mark && suggests_thousands();
  if (!mark && shown.size() == 1) {
    mark = *shown.begin();
  }
  if (mark && doubts(*mark, delimiter) && (shown.size() > 1 || hints_at_thousands)) {
    mark.reset();
  }
  if (shown.empty() && hints_at_thousands) {
    mark = '.';
  }
  return mark == '.' && points_look_like_thousands() ? std::nullopt : mark;
}

bool ColumnTally::doubts(char mark, char delimiter) const {
  return mark == (delimiter == ';' ? '.' : ',') &&
         with(mark).needed < with(other_mark(mark)).grouped;
}

bool ColumnTally::suggests_thousands() const {
  return point_.grouped > 0 && (largest_in_hundreds_ > 0 || unit_ == "$" || unit_ == "£");
}

bool ColumnTally::points_look_like_thousands() const {
  return point_.needed == 0 && comma_.grouped > 0 &&
         largest_in_hundreds_ > 10 * largest_with_point_;
}

ColumnFormat ColumnTally::format(std::optional<char> mark, bool forced, char delimiter) const {
  ColumnFormat result{.kind = kind(), .decimal_mark = mark, .unit = unit_};
  if (result.kind == ColumnKind::boolean) {
    result.assumptions.emplace_back("true and yes are read as 1, and false and no as 0");
  }
  if (result.kind == ColumnKind::date) {
    result.unit = date_unit;
    result.assumptions.push_back(fmt::format("dates are read as {}", result.unit));
    if (day_first_ != month_first_) {
      result.date_order = day_first_ ? DateOrder::day_first : DateOrder::month_first;
      result.assumptions.back() += day_first_ ? ", with the day first" : ", with the month first";
    }
    if (!placeholder_example_.empty()) {
      result.assumptions.push_back(fmt::format(
          "{} is read as a date, but looks like a code for a missing one; if it is one, "
          "give it to `missing`",
          quote(placeholder_example_)));
    }
    if (timed_) {
      result.assumptions.emplace_back(
          "times are rounded to a millionth of a day, and are in UTC if they state an offset");
    }
  }
  const auto assume = [&](std::string_view example, std::string_view reading) {
    if (!example.empty()) {
      result.assumptions.push_back(fmt::format("{} is read as {}", quote(example), reading));
    }
  };
  if (mark && !forced) {
    assume(with(*mark).grouped_example, "thousands; `decimal` overrides that");
    if (doubts(*mark, delimiter)) {
      assume(with(other_mark(*mark)).grouped_example, "a fraction; `decimal` overrides that");
    }
  }
  if (!mark && point_.grouped == 0 &&
      (comma_.grouped == 0 || (delimiter != ';' && !points_look_like_thousands()))) {
    result.decimal_mark = '.';
  }
  // Where points always have three digits after them, 75 or a euro sign is out of place.
  if (result.decimal_mark == '.' && !forced && delimiter != ';' && point_.needed == 0 &&
      (has_whole_numbers_ || unit_ == "€" || (!mark && delimiter != ','))) {
    assume(comma_.grouped_example, "a fraction; `decimal` overrides that");
  }
  const Evidence& read = with(result.decimal_mark.value_or('.'));
  result.likely_codes = read.codes.likely_codes();
  result.least = read.minimum;
  result.greatest = read.maximum;
  result.has_plus = has_plus_;
  result.counts_rows = consecutive_ && numbers_ > 2 && (read.minimum == 0 || read.minimum == 1);
  assume(negative_example_, "negative");
  assume(unit_ == "%" ? "5%" : "", "5, not 0.05");
  return result;
}

bool ColumnTally::is_extreme(std::string_view cell, Extreme extreme) const {
  return std::ranges::any_of(std::array{&point_, &comma_}, [&](const Evidence* evidence) {
    const auto numeral = read_numeral(cell, evidence->mark);
    return numeral && numeral->approximate() ==
                          (extreme == Extreme::minimum ? evidence->minimum : evidence->maximum);
  });
}

std::vector<ColumnFormat> column_formats(std::span<const ColumnTally> tallies, char delimiter,
                                         std::optional<char> given_mark) {
  std::set<char> shown;
  for (const ColumnTally& tally : tallies) {
    if (const auto mark = tally.evident_mark(); mark && tally.numeric()) {
      shown.insert(*mark);
    }
  }
  std::vector<ColumnFormat> formats;
  for (const ColumnTally& tally : tallies) {
    const auto mark = given_mark ? given_mark : tally.likely_mark(shown, delimiter);
    formats.push_back(tally.format(mark, given_mark.has_value(), delimiter));
  }
  return formats;
}

}  // namespace mktfhe::tables
