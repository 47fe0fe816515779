// Products from packed rows. `gives` also holds each gate to its margin and its noise.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <span>
#include <utility>
#include <vector>

#include <mktfhe/error.hpp>
#include <mktfhe/word_operators.hpp>

#include "operators/lent/arithmetic.hpp"
#include "operators/lent/netlist.hpp"
#include "tests/operators/circuit_support.hpp"

namespace mktfhe::test {
namespace {

int draw_int(int least, int most) { return draw_value({least, most}).convert_to<int>(); }

/// Any budget that has tables.
NoiseBudget draw_budget() {
  const int units = draw_int(68, 1 << draw_int(7, 16));
  return {units, draw_int(0, units / 2), {1 << draw_int(1, 3), draw_int(1, units), draw_int(1, 3)}};
}

/// Terms that take their operands from a few values, so that they share wires.
struct Terms {
  struct Term {
    int a;
    int b;
    int shift;
    bool subtracted;
  };

  explicit Terms(int count) {
    for (int i = 0; i < count; ++i) {
      terms.push_back(
          {draw_int(0, 5), draw_int(-1, 5), draw_int(0, 1) * draw_int(0, 9), draw_int(0, 1) == 1});
    }
  }

  /// Inputs, results of gates and of choices, and values with constant, repeated or opposite bits.
  static Inputs operands(const Inputs& in) {
    return {in[0],
            in[0] + in[1],
            select(in[0] < in[2], in[1] + in[2], in[1] - in[2]),
            in[1] << 3,
            in[2].assume(in[2].range() * Range(-9, 9)),
            -1 - (in[0] + in[1])};
  }
  static Values operands(const Values& in) {
    return {in[0],     in[0] + in[1], in[0] < in[2] ? in[1] + in[2] : in[1] - in[2],
            in[1] * 8, in[2],         -1 - (in[0] + in[1])};
  }

  Build rounded(int fraction_bits, int bound) const {
    return [=, this](const Inputs& in) {
      const Inputs values = operands(in);
      std::vector<Product> products;
      Range range(-bound, bound);
      for (const auto& [a, b, shift, subtracted] : terms) {
        products.push_back({&values[a], b < 0 ? nullptr : &values[b], shift, subtracted});
        const BigInt size =
            values[a].range().magnitude() * (b < 0 ? 1 : values[b].range().magnitude());
        const BigInt most = (size << shift >> fraction_bits) + 1;
        range = range + Range(-most, most);
      }
      return Inputs{sum_of_products(products, fraction_bits, range, bound)};
    };
  }

  BigInt exact(const Values& in) const {
    const Values values = operands(in);
    BigInt sum;
    for (const auto& [a, b, shift, subtracted] : terms) {
      sum += values[a] * (b < 0 ? 1 : values[b]) * (subtracted ? -1 : 1) * (1 << shift);
    }
    return sum;
  }

  std::vector<Term> terms;
};

TEST(PackedProducts, GiveWhatPlainRowsGiveAtAnyBudget) {
  int packed = 0;
  check(150, [&] {
    std::vector ranges{draw_range(34), draw_range(34), draw_range(20)};
    ranges[2] = ranges[2] + Range(-1, 1);
    const Terms terms(draw_int(1, 12));
    const int fraction_bits = draw_int(0, 1) * draw_int(0, ranges[0].width() + ranges[1].width());
    const int bound = draw_int(1, 4);
    const Circuit plain = build(ranges, terms.rounded(fraction_bits, bound));
    const Circuit circuit =
        build(ranges, terms.rounded(fraction_bits, bound), {.noise_budget = draw_budget()});
    expect_sound(circuit);
    packed += 2 * circuit.cost().total() < plain.cost().total() ? 1 : 0;
    const BigInt one = BigInt(1) << fraction_bits;
    for (int sample = 0; sample < 8; ++sample) {
      const Values in = draw_values(ranges);
      const Values results = plain.evaluate(in);
      ASSERT_LT(boost::multiprecision::abs(results[0] * one - terms.exact(in)),
                fraction_bits == 0 ? 1 : bound * one);
      ASSERT_TRUE(gives(circuit, in, results));
    }
  });
  EXPECT_GT(packed, 40);  // the rest are too small for it
}

TEST(PackedProducts, RefuseValuesOfTwoCircuits) {
  const CircuitOptions options{.noise_budget = {3156, 152, {8, 950, 2}}};
  Circuit one(options);
  Circuit other(options);
  const Integer x = one.input(Range::of_signed_bits(16));
  const Integer y = other.input(x.range());
  const Integer shifted = x >> 1;
  for (const Product& stray : {Product{&y, &y}, Product{&y}}) {
    const std::array products{Product{&x, &shifted}, stray};
    EXPECT_THROW(sum_of_products(products, 0, Range::of_signed_bits(34)), InvalidArgument);
  }
}

TEST(PackedProducts, TakeNoMoreThanTheirTargets) {
  const CircuitOptions options{.noise_budget =
                                   NoiseModel(presets::std128(KeyMode::joint), 2).budget()};
  for (const auto& [bits, most] : {std::pair(16, 100U), {32, 200U}, {64, 480U}}) {
    EXPECT_LE(operator_circuit(Operator::multiply, bits, options).cost().bootstraps, most) << bits;
  }
}

TEST(PackedProducts, ShareTheirMultiplicandsTables) {
  const auto tables_for = [](std::size_t multipliers) {
    const auto products = [](const Inputs& in) {
      Inputs results;
      for (const Integer& b : std::span(in).subspan(1)) {
        results.push_back(multiply_fixed(in[0], b, 24));
      }
      return results;
    };
    const Circuit circuit = build(std::vector(1 + multipliers, Range::of_signed_bits(24)), products,
                                  {.noise_budget = {3156, 152, {8, 950, 2}}});
    return std::ranges::count_if(circuit.netlist().tables, &detail::Netlist::Table::is_encrypted);
  };
  EXPECT_GT(tables_for(1), 0);
  EXPECT_EQ(tables_for(5), tables_for(1));
}

}  // namespace
}  // namespace mktfhe::test
