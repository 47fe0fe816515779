#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <random>
#include <tuple>
#include <utility>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/sums.hpp>

#include "mktfhe/lent/sum_noise.hpp"
#include "mktfhe/src/key_generation.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe::test {
namespace {

using detail::bare_share;
using Words = std::vector<std::uint64_t>;

/// A group in which member i gives `value(i, j)` for integer j.
struct Pool : Group {
  Pool(const Parameters& parameters, int count, std::vector<Range> bounds,
       const std::function<BigInt(std::size_t, std::size_t)>& value)
      : Group(parameters, count), ranges(std::move(bounds)), expected(ranges.size()) {
    for (std::size_t i = 0; i < parties.size(); ++i) {
      std::vector<BigInt> values;
      for (std::size_t j = 0; j < ranges.size(); ++j) {
        expected[j] += values.emplace_back(value(i, j));
      }
      terms.push_back(encrypt_term(parties[i], keys, values, ranges));
    }
    sum = add_terms(context, terms);
    for (const Party& party : parties) {
      shares.push_back(share_of(party, sum));
    }
  }

  /// Zeros, of one residue each.
  Pool(const Parameters& parameters, int count, std::size_t size)
      : Pool(parameters, count, std::vector(size, Range(0, 1)), [](auto, auto) { return 0; }) {}

