// What `set_up` writes, and whom it admits.
#include "regression/src/study/invitation.hpp"

#include <gmock/gmock.h>
#include <sys/stat.h>

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "tests/regression/signed_study.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

namespace fs = std::filesystem;
using test::read_bytes;
using test::refuses_with;

class Invitations : public testing::Test {
 protected:
  Study set_up_in(const std::string& name, const ModelOptions& model = {}) const {
    return set_up(shared / name, SignedStudy::schema(), SignedStudy::options(model), nullptr,
                  files);
  }

  /// Of a member's first message.
  std::string refusal_in(const Study& study) const {
    return test::refusal_of([&] { Member(study, "north", files.members).public_key(); });
  }

  std::vector<std::string> all_written() const {
    return {read_bytes(shared / "study.json"), read_bytes(files.members), read_bytes(files.server)};
  }

  test::ScratchFolder shared;
  test::ScratchFolder own;
  InvitationFiles files{own / "study.invitation", own / "server.invitation"};
};

TEST_F(Invitations, AreForTheirOwnerAloneWhateverTheUmask) {
  const mode_t before = ::umask(0);
  for (const char* name : {"a.json", "b.json"}) {
    set_up_in(name);
    for (const fs::path& file : {files.members, files.server}) {
      EXPECT_EQ(fs::status(file).permissions(), fs::perms{0600}) << file;
      fs::permissions(file, fs::perms{0644});
    }
  }
  ::umask(before);
}

TEST_F(Invitations, AreAddedToAndLoseNothing) {
  const Study first = set_up_in("a.json");
  const Study second = set_up_in("b.json");
  EXPECT_NE(first.hash(), second.hash());
  for (const Study& study : {first, second}) {
    EXPECT_EQ(refusal_in(study), "(accepted)");
    EXPECT_EQ(certifying_key_of(*Invitation::load(study, Holder::members, files.members)),
              study.signing().value_or(Signing()).members);
    EXPECT_EQ(certifying_key_of(*Invitation::load(study, Holder::server, files.server)),
              study.signing().value_or(Signing()).server);
  }
}

TEST_F(Invitations, StayAsTheyAreIfTheSameStudyIsSetUpAgain) {
  const Study first = set_up_in("study.json");
  const std::vector<std::string> before = all_written();
  EXPECT_EQ(set_up_in("study.json").hash(), first.hash());
  EXPECT_EQ(all_written(), before);
}

TEST_F(Invitations, OfAReplacedStudyStartNothingButFinishWhatIsBegun) {
  const SignedStudy old;
  save_safely(shared / "study.json", old.made, files);
  const Study beside = set_up_in("other.json");
  const Study later = set_up_in("study.json", {.release = Release::sums, .ridge = 1});
  EXPECT_EQ(refusal_in(later), "(accepted)");
  EXPECT_EQ(refusal_in(beside), "(accepted)");
  EXPECT_EQ(load_study(superseded_file(shared / "study.json", old.study)).hash(), old.study.hash());
  EXPECT_THAT(refusal_in(old.study),
              testing::HasSubstr("superseded, as " + files.members.string()));

  Member north = old.with_secret_of(old.north);
  north.enter(old.study, files.members);
  EXPECT_THAT([&] { old.upload(north); }, refuses_with("superseded"));
  const Source sums =
      Server(old.study, {}, files.server).train({old.upload(old.north), old.upload(old.south)});
  EXPECT_EQ(reveal(old.study, sums, {north.share(sums), old.south.share(sums)}, files.members).rows,
            7U);

  north.enter(later, files.members);
  EXPECT_EQ(test::refusal_of([&] { old.upload(north); }), "(accepted)");
}

TEST_F(Invitations, LendNoKeysFromAStudyFileThatTheyDoNotName) {
  const SignedStudy planted;
  save(shared / "study.json", planted.study);
  EXPECT_THAT(set_up_in("study.json").signing().value_or(Signing()).earlier, testing::IsEmpty());
}

