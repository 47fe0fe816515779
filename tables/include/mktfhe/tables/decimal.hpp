#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include <mktfhe/big_int.hpp>

namespace mktfhe::tables {

/// The exact number `coefficient * 10^exponent`.
class Decimal {
 public:
  Decimal() = default;
  explicit Decimal(BigInt coefficient, int exponent = 0);

  /// Reads `-12.5`, `.5` or `1e-3`, and nothing looser. Empty for any other text.
  static std::optional<Decimal> parse(std::string_view text);
  /// The shortest decimal that rounds to the double. Empty for NaN and the infinities.
  static std::optional<Decimal> from_double(double value);

  bool is_zero() const { return coefficient_.is_zero(); }
  /// The fewest decimals that write it: 1 for 2.50, -2 for 300, and 0 for zero.
  int decimals() const { return -exponent_; }
  /// The e with `10^e <= |value| < 10^(e+1)`; 0 for zero.
  int order() const;
  /// `value * 10^decimals`, rounded to the nearest integer and ties to even.
  BigInt scaled(int decimals) const;

  long double to_long_double() const;
  double to_double() const { return static_cast<double>(to_long_double()); }
  /// Exact, and valid as a JSON number.
  std::string to_string() const;

  Decimal operator-() const { return Decimal(-coefficient_, exponent_); }
  friend Decimal operator+(const Decimal& a, const Decimal& b);
  friend Decimal operator-(const Decimal& a, const Decimal& b);
  friend std::strong_ordering operator<=>(const Decimal& a, const Decimal& b);
  bool operator==(const Decimal&) const = default;

 private:
  BigInt coefficient_;  // No multiple of ten, but for zero.
  int exponent_ = 0;
};

}  // namespace mktfhe::tables
