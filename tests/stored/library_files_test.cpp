// The kinds of file that the library writes and no command does. See tests/fixtures/README.md.
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include <mktfhe/mktfhe.hpp>

#include "tests/support/scratch_folder.hpp"

namespace mktfhe {
namespace {

class LibraryFiles : public testing::Test {
 protected:
  /// Expects that saving `message` gives the stored file.
  void expect_stored(const auto& message, const std::string& name) const {
    std::ostringstream saved;
    save(saved, context, message);
    std::ifstream file(library / name, std::ios::binary);
    EXPECT_TRUE(saved.str() == std::string(std::istreambuf_iterator<char>(file), {})) << name;
  }

  const std::filesystem::path library = MKTFHE_SOURCE_DIR "/tests/fixtures/v1-studies/library";
  const std::filesystem::path joint = library.parent_path() / "joint";
  const Context context = load_context(library / "context");
  const Party north = load_party(joint / "north.secret", context);
  const Party south = load_party(joint / "south.secret", context);
};

TEST_F(LibraryFiles, StoredSharesOpenAStoredSum) {
  EXPECT_EQ(combine(load_sum(library / "sum", context),
                    {load_sum_share(library / "north.share", context),
                     load_sum_share(library / "south.share", context)}),
            (std::vector<BigInt>{-700 + 58, (BigInt(1) << 70) + 5}));
}

TEST_F(LibraryFiles, StoredTermsGiveTheSameSumAndShares) {
  const std::vector terms{load_sum(library / "north.term", context),
                          load_sum(library / "south.term", context)};
  const auto sum = add_terms(context, terms);
  expect_stored(sum, "sum");
  expect_stored(share_of(north, sum), "north.share");
  expect_stored(share_of(south, sum), "south.share");
}

TEST_F(LibraryFiles, AJointKeyWithItsMixkeyAttachedStillComputes) {
  const Range range{-15, 15};
  Circuit circuit;
  const Integer x = circuit.input(range);
  circuit.output(x * circuit.input(range));
  const Evaluator server(context, {load_evaluation_key(library / "north.evalkey", context),
                                   load_evaluation_key(joint / "south.evalkey", context)});
  const auto product = server.run(circuit, {north.encrypt(-7, range), south.encrypt(12, range)});
  EXPECT_EQ(combine(product, {north.share(product), south.share(product)}),
            std::vector<BigInt>{-84});
}

TEST_F(LibraryFiles, ACheckpointWithCountersAndTapsResumes) {
  const Range range{-2000, 2000};
  Circuit circuit({.noise_budget = {2675, 270}});
  const Integer x = circuit.input(range);
  circuit.output(x * circuit.input(range));
  const test::ScratchFolder folder;
  std::filesystem::copy_file(library / "product.checkpoint", folder / "checkpoint");
  const Evaluator server(context, {load_evaluation_key(library / "north.evalkey", context),
                                   load_evaluation_key(joint / "south.evalkey", context)});
  Progress last;
  const auto product =
      server.run(circuit, load_integers(library / "product.integers", context),
                 {.on_progress = [&](const Progress& progress) { last = progress; },
                  .checkpoint = folder / "checkpoint"});
  EXPECT_EQ(last.resumed, 136U);
  EXPECT_EQ(combine(product, {north.share(product), south.share(product)}),
            std::vector<BigInt>{-699'678});
}

}  // namespace
}  // namespace mktfhe
