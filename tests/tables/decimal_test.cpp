#include <fmt/format.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <cmath>

#include "base/lent/text.hpp"
#include "tables/src/cell.hpp"
#include "tests/tables/support.hpp"

namespace mktfhe::tables {
namespace {

Decimal any_decimal() {
  const BigInt coefficient =
      BigInt(*rc::gen::arbitrary<std::int64_t>()) * *rc::gen::arbitrary<int>();
  return Decimal(coefficient, *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(-40, 40)));
}

TEST(Decimal, ParsesPlainNumbersOnly) {
  EXPECT_EQ(decimal("-12.50"), Decimal(-125, -1));
  EXPECT_EQ(decimal("+.5E+3"), Decimal(500));
  EXPECT_EQ(decimal("010"), Decimal(10));
  EXPECT_EQ(decimal("-0.0e7"), Decimal());
  EXPECT_EQ(decimal("12345678901234567890123.5") - decimal("12345678901234567890123"),
            decimal(".5"));
  for (const char* text : {"", ".", "-", "1e", "e1", "1e+-2", "1.2.3", "0x10", "1 ", "inf",
                           "1e1000", "1e99999999999999999999"}) {
    EXPECT_FALSE(Decimal::parse(text)) << text;
  }
}

TEST(Decimal, RoundsToNearestWithTiesToEven) {
  EXPECT_EQ(decimal("2.5").scaled(0), 2);
  EXPECT_EQ(decimal("3.5").scaled(0), 4);
  EXPECT_EQ(decimal("-2.51").scaled(0), -3);
  EXPECT_EQ(decimal("1250").scaled(-2), 12);
  EXPECT_EQ(decimal("1e-12").scaled(14), 100);
}

TEST(Decimal, PrintsAsPeopleWrite) {
  for (const char* text : {"0", "-0.001", "12.5", "250000", "1.5e15", "-1e-12", "0.25"}) {
    EXPECT_EQ(decimal(text).to_string(), text);
  }
}

TEST(Decimal, TextSumsAndOrderAreExact) {
  EXPECT_TRUE(rc::check([] {
    const Decimal a = any_decimal();
    const Decimal b = any_decimal();
    RC_ASSERT(decimal(a.to_string()) == a);
    RC_ASSERT((a + b).scaled(40) == a.scaled(40) + b.scaled(40));
    RC_ASSERT(a + b - b == a);
    RC_ASSERT((a < b) == (a.scaled(40) < b.scaled(40)));
  }));
}

TEST(Decimal, DoublesSurviveTheirSeventeenDigits) {
  EXPECT_TRUE(rc::check([](std::int64_t mantissa, std::int8_t exponent) {
    const double value = std::ldexp(static_cast<double>(mantissa), exponent);
    RC_ASSERT(decimal(fmt::format("{:.17g}", value)).to_double() == value);
  }));
}

TEST(Numeral, ReadsWhatPeopleWrite) {
  const std::vector<std::tuple<const char*, char, const char*>> cases{
      {"1,234,567.5", '.', "1234567.5"},
      {"1.234.567,5", ',', "1234567.5"},
      {"12,34,567", '.', "1234567"},
      {"1'234.5", '.', "1234.5"},
      {"1\u202f234,5", ',', "1234.5"},
      {"\u22121,5E\u22122", ',', "-0.015"},
      {"($1,200.00)", '.', "-1200"},
      {"-$3", '.', "-3"},
      {"$ -3", '.', "-3"},
      {"12,5\u00a0€", ',', "12.5"},
      {"7.5 %", '.', "7.5"},
      {"1.69-", '.', "-1.69"},
      {"－１２．５", '.', "-12.5"},
  };
  for (const auto& [cell, mark, value] : cases) {
    EXPECT_EQ(decimal(read_numeral(cell, mark).value_or(Numeral{}).plain), decimal(value)) << cell;
  }
}

TEST(Numeral, IsNotGuessedFromWhatOnlyResemblesOne) {
  for (const char* cell : {"1,23,4", "1.2.2020", "2020-01-01", "12:30", "1/2", "10²", "5 kg", "<5",
                           "1 2", "0,123.5", "1234,567.5", "(5", "5)", "--5", "-5-", "$5%", "1e"}) {
    EXPECT_EQ(kind_of(cell), CellKind::word) << cell;
  }
}

TEST(Text, ControlCharactersNeverReachATerminal) {
  EXPECT_EQ(printable("a\x1b[2Jb\xff\u009b"), R"(a\x1b[2Jb\xff\xc2\x9b)");
  EXPECT_EQ(clean_name("\u00a0Größe\r\n (cm) "), "Größe (cm)");
  EXPECT_TRUE(rc::check([](const std::string& bytes) {
    for (const std::string& shown : {printable(bytes), quote(bytes), clean_name(bytes)}) {
      RC_ASSERT(std::ranges::none_of(shown, [](unsigned char c) { return c < ' ' || c == 0x7f; }));
      RC_ASSERT(printable(shown) == shown);
    }
  }));
}

TEST(Text, NamesMatchInAnyCaseAndComposition) {
  EXPECT_EQ(name_key("GRÖSSE"), name_key("gro\u0308ße"));
  EXPECT_EQ(name_key("Body Mass"), name_key("body_mass"));
  EXPECT_NE(name_key("x2"), name_key("x²"));
}

}  // namespace
}  // namespace mktfhe::tables
