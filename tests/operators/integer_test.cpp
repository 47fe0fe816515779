#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <random>

#include <mktfhe/error.hpp>

#include "operators/lent/arithmetic.hpp"
#include "tests/operators/circuit_support.hpp"

namespace mktfhe::test {
namespace {

BigInt floor_divide(const BigInt& a, const BigInt& b) { return (a - (a % b + b) % b) / b; }

/// Every exact operation on two integers and a bit, beside `expected_results`.
Inputs exact_results(const Inputs& in) {
  const Integer& a = in[0];
  const Integer& b = in[1];
  const Bit flag = in[2].bit(0);
  const BigInt bound = a.range().magnitude() + b.range().magnitude();
  const Division division = divide(a, b);
  return {a + b,
          a - b,
          -a,
          a * b,
          (a << 2) * b.assume(Range::of_signed_bits(b.width() + 3)),
          square(a),
          abs(a),
          a << 3,
          a >> 2,
          sum(std::array<Integer, 5>{a, b, a, in[2], -11}),
          Integer(a < b),
          Integer(a <= b),
          Integer(a > b),
          Integer(a >= b),
          Integer(equal(a, b)),
          Integer(a.fits({-2, 5})),
          select(flag, a, b),
          add_or_subtract(a, b, flag, {-bound, bound}),
          conditional_negate(b, flag, {-bound, bound}),
          dot_fixed(Inputs{a, b, 3}, Inputs{b, b, a}, 0),
          Integer(division.invalid),
          select(division.invalid, 0, division.quotient),
          select(division.invalid, 0, division.remainder)};
}

Values expected_results(const Values& in) {
  const BigInt& a = in[0];
  const BigInt& b = in[1];
  const bool flag = in[2] != 0;
  return {a + b,
          a - b,
          -a,
          a * b,
          4 * a * b,
          a * a,
          boost::multiprecision::abs(a),
          a * 8,
          floor_divide(a, 4),
          2 * a + b + in[2] - 11,
          int{a < b},
          int{a <= b},
          int{a > b},
          int{a >= b},
          int{a == b},
          int{a >= -2 && a <= 5},
          flag ? a : b,
          flag ? a - b : a + b,
          flag ? -b : b,
          a * b + b * b + 3 * a,
          int{b == 0},
          b == 0 ? 0 : a / b,
          b == 0 ? 0 : a % b};
}

class IntegerOperations : public testing::TestWithParam<CircuitOptions> {};

INSTANTIATE_TEST_SUITE_P(, IntegerOperations, testing::ValuesIn(all_options()),
                         [](const auto& test) { return describe(test.param); });

TEST_P(IntegerOperations, AreExactOnAllSmallValues) {
  const std::vector<Range> ranges{{0, 0},  {0, 1}, {-1, 0},  {-1, -1}, {6, 6},
                                  {-8, 7}, {0, 7}, {-7, -3}, {4, 6},   {-2, 9}};
  for (const Range& a : ranges) {
    for (const Range& b : ranges) {
      const Circuit circuit = build({a, b, {0, 1}}, exact_results, GetParam());
      expect_sound(circuit);
      for (const Values& in : all_values(circuit.input_ranges())) {
        ASSERT_TRUE(gives(circuit, in, expected_results(in)));
      }
    }
  }
}

TEST_P(IntegerOperations, AreExactOnWideValues) {
  check(6, [] {
    const Circuit circuit =
        build({draw_range(64), draw_range(64), {0, 1}}, exact_results, GetParam());
    expect_sound(circuit);
    for (int sample = 0; sample < 10; ++sample) {
      const Values in = draw_values(circuit.input_ranges());
      ASSERT_TRUE(gives(circuit, in, expected_results(in)));
    }
  });
}

TEST_P(IntegerOperations, MultiplyAndDivideByConstants) {
  check(20, [] {
    BigInt constant = draw_value(draw_range(40));
    constant += constant == 0 ? 1 : 0;
    const auto results = [&](const Inputs& in) {
      return Inputs{in[0] * constant, in[0] / constant, in[0] / 3, in[0] / -8};
    };
    const Circuit circuit = build({draw_range(64)}, results, GetParam());
    expect_sound(circuit);
    for (int sample = 0; sample < 10; ++sample) {
      const BigInt a = draw_value(circuit.input_ranges()[0]);
      for (const BigInt& x : {a, a / constant * constant, a / constant * constant - 1}) {
        if (circuit.input_ranges()[0].contains(x)) {
          ASSERT_TRUE(gives(circuit, {x}, {x * constant, x / constant, x / 3, x / -8}));
        }
      }
    }
  });
}

TEST_P(IntegerOperations, ShiftByAnEncryptedCount) {
  const auto shifted = [](const Inputs& in) { return Inputs{shift_left(in[0], in[1])}; };
  for (const Range& value : {Range(-8, 7), Range(0, 5), Range(1, 1), Range(-3, -2), Range(0, 0)}) {
    for (const Range& count : {Range(0, 0), Range(0, 1), Range(5, 6), Range(0, 37)}) {
      const Circuit circuit = build({value, count}, shifted, GetParam());
      expect_sound(circuit);
      for (const Values& in : all_values({value, count})) {
        ASSERT_TRUE(gives(circuit, in, {in[0] * (BigInt(1) << in[1].convert_to<int>())}));
      }
    }
  }
}

/// Computed counts have constant and repeated bits, and share wires with the value.
TEST_P(IntegerOperations, ShiftComputedValuesInEitherOrder) {
  check(6, [] {
    const auto shifted = [](const Inputs& in) {
      const Integer count = from_unsigned_bits(
          {in[0].bit(0), Bit(true), in[1].bit(0), !in[1].bit(0), in[1].bit(0) & in[1].bit(1)});
      return Inputs{shift_left(in[0], count), shift_left_far_first(3 * in[0], count),
                    shift_left_far_first(shift_left(in[0], in[1]), in[1] + 1)};
    };
    const Circuit circuit = build({draw_range(12), {0, draw_value({0, 20})}}, shifted, GetParam());
    expect_sound(circuit);
    for (int sample = 0; sample < 12; ++sample) {
      const Values in = draw_values(circuit.input_ranges());
      const int n = in[1].convert_to<int>();
      const BigInt factor =
          BigInt(1) << ((in[0] % 2 != 0 ? 3 : 2) + (n % 2 != 0 ? 4 : 8) + (n % 4 == 3 ? 16 : 0));
      ASSERT_TRUE(
          gives(circuit, in, {in[0] * factor, 3 * in[0] * factor, in[0] * (BigInt(2) << (2 * n))}));
    }
  });
}

TEST_P(IntegerOperations, LookUpAnyTable) {
  check(12, [] {
    const Range range = draw_range(7);
    const Range entries = draw_range(12);
    const Values table = draw_values(
        std::vector((range.max() - range.min() + 1).convert_to<std::size_t>(), entries));
    // The second index has been through gates, and its bits may repeat.
    const auto results = [&](const Inputs& in) {
      return Inputs{look_up(in[0], table), look_up(in[0] + 1000, table),
                    look_up(in[0].assume({-1, 0}).assume({0, 7}), Values{5, 1, 4, 1, 5, 9, 2, 6})};
    };
    const Circuit circuit = build({range}, results, GetParam());
    expect_sound(circuit);
    for (std::size_t i = 0; i < table.size(); ++i) {
      const BigInt index = range.min() + i;
      ASSERT_TRUE(gives(circuit, {index}, {table[i], table[i], index % 2 == 0 ? 5 : 6}));
    }
  });
}

TEST_P(IntegerOperations, FindTheTopBit) {
  for (const int width : {1, 2, 3, 8, 21}) {
    const Circuit circuit = build(
        {Range::of_unsigned_bits(width)},
        [](const Inputs& in) {
          return Inputs{bit_length(in[0].bits()), bit_length((3 * in[0]).bits()),
                        Integer(any_of((3 * in[0]).bits()))};
        },
        GetParam());
    expect_sound(circuit);
    check(30, [&] {
      const BigInt x = draw_value(circuit.input_ranges()[0]);
      ASSERT_TRUE(
          gives(circuit, {x}, x == 0 ? Values{0, 0, 0} : Values{msb(x) + 1, msb(3 * x) + 1, 1}));
    });
  }
}

/// Operands that come from other operations are fine wires, forms, repeats and constants.
TEST_P(IntegerOperations, AreExactInRandomExpressions) {
  check(8, [] {
    Circuit circuit(GetParam());
    const std::vector ranges{draw_range(14), draw_range(14), draw_range(14)};
    std::vector<Values> samples(8, Values{});
    std::ranges::generate(samples, [&] { return draw_values(ranges); });
    Inputs pool;
    std::ranges::transform(ranges, std::back_inserter(pool),
                           [&](const Range& range) { return circuit.input(range); });
    while (pool.size() < 14) {
      const auto pick = [&] { return draw_value({0, pool.size() - 1}).convert_to<std::size_t>(); };
      const std::array chosen{pick(), pick(), pick()};
      const auto [a, b, c] = std::array{pool[chosen[0]], pool[chosen[1]], pool[chosen[2]]};
      const BigInt k = draw_value({-999, 999});
      const auto kind = (draw_value({0, 1 << 20}) % 5).convert_to<std::size_t>();
      if (a.width() + b.width() > 60) {
        pool.push_back(pool[0]);
        std::ranges::for_each(samples, [](Values& values) { values.push_back(values[0]); });
        continue;
      }
      pool.push_back(Inputs{a * b - c, sum(Inputs{a, b << 1, c, k, a << 2, a}), select(a < b, c, a),
                            a * k, abs(a - b)}[kind]);
      for (Values& values : samples) {
        const auto [x, y, z] = std::array{values[chosen[0]], values[chosen[1]], values[chosen[2]]};
        values.push_back(Values{x * y - z, 6 * x + 2 * y + z + k, x < y ? z : x, x * k,
                                boost::multiprecision::abs(x - y)}[kind]);
      }
    }
    std::ranges::for_each(pool, [&](const Integer& value) { circuit.output(value); });
    expect_sound(circuit);
    for (const Values& values : samples) {
      ASSERT_TRUE(gives(circuit, {values[0], values[1], values[2]}, values));
    }
  });
}

TEST_P(IntegerOperations, SumMoreRowsThanOnePassTakes) {
  const Circuit circuit = build(
      std::vector(300, Range(-100, 27)),
      [](const Inputs& in) { return Inputs{sum(in), dot_fixed(in, in, 0)}; }, GetParam());
  expect_sound(circuit);
  check(3, [&] {
    const Values in = draw_values(circuit.input_ranges());
    ASSERT_TRUE(gives(circuit, in,
                      {std::accumulate(in.begin(), in.end(), BigInt()),
                       std::inner_product(in.begin(), in.end(), in.begin(), BigInt())}));
  });
}

TEST(Products, AreExactOnAllValuesAtTheFirstRecodedWidths) {
  const auto squared = [](const Inputs& in) { return Inputs{square(in[0])}; };
  for (const Range& range : {Range(-512, 511), Range(0, 1023), Range(-1024, 1023)}) {
    const Circuit circuit = build({range}, squared);
    for (const Values& in : all_values({range})) {
      ASSERT_TRUE(gives(circuit, in, {in[0] * in[0]}));
    }
  }
  const Circuit circuit =
      build({{-128, 127}, {-64, 63}}, [](const Inputs& in) { return Inputs{in[0] * in[1]}; });
  for (const Values& in : all_values(circuit.input_ranges())) {
    ASSERT_TRUE(gives(circuit, in, {in[0] * in[1]}));
  }
}

TEST(Products, AreExactWhenSplitInHalves) {
  check(8, [] {
    const auto wide = [] {
      return draw_range(100) + Range(0, BigInt(1) << draw_value({60, 140}).convert_to<int>());
    };
    const Circuit circuit = build({wide(), -wide()}, [](const Inputs& in) {
      return Inputs{in[0] * in[1], square(in[0]), square(in[1])};
    });
    expect_sound(circuit);
    for (int sample = 0; sample < 20; ++sample) {
      const Values in = draw_values(circuit.input_ranges());
      ASSERT_TRUE(gives(circuit, in, {in[0] * in[1], in[0] * in[0], in[1] * in[1]}));
    }
  });
}

TEST(Integer, CostsNoMoreThanDocumented) {
  const auto bootstraps =
      [](int bits, const std::function<Integer(const Integer&, const Integer&)>& operation) {
        const Range word = Range::of_signed_bits(bits);
        return build({word, word},
                     [&](const Inputs& in) { return Inputs{operation(in[0], in[1])}; })
            .cost()
            .bootstraps;
      };
  EXPECT_LE(bootstraps(32, [](auto& a, auto& b) { return Integer(a < b); }), 32);
  EXPECT_LE(bootstraps(32, [](auto& a, auto& b) { return Integer(equal(a, b)); }), 63);
  EXPECT_LE(bootstraps(32, [](auto& a, auto& b) { return select(a.bit(0) ^ b.bit(0), a, b); }), 65);
  EXPECT_LE(bootstraps(32, [](auto& a, auto&) { return abs(a); }), 64);
  EXPECT_LE(bootstraps(32, [](auto& a, auto&) { return a * 255; }), 40);
  EXPECT_LE(bootstraps(32, [](auto& a, auto&) { return square(a); }), 658);
  EXPECT_LE(bootstraps(32, [](auto& a, auto& b) { return multiply_fixed(a, b, 31); }), 870);
  EXPECT_LE(
      bootstraps(
          32, [](auto& a, auto& b) { return shift_left(a, b.assume({0, 31})).assume(a.range()); }),
      5 * 32);
  EXPECT_LT(bootstraps(128, [](auto& a, auto& b) { return a * b; }), 128 * 128);
}

TEST(Integer, CostsNoMoreThanDocumentedWithCounters) {
  const auto added = [](const std::function<Integer(const Integer&, const Integer&)>& operation) {
    Circuit circuit({.noise_budget = NoiseModel(presets::std128(), 2).budget()});
    const Range word = Range::of_signed_bits(32);
    const Integer x = circuit.input(word);
    const Integer y = circuit.input(word);
    const Integer total = (x + y).assume(word);
    const Integer difference = (x - y).assume(word);
    circuit.begin_stage("operation");
    circuit.output(operation(total, difference));
    return circuit.cost().bootstraps - circuit.stages().front().bootstraps;
  };
  EXPECT_LE(added([](auto& a, auto& b) { return Integer(a < b); }), 17);
  EXPECT_LE(added([](auto& a, auto& b) { return Integer(equal(a, b)); }), 43);
  EXPECT_LE(added([](auto& a, auto& b) { return select(a.bit(0) ^ b.bit(0), a, b); }), 33);
  EXPECT_LE(added([](auto& a, auto&) { return square(a); }), 420);
  EXPECT_LE(added([](auto& a, auto& b) { return multiply_fixed(a, b, 32); }), 440);
  EXPECT_LE(
      added([](auto& a, auto& b) { return shift_left(a, b.assume({0, 63})).assume(a.range()); }),
      3 * 33);
}

TEST(FixedProducts, CostLessUnderALooserBoundAndStayNear) {
  const Range word = Range::of_signed_bits(24);
  const auto with_bound = [&](int bound) {
    return build(std::vector(12, word), [&](const Inputs& in) {
      std::vector<Product> products;
      for (std::size_t i = 0; i < in.size(); i += 2) {
        products.push_back({&in[i], &in[i + 1]});
      }
      return Inputs{sum_of_products(products, 24, Range::of_signed_bits(28), bound)};
    });
  };
  const Circuit loose = with_bound(4);
  EXPECT_LT(loose.cost().total(), with_bound(1).cost().total() * 9 / 10);
  EXPECT_THROW(with_bound(0), InvalidArgument);
  std::mt19937 random(1);
  std::uniform_int_distribution<int> uniform(-(1 << 23), (1 << 23) - 1);
  constexpr int samples = 200;
  double mean_square = 0;
  for (int sample = 0; sample < samples; ++sample) {
    Values in(12);
    std::ranges::generate(in, [&] { return uniform(random); });
    BigInt error = loose.evaluate(in)[0] * (1 << 24);
    for (std::size_t i = 0; i < in.size(); i += 2) {
      error -= in[i] * in[i + 1];
    }
    mean_square += std::pow(error.convert_to<double>() / (1 << 24), 2) / samples;
  }
  EXPECT_LT(std::sqrt(mean_square), 0.4);
}

TEST(ConstantDivision, IsExactOnAllSmallValues) {
  for (int divisor = -20; divisor <= 20; divisor += divisor == -1 ? 2 : 1) {
    const Circuit circuit =
        build({{-130, 200}}, [&](const Inputs& in) { return Inputs{in[0] / divisor}; });
    for (const Values& in : all_values(circuit.input_ranges())) {
      ASSERT_TRUE(gives(circuit, in, {in[0] / divisor}));
    }
  }
}

Build fixed_products(int fraction_bits) {
  return [=](const Inputs& in) {
    return Inputs{multiply_fixed(in[0], in[1], fraction_bits),
                  multiply_fixed(in[0], in[0], fraction_bits),
                  multiply_fixed(in[0], -0x5a3c97, fraction_bits),
                  dot_fixed(Inputs{in[0], in[1]}, Inputs{in[1], in[1]}, fraction_bits)};
  };
}

Values exact_products(const Values& in) {
  return {in[0] * in[1], in[0] * in[0], in[0] * -0x5a3c97, (in[0] + in[1]) * in[1]};
}

TEST(FixedProducts, AreOffByLessThanOneAndTheSameInEveryCircuit) {
  check(25, [] {
    const std::vector ranges{draw_range(40), draw_range(40)};
    const int fraction_bits =
        draw_value({0, ranges[0].width() + ranges[1].width() + 8}).convert_to<int>();
    std::vector<Circuit> circuits;
    for (const CircuitOptions& options : all_options()) {
      circuits.push_back(build(ranges, fixed_products(fraction_bits), options));
    }
    const BigInt one = BigInt(1) << fraction_bits;
    for (int sample = 0; sample < 20; ++sample) {
      const Values in = draw_values(ranges);
      const Values results = circuits.back().evaluate(in);
      const Values exact = exact_products(in);
      for (std::size_t i = 0; i < exact.size(); ++i) {
        ASSERT_LT(boost::multiprecision::abs(results[i] * one - exact[i]), one) << describe(in);
      }
      for (const Circuit& circuit : circuits) {
        ASSERT_TRUE(gives(circuit, in, results)) << describe(circuit.options());
      }
    }
  });
}

TEST_P(IntegerOperations, SumShiftedProductsOfEitherSign) {
  check(6, [] {
    const int fraction_bits = draw_value({0, 30}).convert_to<int>();
    const int bound = draw_value({1, 8}).convert_to<int>();
    const auto terms = [&](const Inputs& in) {
      const Integer* a = in.data();
      const Integer* b = a + 1;
      const std::array<Product, 4> products{
          {{a, b, 3}, {b, b, 0, true}, {a, nullptr, 9, true}, {b, a, 1, true}}};
      return Inputs{sum_of_products(products, fraction_bits, Range::of_signed_bits(60), bound)};
    };
    const Circuit circuit = build({draw_range(24), draw_range(24)}, terms, GetParam());
    expect_sound(circuit);
    const BigInt one = BigInt(1) << fraction_bits;
    for (int sample = 0; sample < 10; ++sample) {
      const Values in = draw_values(circuit.input_ranges());
      const BigInt exact = 6 * in[0] * in[1] - in[1] * in[1] - 512 * in[0];
      ASSERT_LT(boost::multiprecision::abs(circuit.evaluate(in)[0] * one - exact), bound * one);
    }
  });
}

TEST(FixedProducts, AreUnbiased) {
  constexpr int fraction_bits = 22;
  constexpr int samples = 2000;
  const Range word = Range::of_signed_bits(24);
  const Circuit circuit = build({word, word}, fixed_products(fraction_bits));
  std::mt19937 random(1);
  std::uniform_int_distribution<int> uniform(-(1 << 23), (1 << 23) - 1);
  std::array<double, 4> bias{};
  for (int sample = 0; sample < samples; ++sample) {
    const Values in{uniform(random), uniform(random)};
    const Values results = circuit.evaluate(in);
    const Values exact = exact_products(in);
    for (std::size_t i = 0; i < bias.size(); ++i) {
      const BigInt error = results[i] * (1 << fraction_bits) - exact[i];
      bias[i] += error.convert_to<double>() / (1 << fraction_bits) / samples;
    }
  }
  for (const double mean : bias) {
    EXPECT_NEAR(mean, 0, 1.0 / 32 + 0.025);  // the compensation's rounding, and 3.5 standard errors
  }
}

TEST(Integer, HasTheLeastWidth) {
  Circuit circuit;
  const Integer x = circuit.input({-100, 100});
  const Integer y = circuit.input({0, 5});
  EXPECT_EQ((x * y + x).range(), Range(-600, 600));
  EXPECT_EQ((x * y + x).width(), 11);
  EXPECT_EQ(square(x).range(), Range(0, 10000));
  EXPECT_EQ(abs(x).width(), 7);
  EXPECT_EQ((x >> 3).range(), Range(-13, 12));
  EXPECT_EQ((x / 7).range(), Range(-14, 14));
  EXPECT_EQ((y < 6).constant(), true);
}

TEST(Integer, WrapsOutsideAnAssumedRange) {
  const Circuit circuit = build({{0, 100}}, [](const Inputs& in) {
    return Inputs{in[0].assume({-8, 7}), add_or_subtract(in[0], 1, Bit(true), {0, 15})};
  });
  EXPECT_EQ(circuit.evaluate({27}), (Values{-5, 10}));
}

TEST(Integer, RefusesBadArguments) {
  Circuit circuit;
  const Integer x = circuit.input({-4, 3});
  EXPECT_THROW(Integer({Bit()}, {0, 2}), Error);
  EXPECT_THROW(x.bit(-1), Error);
  EXPECT_THROW(x << -1, Error);
  EXPECT_THROW(x >> -1, Error);
  EXPECT_THROW(shift_left(1, x), Error);
  EXPECT_THROW(shift_left(x, circuit.input(Range::of_unsigned_bits(40))), Error);
  EXPECT_THROW(look_up(x, Values(7)), InvalidArgument);
  EXPECT_THROW(look_up(x << 10, Values(7169)), InvalidArgument);
  EXPECT_THROW(x / 0, Error);
  EXPECT_THROW(divide(x, x, 0), Error);
  EXPECT_THROW(multiply_fixed(x, x, -1), Error);
  EXPECT_THROW(dot_fixed(Inputs{x}, Inputs{x, x}, 0), Error);
}

}  // namespace
}  // namespace mktfhe::test