TEST_F(Invitations, LendNoKeysFromAStudyWithAMemberWhoHasLeft) {
  const SignedStudy old;
  const auto earlier_for = [&](std::vector<std::string> members) {
    const NewStudy made = set_up(old.study.schema(), {.members = std::move(members)}, &old.study);
    return made.study.signing().value_or(Signing()).earlier.size();
  };
  EXPECT_EQ(earlier_for({"north", "south", "west"}), 1U);
  EXPECT_EQ(earlier_for({"north", "west"}), 0U);
}

TEST_F(Invitations, ShowAStudyThatWasPutInThePlaceOfAnother) {
  const Study study = set_up_in("study.json");
  save(shared / "study.json", set_up_in("trial.json"));
  EXPECT_EQ(refusal_in(load_study(shared / "trial.json")), "(accepted)");
  EXPECT_THAT(refusal_in(load_study(shared / "study.json")), testing::HasSubstr("but lies where"));
  save(shared / "study.json", study);
  EXPECT_EQ(refusal_in(load_study(shared / "study.json")), "(accepted)");
}

TEST_F(Invitations, AdmitTheirOwnHolderToTheirOwnStudyAlone) {
  const Study study = set_up_in("study.json");
  EXPECT_THAT([&] { Member(study, "north", files.server); },
              refuses_with("server's invitation instead of members' invitation"));
  EXPECT_THAT([&] { Server(study, {}, files.members); },
              refuses_with("members' invitation instead of server's invitation"));
  EXPECT_THAT([&] { Server(study, {}, files.server).train({files.members}); },
              refuses_with("which a server must never see"));
  EXPECT_THAT([&] { Member(study, "north", own / "absent"); },
              refuses_with("Get the members' inv"));
  EXPECT_THAT(refusal_in(SignedStudy().study), testing::HasSubstr("is not one that"));
  EXPECT_THAT(refusal_in({study.context(), study.schema()}), testing::HasSubstr("is not signed"));
}

TEST_F(Invitations, NameAllThatTheStudysFileSays) {
  const Study study = set_up_in("study.json", {.precision = 20});
  const std::string text = read_bytes(shared / "study.json");
  EXPECT_EQ(refusal_in(load_study(shared / "study.json")), "(accepted)");
  const Signing signing = study.signing().value_or(Signing());
  const std::vector<std::pair<std::string, std::string>> changes{
      {R"("precision": 20)", R"("precision": 96)"},
      {R"("formula")", R"("gd")"},
      {R"("south")", R"("west")"},
      {R"("max": 3)", R"("max": 4)"},
      {signing.server.hex(), signing.members.hex()},
      {signing.to_server.hex(), signing.members.hex()},
      {R"("earlier": [])", R"("earlier": [")" + signing.server.hex() + R"("])"}};
  for (const auto& [from, to] : changes) {
    test::write_bytes(shared / "study.json",
                      std::string(text).replace(text.find(from), from.size(), to));
    EXPECT_THAT(refusal_in(load_study(shared / "study.json")), testing::HasSubstr("it was altered"))
        << to;
  }
}

TEST_F(Invitations, AreNeverOverwrittenAndOverwriteNothing) {
  const Study study = set_up_in("study.json");
  const std::vector<std::string> before = all_written();
  for (const fs::path& file : {files.members, files.server}) {
    EXPECT_THAT([&] { save(file, study.schema()); }, refuses_with("never overwritten"));
    EXPECT_THAT([&] { save_safely(file, study); }, refuses_with("invitation"));
  }
  std::swap(files.members, files.server);
  EXPECT_THAT([&] { set_up_in("other.json"); }, refuses_with("the wrong kind of file"));
  std::swap(files.members, files.server);
  EXPECT_EQ(all_written(), before);

  files.members = own / "rows.csv";
  test::write_bytes(files.members, "x,y\n");
  EXPECT_THAT([&] { set_up_in("other.json"); }, refuses_with("rows.csv is not an mktfhe file"));
  EXPECT_EQ(read_bytes(files.members), "x,y\n");
  EXPECT_FALSE(fs::exists(shared / "other.json"));
}

TEST_F(Invitations, StayOutOfTheSharedFolder) {
  files.server = shared / "server.invitation";
  EXPECT_THAT([&] { set_up_in("study.json"); }, refuses_with("server.invitation"));
  EXPECT_TRUE(fs::is_empty(shared.path()));
}

}  // namespace
}  // namespace mktfhe::regression
