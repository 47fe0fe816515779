#include "tables/src/missing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>
#include <utility>

#include "base/lent/text.hpp"
#include "tables/lent/missing.hpp"
#include "tables/src/cell.hpp"
#include "tables/src/column_finder.hpp"
#include "tables/src/column_format.hpp"

namespace mktfhe::tables {
namespace {

/// Runs of nines, their neighbours that surveys use for "refused" and "unknown", and the ends of
/// 16-bit and 32-bit integers. They are in order, and count with either sign.
constexpr auto customary_sizes = std::to_array<double>(
    {9,         9.99,       77,         88,         97,       98,      99,     99.9,    99.99,
     777,       888,        997,        998,        999,      999.25,  999.9,  999.99,  7777,
     8888,      9997,       9998,       9999,       9999.9,   9999.99, 32767,  32768,   65535,
     88888,     99998,      99999,      99999.9,    99999.99, 999998,  999999, 9999999, 99999999,
     999999999, 2147483647, 2147483648, 9999999999, 1e20,     1e30});

/// Further answers, such as "not asked", which count as codes only beside one of those.
constexpr auto companions =
    std::to_array<double>({7, 8, 66, 95, 96, 666, 995, 996, 6666, 9995, 9996});

bool is_customary(double value) {
  return (value < 0 && value > -9 && value == std::trunc(value)) ||
         std::ranges::binary_search(customary_sizes, std::abs(value));
}

}  // namespace

std::vector<MissingCodes> MissingCodes::by_column(std::span<const std::string> codes,
                                                  std::span<const std::string> columns) {
  std::vector<MissingCodes> all(columns.size());
  const ColumnFinder finder(columns);
  for (const std::string_view code : codes) {
    const WrittenCode written = split_code(code);
    if (written.column.empty()) {
      std::ranges::for_each(all, [&](MissingCodes& own) { own.add(written.code); });
    } else {
      for (const std::size_t i : finder.find(written.column)) {
        all[i].add(written.code);
      }
    }
  }
  return all;
}

void MissingCodes::add(std::string_view code) {
  words_.emplace_back(trim(code));
  if (auto number = Decimal::parse(words_.back())) {
    numbers_.push_back(*std::move(number));
  }
}

bool MissingCodes::has(std::string_view cell) const {
  const auto value = numbers_.empty() ? std::nullopt : Decimal::parse(cell);
  const auto may_be_thousands = [&] { return read_numeral(cell, ',').value_or(Numeral()).grouped; };
  return (value && has(*value) && !may_be_thousands()) ||
         std::ranges::any_of(words_,
                             [&](const std::string& word) { return is_one_of(cell, {word}); });
}

bool MissingCodes::has(const Decimal& value) const {
  return std::ranges::find(numbers_, value) != numbers_.end();
}

WrittenCode split_code(std::string_view written) {
  std::size_t sign = written.rfind('=');
  // That of `<=5` belongs to the code.
  if (written.substr(0, sign).ends_with('<') || written.substr(0, sign).ends_with('>')) {
    sign = written.substr(0, sign).rfind('=');
  }
  const WrittenCode halves{trim(written.substr(0, sign)), trim(written.substr(sign + 1))};
  const bool is_bare =
      sign == std::string_view::npos || halves.column.empty() || halves.code.empty();
  return is_bare ? WrittenCode{"", written} : halves;
}

bool is_for_another_column(std::string_view written, std::span<const std::string> columns) {
  const std::string_view column = split_code(written).column;
  return !column.empty() && ColumnFinder(columns).find(column).empty();
}

const std::string* find_missing_level(const std::string& column,
                                      std::span<const std::string> levels,
                                      std::span<const std::string> codes) {
  const ColumnFormat format{.has_plus = std::ranges::count(levels, "+") > 0};
  const MissingCodes own = MissingCodes::by_column(codes, {&column, 1}).front();
  const auto found = std::ranges::find_if(
      levels, [&](const std::string& level) { return !format.read_text(level) || own.has(level); });
  return found == levels.end() ? nullptr : &*found;
}

void CodeFinder::Span::add(double value) {
  minimum = std::min(minimum, value);
  maximum = std::max(maximum, value);
  ++values;
}

void CodeFinder::add(double value) {
  if (is_customary(value) || std::ranges::binary_search(companions, value)) {
    ++candidates_[value];
  } else {
    others_.add(value);
  }
}

// From the least up, a positive candidate that is no code is data, which the next must stand apart
// from. So 7, 8 and 9 end a scale of 1 to 9, but 8 and 9 do not hide each other beside 1 to 5.
std::map<double, std::uint64_t> CodeFinder::likely_codes() const {
  std::map<double, std::uint64_t> codes;
  Span data = others_;
  const auto positive = candidates_.upper_bound(0);
  for (const auto& [value, count] : std::ranges::subrange(positive, candidates_.end())) {
    if ((is_customary(value) || (value > data.maximum && is_accompanied(value))) &&
        stands_apart(value, count, data)) {
      codes.emplace(value, count);
    } else {
      data.add(value);
    }
  }
  for (const auto& [value, count] : std::ranges::subrange(candidates_.begin(), positive)) {
    if (stands_apart(value, count, data)) {
      codes.emplace(value, count);
    }
  }
  return codes;
}

bool CodeFinder::is_accompanied(double code) const {
  return std::any_of(candidates_.upper_bound(code), candidates_.lower_bound(2 * code),
                     [](const auto& other) { return is_customary(other.first); });
}

bool CodeFinder::stands_apart(double code, std::uint64_t count, const Span& data) const {
  const double spread = data.maximum - data.minimum;
  const double distance = std::max(data.minimum - code, code - data.maximum);
  if (spread <= 0 || distance <= 0) {
    return false;
  }
  if (std::abs(code) >= 10) {
    return distance > (count > 2 ? spread / 4 : spread) || (code < 0 && data.minimum >= 0);
  }
  if (code > 0) {  // 9, perhaps with 7 or 8, beside a scale of 1 to 5
    const bool is_scale =
        (data.minimum == 0 || data.minimum == 1) && data.values > 2 * (spread + 1);
    return (is_scale || (code == 9 && count > 1)) && distance + (9 - code) >= std::max(spread, 4.0);
  }
  // A small negative code is data where the values run through it: -2, -1, 0, 1, 2, or -1 and 1.
  const auto negatives = std::distance(candidates_.upper_bound(-10), candidates_.lower_bound(0));
  return data.minimum >= 0 && data.maximum > 1 && (count > 1 || code == -1 || code == -9) &&
         (distance > static_cast<double>(negatives) || (negatives == 1 && count > 1));
}

}  // namespace mktfhe::tables
