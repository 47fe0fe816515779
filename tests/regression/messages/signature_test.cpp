// A role of a signed study takes only what the right sender has signed for that study.
#include "regression/src/messages/signature.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "regression/src/messages/commitment.hpp"
#include "regression/src/messages/decision.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/messages/validity.hpp"
#include "tests/regression/signed_study.hpp"
#include "tests/support/altered.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::regression {
namespace {

using test::refuses_with;
using testing::HasSubstr;

/// A message, and what its reader does with it.
struct Delivery {
  std::string what;
  Bytes bytes;
  std::function<void(const Source&)> take;

  std::string refusal_of(const Bytes& given) const {
    return test::refusal_of([&] { take({given, "that.file"}); });
  }
  std::string refusal_under(const detail::Stamper& stamper) const {
    return refusal_of(test::restamped(bytes, stamper));
  }
};

class Signatures : public testing::Test {
 protected:
  /// One of each kind that north sends.
  std::vector<Delivery> norths() const {
    const Bytes commitment = to_bytes(study, as_north, Commitment::to(north.party().public_key()));
    const Signer signer = load_commitment(commitment, study, "north").member;
    return {
        {"commitment", commitment, [&](const Source& in) { load_commitment(in, study, "north"); }},
        {"public key", north.public_key().bytes(),
         [&](const Source& in) { south.mix({in, south.public_key()}); }},
        {"mixkey", last_mix.bytes(), [&](const Source& in) { south.evaluation_key({in}); }},
        {"evaluation key", north.evaluation_key({last_mix}).bytes(),
         [&](const Source& in) { KeyRing().add(KeyKind::evaluation_key, in, study); }},
        {"upload", trial.upload(north).bytes(),
         [&, souths = trial.upload(south).bytes()](const Source& in) {
           trial.train({in, souths});
         }},
        {"share", north.share(sums).bytes(),
         [&, souths = south.share(sums).bytes()](const Source& in) {
           reveal(study, sums, {in, souths}, trial.made.invitation);
         }},
        {"decision", to_bytes(study, as_north, Decision()),
         [&, signer](const Source& in) { require_decision_from(in, study, {signer}, {}); }}};
  }

  Delivery servers() const {
    return {"result", sums, [&](const Source& in) { south.share(in); }};
  }

  std::vector<Delivery> all() const {
    std::vector<Delivery> deliveries = norths();
    deliveries.push_back(servers());
    return deliveries;
  }

  const SignedStudy trial{{.release = Release::sums}, KeyMode::joint};
  const Study& study = trial.study;
  const Member& north = trial.north;
  const Member& south = trial.south;
  const Credentials& as_north = credentials_of(north);
  const KeyMessage last_mix =
      north.mix({north.public_key(), south.public_key(), south.mix(trial.public_keys())});
  const Bytes sums = trial.sums().bytes();
};

TEST_F(Signatures, CoverEveryByte) {
  // Each byte of the header and the stamp, and of the rest a sample.
  constexpr std::size_t ends = 300;
  for (const Delivery& message : all()) {
    const std::size_t size = message.bytes.size();
    ASSERT_EQ(message.refusal_of(message.bytes), "(accepted)") << message.what;
    for (std::size_t i = 0; i < size; ++i) {
      if (i == test::checksum_offset) {
        i = detail::FileHeader::bytes;
      }
      if (i < ends || i + ends >= size || i % (size / 50) == 0) {
        ASSERT_THAT(message.refusal_of(test::with_bit_flipped(message.bytes, i)),
                    HasSubstr("that.file"))
            << "byte " << i << " of the " << message.what;
      }
    }
    EXPECT_THAT(message.refusal_of(test::with_bit_flipped(message.bytes, size - 5)),
                HasSubstr("its signature is wrong"));
  }
}

TEST_F(Signatures, CannotBeLeftOut) {
  for (const Delivery& message : all()) {
    EXPECT_THAT(message.refusal_under([](const Fingerprint&) { return Bytes(); }),
                HasSubstr("that.file is not signed, as every file"))
        << message.what;
    EXPECT_THAT(message.refusal_under({}), HasSubstr("that.file")) << message.what;
  }
}

TEST_F(Signatures, OfAnotherStudyAreRefusedEvenFromTheSameSecret) {
  const Study same_context(study.context(), study.schema());
  const SignedStudy other(
      set_up(study.schema(), SignedStudy::options(study.model()), &same_context));
  const Member elsewhere = other.with_secret_of(north);
  for (const Delivery& message : norths()) {
    EXPECT_THAT(message.refusal_under(credentials_of(elsewhere).sign),
                HasSubstr("that.file is signed for another study"))
        << message.what;
  }
  EXPECT_THAT(servers().refusal_under(other.as_server.sign), HasSubstr("for another study"));

  // Nor does it help that its invitation certifies a key for this one.
  const Credentials uninvited = credentials_for(study, credentials_of(elsewhere).invitation,
                                                north.party().id(), DerivedKey(Fingerprint()));
  for (const Delivery& message : norths()) {
    EXPECT_THAT(message.refusal_under(uninvited.sign), HasSubstr("not signed by a member"))
        << message.what;
  }
}

TEST_F(Signatures, OfAnotherMemberOrANamesakeAreRefused) {
  const Member namesake(study, "north", trial.made.invitation);
  for (const Delivery& message : norths()) {
    EXPECT_EQ(message.refusal_under(as_north.sign), "(accepted)") << message.what;
    EXPECT_THAT(message.refusal_under(credentials_of(south).sign), HasSubstr(R"(of "south")"))
        << message.what;
    EXPECT_THAT(message.refusal_under(credentials_of(namesake).sign), HasSubstr(R"(of "north")"))
        << message.what;
  }
}

TEST_F(Signatures, OfTheServerAreNotAMembersNorTheReverse) {
  const Credentials disguised = credentials_for(study, trial.as_server.invitation,
                                                north.party().id(), DerivedKey(Fingerprint()));
  for (const Delivery& message : norths()) {
    EXPECT_THAT(message.refusal_under(disguised.sign), HasSubstr("not signed by a member"))
        << message.what;
  }
  EXPECT_THAT(servers().refusal_under(credentials_for(study, as_north.invitation).sign),
              HasSubstr("that.file is not signed by this study's server"));
}

TEST_F(Signatures, OnKeysAloneServeTheStudiesThatReuseTheirs) {
  const StudyOptions options = SignedStudy::options(study.model());
  const NewStudy second = set_up(study.schema(), options, &study);
  const SignedStudy third(set_up(study.schema(), options, &second.study));
  const Member later_north = third.with_secret_of(north);
  const Member later_south = third.with_secret_of(south);
  const auto upload = [&](const Member& member) {
    return encrypt_few(member, third.north_rows, Purpose::training, trial.public_keys());
  };
  EXPECT_EQ(third.train({upload(later_north), upload(later_south)}).plan.rows, 8U);
  EXPECT_EQ(later_south.evaluation_key({last_mix}).members, last_mix.members);

  EXPECT_THAT([&] { third.train({trial.upload(north), upload(later_south)}); },
              refuses_with("another study"));
  EXPECT_THAT([&] { later_north.share(sums); }, refuses_with("another study"));
  EXPECT_THAT([&] { south.mix({later_north.public_key(), south.public_key()}); },
              refuses_with("signed for another study. Its owner can write it again"));
}

}  // namespace
}  // namespace mktfhe::regression
