// The version-1 files that only the library reads. tests/cli/fixtures_test.py has the others.
#include <gmock/gmock.h>

#include <mktfhe/files.hpp>

namespace mktfhe {
namespace {

TEST(VersionOne, AStoredContextAndSecretOpenStoredIntegers) {
  const std::filesystem::path folder = MKTFHE_SOURCE_DIR "/tests/fixtures/v1";
  const Context context = load_context(folder / "study.context");
  const Party north = load_party(folder / "north.secret", context);
  EXPECT_THAT(decrypt(load_integers(folder / "north.integers", context), {&north, 1}),
              testing::ElementsAre(-7, 12));
}

}  // namespace
}  // namespace mktfhe
