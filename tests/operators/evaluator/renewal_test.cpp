#include <set>

#include "mktfhe/lent/files/codecs.hpp"
#include "operators/src/evaluator/run.hpp"
#include "tests/mktfhe/group.hpp"

namespace mktfhe {
namespace {

class Renewal : public ::testing::TestWithParam<KeyMode> {
 protected:
  /// Up to their sign.
  static std::size_t distinct_masks(const std::vector<EncryptedInteger>& values) {
    std::set<std::vector<Torus>> masks;
    for (const Ciphertext* bit : detail::bits_of(values)) {
      std::vector<Torus> mask = bit->mask(0);
      std::ranges::transform(mask, mask.begin(), [](Torus x) { return std::min(x, 0 - x); });
      masks.insert(mask);
    }
    return masks.size();
  }

  const test::Group group{presets::insecure_test(GetParam()), 3};
  const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
  const Evaluator server{group.context, keys};
  const Range range{0, 3};
};

TEST_P(Renewal, ReleasesConstantsInputsOwnBitsAndRepeatsAfreshUnderEveryKey) {
  Circuit circuit;
  const Integer x = circuit.input(range);
  const Integer y = circuit.input(range);
  for (const Integer& output : {Integer(2), x, x + 1, x + 1, x + y}) {
    circuit.output(output);
  }
  const auto result =
      server.run(circuit, {group.parties[0].encrypt(2, range), group.parties[1].encrypt(3, range)});
  std::size_t heard = 0;
  const auto released = server.release(
      result, keys, {.threads = 3, .on_progress = [&](const Progress& p) { heard = p.done; }});
  EXPECT_THAT(decrypt(released, group.parties), ::testing::ElementsAre(2, 2, 3, 3, 5));
  EXPECT_EQ(heard, 13);
  EXPECT_EQ(distinct_masks(released), 13);
  for (const Ciphertext* bit : detail::bits_of(released)) {
    EXPECT_TRUE(bit->is_released());
    EXPECT_EQ(bit->parties().size(), 3);
  }
  EXPECT_EQ(fingerprint_of(server.release(result, keys, {.threads = 1})), fingerprint_of(released));
  EXPECT_THROW(server.release(result, keys, {.should_stop = [] { return true; }}), Cancelled);

  // A released value goes into another circuit, and twice.
  Circuit product;
  const Integer first = product.input(range);
  product.output(first * product.input(range));
  const auto again = server.release(server.run(product, {released[1], released[1]}), keys);
  EXPECT_EQ(decrypt(again, group.parties).front(), 4);
}

TEST_P(Renewal, OneCiphertextGivenAsTwoInputsGetsTwoNoises) {
  const Ciphertext upload = group.parties[0].encrypt_bit(true);
  const Ciphertext bit = server.bootstrapper().gate(Gate::And, upload, upload);
  const std::vector<EncryptedInteger> inputs{{range, {bit, !bit}}, {range, {bit, bit}}};
  ASSERT_EQ(distinct_masks(inputs), 1);
  const auto renewed =
      detail::renewed_inputs(inputs, server.bootstrapper(), {group.context, keys}, {})
          .value_or(inputs);
  EXPECT_EQ(distinct_masks(renewed), 4);
  EXPECT_THAT(decrypt(renewed, group.parties), ::testing::ElementsAre(1, 3));
  EXPECT_EQ(renewed[1].bits[0].parties(), bit.parties());
}

TEST_P(Renewal, GatesThatDifferInEqualConstantsGetTwoNoises) {
  Circuit circuit;
  const Integer x = circuit.input(range);
  for (int sum = 0; sum < 2; ++sum) {
    circuit.output(x + circuit.input(range));
  }
  const EncryptedInteger one{range, {Ciphertext(eighths(2)), Ciphertext()}};
  const Evaluator deferring(group.context, keys, default_kernel_path(), LastRotation::deferred);
  const auto sums = deferring.run(circuit, {group.parties[0].encrypt(2, range), one, one});
  EXPECT_THAT(decrypt(sums, group.parties), ::testing::ElementsAre(3, 3));
  EXPECT_EQ(distinct_masks(sums), 6);
  EXPECT_EQ(sums[0].bits[0].parties().size(), GetParam() == KeyMode::multi ? 1 : 3);
}

INSTANTIATE_TEST_SUITE_P(Modes, Renewal, ::testing::ValuesIn(all_key_modes),
                         [](const auto& each) { return std::string(word_for(each.param)); });

}  // namespace
}  // namespace mktfhe