  std::vector<PublicKey> keys = test::public_keys_of(parties);
  std::vector<Range> ranges;
  std::vector<BigInt> expected;
  std::vector<EncryptedSum> terms;
  EncryptedSum sum;
  std::vector<SumShare> shares;
};

Words operator+(Words a, const Words& b) {
  std::ranges::transform(a, b, a.begin(), std::plus{});
  return a;
}

Words operator-(Words a, const Words& b) {
  std::ranges::transform(a, b, a.begin(), std::minus{});
  return a;
}

/// Of points of the torus, around zero. It is 1/12 for uniform ones.
double mean_square(const Words& points) {
  double total = 0;
  for (const std::uint64_t point : points) {
    total += std::pow(static_cast<double>(static_cast<std::int64_t>(point)) * 0x1p-64, 2);
  }
  return total / static_cast<double>(points.size());
}

TEST(Sums, EachPolynomialOfATermHasItsOwnRandomness) {
  const Parameters parameters = presets::insecure_test();
  const std::ptrdiff_t degree = parameters->ring_degree;
  const Words masks = Pool(parameters, 2, static_cast<std::size_t>(2 * degree)).terms[0].masks;
  ASSERT_EQ(std::ssize(masks), 2 * degree);
  EXPECT_GT(mean_square(Words(masks.begin(), masks.begin() + degree) -
                        Words(masks.begin() + degree, masks.end())),
            0.05);
}

TEST(Sums, OpenExactlyInEveryKeyModeUpToItsMostMembers) {
  std::mt19937_64 random(1);
  for (const KeyMode mode : all_key_modes) {
    const Parameters parameters = presets::insecure_test(mode);
    for (const int members : {1, 3, parameters->max_parties}) {
      // Each range three times: everyone gives its minimum, its maximum, or anything.
      std::vector<Range> ranges;
      for (const Range& range :
           {Range(7, 7), Range(0, 250), Range(0, 251), Range(-9, -2), Range::of_signed_bits(64),
            Range::of_unsigned_bits(129), Range::of_signed_bits(EncryptedSum::max_width - 5)}) {
        ranges.insert(ranges.end(), 3, range);
      }
      const Pool pool(parameters, members, ranges, [&](std::size_t, std::size_t j) {
        const BigInt span = ranges[j].max() - ranges[j].min();
        return ranges[j].min() +
               (j % 3 == 2 ? pow(BigInt(random()), 6) % (span + 1) : span * (j % 3));
      });
      EXPECT_EQ(combine(pool.sum, pool.shares), pool.expected) << members << " members";
    }
  }
}

TEST(Sums, NoiseAndFloodingFollowTheirFormulas) {
  for (const int members : {2, 8, 32}) {
    const Parameters parameters = presets::std128(KeyMode::joint);
    const Pool pool(parameters, members, 8192);
    const SumNoise model(parameters, members);
    Words phases = pool.sum.bodies;
    for (const Party& party : pool.parties) {
      phases = phases + bare_share(party, pool.sum);
    }
    // 8,192 samples, and keys of 2,048 coefficients, give these to 2.5% and 1.6%.
    EXPECT_NEAR(mean_square(phases) / model.variance(), 1, 0.15) << members;
    const Words flooding = pool.shares[0].values - bare_share(pool.parties[0], pool.sum);
    EXPECT_NEAR(mean_square(flooding) / model.flooding_variance(), 1, 0.1) << members;
    EXPECT_LE(model.failure_log2(), -128);
    EXPECT_GE(model.failure_log2(), -131) << "room is left unused";
    EXPECT_GE(model.flooding_ratio(), 3e7);
    EXPECT_EQ(combine(pool.sum, pool.shares), pool.expected);
  }
}

TEST(Sums, EvenTheWidestFloodingCoversTheLowestBit) {
  // A sample of 2^53 units or more that came from one double would always be even.
  const Pool pool(presets::insecure_test(), 1, 1 << 18);
  std::array<double, 2> parities{};
  for (const std::uint64_t sample : pool.shares[0].values - bare_share(pool.parties[0], pool.sum)) {
    if (std::abs(static_cast<std::int64_t>(sample)) >= std::int64_t{1} << 53) {
      ++parities.at(sample % 2);
    }
  }
  ASSERT_GT(parities[0] + parities[1], 20);
  EXPECT_GT(std::min(parities[0], parities[1]), 0);
}

TEST(Sums, NothingOpensShortOfEveryShare) {
  // Every term is zero, so whatever opened would lie at zero, and not all over the torus.
  const Pool pool(presets::insecure_test(), 3, 4096);
  const auto is_uniform = testing::DoubleNear(1.0 / 12, 0.008);
  const Words opened =
      pool.sum.bodies + pool.shares[0].values + pool.shares[1].values + pool.shares[2].values;
  EXPECT_LT(mean_square(opened), 1e-7);
  for (std::size_t i = 0; i < 3; ++i) {
    const EncryptedSum& term = pool.terms[i];
    EXPECT_THAT(mean_square(term.bodies + pool.shares[i].values), is_uniform);
    EXPECT_THAT(mean_square(term.bodies + opened - pool.sum.bodies), is_uniform);
    EXPECT_THAT(mean_square(opened - pool.shares[i].values), is_uniform);
    // Not even with the secrets of all the others.
    EXPECT_THAT(mean_square(term.bodies + bare_share(pool.parties[(i + 1) % 3], term) +
                            bare_share(pool.parties[(i + 2) % 3], term)),
                is_uniform);
  }
}

TEST(Sums, ShowNoCarries) {
  // Two ways to the same total, of which one wraps every residue, open at the same points.
  const auto opened = [](const BigInt& part) {
    const Pool pool(presets::insecure_test(), 2, {Range::of_signed_bits(100)},
                    [&](std::size_t i, std::size_t) { return i == 0 ? part : 5 - part; });
    return pool.sum.bodies + pool.shares[0].values + pool.shares[1].values;
  };
  EXPECT_LT(mean_square(opened(0) - opened(-1)), 1e-6);
  EXPECT_LT(mean_square(opened(0) - opened(pow(BigInt(3), 60))), 1e-6);
}

TEST(Sums, FloodingFollowsFromTheMaskAndTheWidth) {
  const Pool pool(presets::insecure_test(), 2, 4096);
  const Party& party = pool.parties[0];
  EncryptedSum other = pool.sum;
  ++other.bodies[0];
  EXPECT_EQ(share_of(party, other).values, pool.shares[0].values);

  // The same sample, scaled, would leave a difference far narrower than two independent ones do.
  other.members = other.contributors = {party.id()};
  const Parameters& parameters = pool.context.parameters();
  const double independent =
      SumNoise(parameters, 1).flooding_variance() + SumNoise(parameters, 2).flooding_variance();
  EXPECT_NEAR(mean_square(share_of(party, other).values - pool.shares[0].values) / independent, 1,
              0.15);

  const std::vector<BigInt> zeros(pool.ranges.size());
  EXPECT_NE(encrypt_term(party, pool.keys, zeros, pool.ranges).masks, pool.terms[0].masks);
}

TEST(Sums, RefuseWhatDoesNotBelongTogether) {
  const Pool pool(presets::insecure_test(), 3, 1);
  const auto& [a, b, c] = std::tie(pool.terms[0], pool.terms[1], pool.terms[2]);
  const auto adding = [&](const std::vector<EncryptedSum>& terms) {
    return refusal_of([&] { add_terms(pool.context, terms); });
  };
  const auto term_of_p1 = [&](std::vector<PublicKey> keys, const Range& range, int value = 0) {
    return encrypt_term(pool.parties[1], std::move(keys), std::vector<BigInt>{value}, {&range, 1});
  };
  using testing::HasSubstr;
  EXPECT_THAT(adding({}), HasSubstr("no term"));
  EXPECT_THAT(adding({a, c}), HasSubstr("lacks the term of p1"));
  EXPECT_THAT(adding({a, b, c, b}), HasSubstr("two terms of p1"));
  EXPECT_THAT(adding({a, term_of_p1({pool.keys[0], pool.keys[1]}, {0, 1}), c}),
              HasSubstr("that of p1 for other keys, of p0, p1:"));
  EXPECT_THAT(adding({a, term_of_p1(pool.keys, {0, 2}), c}), HasSubstr("different ranges"));
  EXPECT_THAT(adding({Pool(presets::insecure_test(), 1, 1).sum}), HasSubstr("other parameters"));

  EXPECT_THAT([&] { term_of_p1({pool.keys[0]}, {0, 1}); }, refuses_with("key of p1 is missing"));
  EXPECT_THAT([&] { term_of_p1(pool.keys, {0, 1}, 2); }, refuses_with("outside its range"));
  EXPECT_THAT([&] { term_of_p1(pool.keys, Range::of_signed_bits(333)); },
              refuses_with("spans 335 bits"));

  EXPECT_THAT([&] { share_of(pool.parties[0], pool.terms[1]); },
              refuses_with("lacks the term of p0, p2"));
  EXPECT_THAT([&] { share_of(Party(pool.context, "x"), pool.sum); }, refuses_with("not among"));

  const auto combining = [&](const std::vector<SumShare>& shares) {
    return refusal_of([&] { combine(pool.sum, shares); });
  };
  const auto& s = pool.shares;
  EXPECT_THAT(combining({s[0], s[2]}), HasSubstr("the share of p1 is missing"));
  EXPECT_THAT(combining({s[0], s[1], s[1]}), HasSubstr("p1 is given twice"));
  EXPECT_THAT(combining({s[0], s[1], {s[2].party, {}, s[2].values}}), HasSubstr("another sum"));
  EXPECT_THAT(combining({s[0], s[1], {s[2].party, s[2].sum, s[2].values + Words{1ULL << 63U}}}),
              HasSubstr("outside the sum's range"));
}

TEST(Sums, NoisyRingsAreRefused) {
  for (const Parameters& parameters : {presets::paper(2), presets::table7()}) {
    EXPECT_THAT([&] { Pool(parameters, 2, 1); }, refuses_with("cannot pool sums"));
  }
}

TEST(Sums, PassThroughFiles) {
  const Pool pool(presets::insecure_test(), 2, {Range(-1000, 5), Range::of_signed_bits(90)},
                  [](std::size_t i, std::size_t j) { return -BigInt(100 * i + j); });
  std::vector<SumShare> shares;
  shares.reserve(pool.shares.size());
  for (const SumShare& share : pool.shares) {
    shares.push_back(load_sum_share(to_bytes(pool.context, share), pool.context));
  }
  EXPECT_EQ(combine(load_sum(to_bytes(pool.context, pool.sum), pool.context), shares),
            pool.expected);
  EncryptedSum cut = pool.sum;
  cut.bodies.pop_back();
  EXPECT_THAT([&] { to_bytes(pool.context, cut); }, refuses_with("not the size"));
}

}  // namespace
}  // namespace mktfhe::test
