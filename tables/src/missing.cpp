#include "tables/src/missing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "tables/lent/missing.hpp"
#include "tables/lent/text.hpp"
#include "tables/src/cell.hpp"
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

bool is_customary(double value) {
  return (value < 0 && value > -9 && value == std::trunc(value)) ||
         std::ranges::binary_search(customary_sizes, std::abs(value));
}

}  // namespace

MissingCodes::MissingCodes(std::span<const std::string> codes) {
  for (const std::string& code : codes) {
    words_.emplace_back(trim(code));
    if (auto number = Decimal::parse(words_.back())) {
      numbers_.push_back(*std::move(number));
    }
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

bool is_missing_level(std::string_view text, std::span<const std::string> codes) {
  return !ColumnFormat().read_text(text) || MissingCodes(codes).has(text);
}

void CodeFinder::add(double value) {
  if (is_customary(value)) {
    ++customary_[value];
  } else {
    minimum_ = std::min(minimum_, value);
    maximum_ = std::max(maximum_, value);
  }
}

std::map<double, std::uint64_t> CodeFinder::likely_codes() const {
  std::map<double, std::uint64_t> codes = customary_;
  std::erase_if(codes, [&](const auto& code) { return !stands_apart(code.first, code.second); });
  return codes;
}

bool CodeFinder::stands_apart(double code, std::uint64_t count) const {
  const double spread = maximum_ - minimum_;
  const double distance = std::max(minimum_ - code, code - maximum_);
  if (spread <= 0 || distance <= 0) {
    return false;
  }
  if (std::abs(code) >= 10) {
    return distance > (count > 2 ? spread / 4 : spread) || (code < 0 && minimum_ >= 0);
  }
  if (code > 0) {  // 9 beside a scale of 1 to 5
    return count > 1 && distance >= std::max(spread, 4.0);
  }
  // A small negative code is data where the values run through it: -2, -1, 0, 1, 2, or -1 and 1.
  const auto negatives = std::distance(customary_.upper_bound(-10), customary_.lower_bound(0));
  return minimum_ >= 0 && maximum_ > 1 && (count > 1 || code == -1 || code == -9) &&
         (distance > static_cast<double>(negatives) || (negatives == 1 && count > 1));
}

}  // namespace mktfhe::tables
