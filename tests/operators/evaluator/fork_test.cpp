#include <gtest/gtest.h>

#include <fstream>
#include <thread>

#include <mktfhe/mktfhe.hpp>

#include "tests/mktfhe/group.hpp"
#include "tests/support/child_process.hpp"

namespace mktfhe {
namespace {

using test::holds_in_child;

class Forked : public testing::Test {
 protected:
  /// A run and its release, which both take threads.
  bool multiplies(const Evaluator& server) const {
    const Circuit circuit = operator_circuit(Operator::multiply, 4, {});
    const Range range = Range::of_signed_bits(4);
    const auto product = server.run(
        circuit, {group.parties[0].encrypt(-3, range), group.parties[1].encrypt(5, range)});
    return decrypt(server.release(product, keys), group.parties).front() == -15;
  }

  static int locked_kilobytes() {
    std::ifstream status("/proc/self/status");
    std::string word;
    while (status >> word && word != "VmLck:") {
    }
    status >> word;
    return std::stoi(word);
  }

  const test::Group group{presets::insecure_test(), 2};
  const std::vector<EvaluationKey> keys = evaluation_keys(group.parties);
  const Evaluator evaluator{group.context, keys};
};

TEST_F(Forked, AChildRunsAfterItsParentHas) {
  ASSERT_TRUE(multiplies(evaluator));
  EXPECT_TRUE(holds_in_child([&] { return multiplies(evaluator); }));
  EXPECT_TRUE(multiplies(evaluator));
}

TEST_F(Forked, AChildRunsWhileAnotherThreadOfItsParentMakesAKernel) {
  const std::jthread busy([&] { multiplies({group.context, keys, KernelPath::fftw}); });
  for (int child = 0; child < 3; ++child) {
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
    ASSERT_TRUE(holds_in_child([&] { return multiplies({group.context, keys}); }));
  }
}

TEST_F(Forked, AChildKeepsItsSecretsOutOfSwap) {
  const int in_parent = locked_kilobytes();
  EXPECT_TRUE(holds_in_child([&] { return locked_kilobytes() == in_parent; }));
}

}  // namespace
}  // namespace mktfhe
