#include <gmock/gmock.h>

#include <csignal>
#include <vector>

#include "base/lent/atomic_file.hpp"
#include "base/lent/json_text.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::detail {
namespace {

namespace fs = std::filesystem;
using test::read_bytes;
using test::refuses_with;

class AtomicFiles : public testing::Test {
 protected:
  static void fill(const AtomicFile& out, std::string_view text) {
    out.append(std::as_bytes(std::span(text)));
  }
  void die_while_writing(Secrecy secrecy) const {
    const AtomicFile out(file, secrecy);
    fill(out, "half");
    std::raise(SIGKILL);
  }
  std::vector<fs::path> files() const { return {fs::directory_iterator(folder.path()), {}}; }

  test::ScratchFolder folder;
  fs::path file = folder / "some.file";
};

TEST_F(AtomicFiles, FollowALinkAndReplaceOnlyRegularFiles) {
  write_text(file, "old");
  fs::create_symlink(file, folder / "link");
  write_text(folder / "link", "new");
  EXPECT_EQ(read_bytes(file), "new");
  EXPECT_THAT([&] { require_writable(folder.path()); }, refuses_with("not a regular file"));
  EXPECT_THAT([&] { require_writable(folder / "no/such"); }, refuses_with("no/such: No such file"));
}

TEST_F(AtomicFiles, ReplaceALinkInASharedFolder) {
  const std::filesystem::path own = folder / "own";
  test::write_bytes(own, "rows");
  std::filesystem::create_symlink(own, file);
  AtomicFile out(file, Secrecy::shared);
  fill(out, "message");
  out.commit();
  EXPECT_EQ(test::read_bytes(own), "rows");
  EXPECT_EQ(test::read_bytes(file), "message");
}

TEST_F(AtomicFiles, LeaveOneTemporaryAfterManyKillsAndNoneAfterAWrite) {
  write_text(file, "old");
  for (int kill = 0; kill < 3; ++kill) {
    EXPECT_EXIT(die_while_writing(Secrecy::open), testing::KilledBySignal(SIGKILL), "");
    EXPECT_EQ(files().size(), 2U);
  }
  EXPECT_EQ(read_bytes(file), "old");
  write_text(file, "new");
  EXPECT_THAT(files(), testing::ElementsAre(file));
}

TEST_F(AtomicFiles, HideWhatIsLeftOfASecret) {
  EXPECT_EXIT(die_while_writing(Secrecy::secret), testing::KilledBySignal(SIGKILL), "");
  ASSERT_EQ(files().size(), 1U);
  EXPECT_THAT(files().front().filename().string(), testing::StartsWith(".mktfhe-"));
  EXPECT_EQ(fs::status(files().front()).permissions(),
            fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(AtomicFiles, LeaveALivingWritersTemporaryAlone) {
  AtomicFile slow(file);
  fill(slow, "slow");
  write_text(file, "quick");
  slow.commit();
  EXPECT_EQ(read_bytes(file), "slow");
  EXPECT_TRUE(File::try_lock(file).has_value());
}

}  // namespace
}  // namespace mktfhe::detail
