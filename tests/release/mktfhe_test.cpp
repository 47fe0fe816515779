// The one header and the one target that release 1.0.0 offered for everything.
#include <gtest/gtest.h>

#include <mktfhe/mktfhe.hpp>
#include <mktfhe/regression/regress.hpp>

namespace {

TEST(Everything, IsReachedThroughOneHeaderAndOneTarget) {
  const mktfhe::Cluster cluster;
  const auto context = mktfhe::Context::create(mktfhe::presets::insecure_test());
  const mktfhe::Party alice(context, "alice");
  const mktfhe::Party bob(context, "bob");
  const mktfhe::Circuit circuit = mktfhe::operator_circuit(mktfhe::Operator::multiply, 8);
  const mktfhe::Range word = circuit.input_ranges().front();
  const mktfhe::Evaluator server(context, {alice.evaluation_key(), bob.evaluation_key()});
  const auto result = server.run(circuit, {alice.encrypt(-7, word), bob.encrypt(12, word)});
  EXPECT_EQ(mktfhe::combine(result, {alice.share(result), bob.share(result)}).at(0), -84);
  EXPECT_THROW(mktfhe::load_context(""), mktfhe::Error);
  EXPECT_THROW(mktfhe::regression::regress({}), mktfhe::Error);
}

}  // namespace
