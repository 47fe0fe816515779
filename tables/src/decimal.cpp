#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <utility>

#include <mktfhe/tables/decimal.hpp>

namespace mktfhe::tables {
namespace {

constexpr int word_digits = 19;           // 10^19 < 2^64
constexpr std::size_t max_digits = 1100;  // Any double, written out in full.
constexpr int max_written_exponent = 999;

constexpr std::uint64_t word_power_of_ten(int exponent) {
  std::uint64_t power = 1;
  for (int i = 0; i < exponent; ++i) {
    power *= 10;
  }
  return power;
}

BigInt power_of_ten(int exponent) {
  return exponent <= word_digits ? BigInt(word_power_of_ten(exponent))
                                 : pow(BigInt(10), static_cast<unsigned>(exponent));
}

bool all_digits(std::string_view text) {
  return std::ranges::all_of(text, [](char c) { return c >= '0' && c <= '9'; });
}

/// Removes a leading sign, and returns it as 1 or -1.
int take_sign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) {
    text.remove_prefix(1);
  }
  return negative ? -1 : 1;
}

void append_digits(BigInt& value, std::string_view digits) {
  while (!digits.empty()) {
    const std::string_view head = digits.substr(0, word_digits);
    std::uint64_t word = 0;
    std::from_chars(head.data(), head.data() + head.size(), word);
    value *= word_power_of_ten(static_cast<int>(head.size()));
    value += word;
    digits.remove_prefix(head.size());
  }
}

std::optional<int> parse_exponent(std::string_view text) {
  const int sign = take_sign(text);
  int value = 0;
  if (!all_digits(text) ||
      std::from_chars(text.data(), text.data() + text.size(), value).ec != std::errc() ||
      value > max_written_exponent) {
    return std::nullopt;
  }
  return sign * value;
}

}  // namespace

Decimal::Decimal(BigInt coefficient, int exponent)
    : coefficient_(std::move(coefficient)), exponent_(is_zero() ? 0 : exponent) {
  while (!is_zero() && integer_modulus(coefficient_, 10) == 0) {
    coefficient_ /= 10;
    ++exponent_;
  }
}

std::optional<Decimal> Decimal::parse(std::string_view text) {
  const int sign = take_sign(text);
  const std::string_view mantissa(
      text.begin(), std::ranges::find_if(text, [](char c) { return c == 'e' || c == 'E'; }));
  const auto exponent =
      mantissa.size() == text.size() ? 0 : parse_exponent(text.substr(mantissa.size() + 1));
  const std::string_view whole = mantissa.substr(0, mantissa.find('.'));
  const std::string_view fraction = mantissa.substr(std::min(whole.size() + 1, mantissa.size()));
  const std::size_t digits = whole.size() + fraction.size();
  if (!exponent || digits == 0 || digits > max_digits || !all_digits(whole) ||
      !all_digits(fraction)) {
    return std::nullopt;
  }
  BigInt coefficient;
  append_digits(coefficient, whole);
  append_digits(coefficient, fraction);
  return Decimal(sign < 0 ? -coefficient : coefficient,
                 *exponent - static_cast<int>(fraction.size()));
}

std::optional<Decimal> Decimal::from_double(double value) {
  return parse(fmt::format("{}", value));
}

int Decimal::order() const {
  return static_cast<int>(abs(coefficient_).str().size()) - 1 + exponent_;
}

BigInt Decimal::scaled(int decimals) const {
  const int shift = exponent_ + decimals;
  if (shift >= 0) {
    return shift == 0 ? coefficient_ : coefficient_ * power_of_ten(shift);
  }
  const BigInt divisor = power_of_ten(-shift);
  BigInt quotient;
  BigInt remainder;
  divide_qr(abs(coefficient_), divisor, quotient, remainder);
  remainder *= 2;
  if (remainder > divisor || (remainder == divisor && bit_test(quotient, 0))) {
    ++quotient;
  }
  return coefficient_ < 0 ? -quotient : quotient;
}

long double Decimal::to_long_double() const {
  // Both operands are exact here, so one rounding gives the nearest value.
  if (std::abs(exponent_) <= word_digits &&
      abs(coefficient_) <= std::numeric_limits<std::int64_t>::max()) {
    const auto value = static_cast<long double>(coefficient_.convert_to<std::int64_t>());
    const auto power = static_cast<long double>(word_power_of_ten(std::abs(exponent_)));
    return exponent_ < 0 ? value / power : value * power;
  }
  // With no decimal mark in the text, the locale does not matter.
  return std::strtold(fmt::format("{}e{}", coefficient_.str(), exponent_).c_str(), nullptr);
}

std::string Decimal::to_string() const {
  std::string digits = abs(coefficient_).str();
  const char* sign = coefficient_ < 0 ? "-" : "";
  const int leading = order();
  if (leading < -7 || exponent_ > 9) {
    if (digits.size() > 1) {
      digits.insert(1, ".");
    }
    return fmt::format("{}{}e{}", sign, digits, leading);
  }
  if (exponent_ >= 0) {
    digits.append(exponent_, '0');
  } else {
    digits.insert(0, std::max(-leading, 0), '0');
    digits.insert(digits.size() - decimals(), ".");
  }
  return sign + digits;
}

Decimal operator+(const Decimal& a, const Decimal& b) {
  const int decimals = std::max(a.decimals(), b.decimals());
  return Decimal(a.scaled(decimals) + b.scaled(decimals), -decimals);
}

Decimal operator-(const Decimal& a, const Decimal& b) { return a + -b; }

std::strong_ordering operator<=>(const Decimal& a, const Decimal& b) {
  const int decimals = std::max(a.decimals(), b.decimals());
  const int difference = a.scaled(decimals).compare(b.scaled(decimals));
  return difference < 0    ? std::strong_ordering::less
         : difference == 0 ? std::strong_ordering::equal
                           : std::strong_ordering::greater;
}

}  // namespace mktfhe::tables
