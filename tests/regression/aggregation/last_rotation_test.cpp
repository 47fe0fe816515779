#include <gmock/gmock.h>

#include <mktfhe/regression/roles.hpp>

#include "regression/src/messages/payloads.hpp"
#include "tests/regression/few_rows.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

class LastRotation : public testing::Test {
 protected:
  /// Opens a result after checking that each bit was released under both keys.
  Revealed open(const Result& result) const {
    std::size_t bits = 0;
    const EncryptedResult loaded = load_result(result, study);
    for (const EncryptedInteger& value : std::get<EncryptedIntegers>(loaded.values)) {
      for (const Ciphertext& bit : value.bits) {
        EXPECT_TRUE(bit.is_released());
        EXPECT_EQ(bit.parties().size(), 2U);
        ++bits;
      }
    }
    EXPECT_EQ(result.plan.stages.back().bootstraps, bits);
    EXPECT_EQ(reported, result.plan.bootstraps);
    return reveal(study, result, {north.share(result), south.share(result)});
  }

  Study study{Context::create(presets::insecure_test()),
              Schema({{"x", Decimal(0), Decimal(3)}}, {"y", Decimal(0), Decimal(7)}),
              {.precision = 14}};
  Member north{study, "north"};
  Member south{study, "south"};
  Server server{study, {.adders = Adders::ripple}};
  std::size_t reported = 0;
  JobSettings settings{
      .observer = {.progress = [this](std::size_t done, std::size_t) { reported = done; }},
      .estimate_time = false};
};

TEST_F(LastRotation, AModelFromKeysInFilesPredictsFromKeysInMemory) {
  const test::ScratchFolder folder;
  north.evaluation_key().save(folder / "north.evalkey");
  south.evaluation_key().save(folder / "south.evalkey");
  const Result model = server.train({folder / "north.evalkey", folder / "south.evalkey",
                                     encrypt_few(north, Table::from_bytes("a", "x,y\n0,1\n2,5\n")),
                                     encrypt_few(south, Table::from_bytes("b", "x,y\n3,7\n"))},
                                    settings);
  EXPECT_THAT(open(model).coefficients.value_or(Coefficients()).slopes,
              testing::ElementsAre(testing::DoubleNear(2, 0.01)));

  const Result predicted =
      server.predict(model,
                     {folder / "north.evalkey", south.evaluation_key(),
                      south.encrypt(Table::from_bytes("c", "x\n1\n"), Purpose::prediction)},
                     settings);
  EXPECT_NEAR(open(predicted).predictions.at(0).value, 3, 0.01);
}

}  // namespace
}  // namespace mktfhe::regression
