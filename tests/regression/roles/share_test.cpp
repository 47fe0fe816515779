// What `Member::share` counts and refuses.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <mktfhe/files.hpp>
#include <mktfhe/regression/inspect.hpp>
#include <mktfhe/regression/roles.hpp>

#include "regression/src/aggregation/circuit/job.hpp"
#include "regression/src/messages/payloads.hpp"
#include "regression/src/study/solver_options.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe::regression {
namespace {

namespace fs = std::filesystem;
using test::refuses_with;
using testing::Contains;
using testing::HasSubstr;

std::string fact(const Source& source, const std::string& name) {
  const std::vector<Fact> facts = inspect(source);
  const auto found = std::ranges::find(facts, name, &Fact::name);
  return found == facts.end() ? "(none)" : found->value;
}

EncryptedIntegers& values_of(EncryptedResult& result) {
  return std::get<EncryptedIntegers>(result.values);
}

class Shares : public testing::Test {
 protected:
  Shares() { north.keep(folder / "north.secret"); }

  static Study study_of(const Context& context, Release release) {
    return {context,
            Schema({{"x", Decimal(0), Decimal(3)}}, {"y", Decimal(0), Decimal(7)}),
            {.release = release}};
  }

  /// A model's shape without its training: one released bit under both keys for each value.
  EncryptedResult model_in(const Study& of, std::uint64_t held_out_rows = 0) const {
    const Contents contents{{.rows = 5}, true, held_out_rows};
    std::vector<EncryptedInteger> values;
    for (std::size_t left = stored_names(model_of(of), contents).size(); left > 0; --left) {
      Ciphertext bit = north.party().encrypt_bit(false);
      bit.add_scaled(1, south.party().encrypt_bit(false));
      bit.set_released(true);
      values.push_back({Range(0, 1), {bit}});
    }
    return EncryptedResult::of({tag_of(of), contents, parties_of(values), model_of(of).revision,
                                std::vector<BigInt>(values.size(), 1)},
                               model_of(of), values);
  }

  ShareMessage share(const Member& member, const Source& result) {
    heard.clear();
    return member.share(result, [&](const std::string& line) { heard.push_back(line); });
  }

  test::ScratchFolder folder;
  Study study = study_of(Context::create(presets::insecure_test()), Release::coefficients);
  Member north{study, "north"};
  Member south{study, "south"};
  EncryptedResult model = model_in(study);
  Bytes stored = to_bytes(study, Credentials(), model);
  std::vector<std::string> heard;
};

TEST_F(Shares, CountsEachResultOnceOverAllStudiesAndRuns) {
  const ShareMessage first = share(north, stored);
  EXPECT_EQ(first.balance.bits_opened, values_of(model).size());
  EXPECT_THAT(heard, testing::ElementsAre(HasSubstr("the coefficients of a model of 5 rows")));
  const double ratio = first.balance.flooding_ratio;
  EXPECT_NEAR(static_cast<double>(first.balance.bits_allowed), ratio * ratio / 64, 1);

  Member again = load_member(study, folder / "north.secret");
  const ShareMessage second = share(again, stored);
  EXPECT_EQ(second.bytes(), first.bytes());
  EXPECT_EQ(second.balance.bits_opened, first.balance.bits_opened);

  again.enter(study_of(study.context(), Release::scores));
  EncryptedResult other = model_in(again.study());
  share(again, to_bytes(again.study(), Credentials(), other));
  const std::string total = std::to_string(values_of(model).size() + values_of(other).size());
  EXPECT_EQ(fact(folder / "north.secret", "bits opened"), total);
  EXPECT_EQ(fact(north.ledger().path(), "bits opened"), total);
  EXPECT_EQ(fact(folder / "north.secret", "bits allowed"),
            std::to_string(first.balance.bits_allowed));
}

TEST_F(Shares, RefusesPastTheBudget) {
  const Opening opening = opening_of(north.party(), values_of(model));
  const auto allowed =
      static_cast<std::uint64_t>(opening.flooding_ratio * opening.flooding_ratio / 64);
  north.ledger().charge({Fingerprint(), allowed - opening.bits, opening.flooding_ratio});
  EXPECT_EQ(share(north, stored).balance.bits_opened, allowed);
  EXPECT_THAT([&] { share(north, to_bytes(study, Credentials(), model_in(study))); },
              testing::ThrowsMessage<LimitError>(HasSubstr("Make a new key")));
}

TEST_F(Shares, RefusesAMissingLedgerUntilANewOneIsStarted) {
  const fs::path ledger = north.ledger().path();
  fs::remove(ledger);
  EXPECT_EQ(fact(folder / "north.secret", "ledger"), "missing");
  EXPECT_THAT([&] { share(north, stored); },
              refuses_with(ledger.filename().string() + ", is missing"));
  EXPECT_THAT(heard, testing::IsEmpty());
  EXPECT_FALSE(fs::exists(ledger));

  Member from_bytes = load_member(study, to_bytes(north.party()));
  EXPECT_THAT([&] { share(from_bytes, stored); }, refuses_with("on purpose with `new_ledger`"));
  for (Member* member : {&north, &from_bytes}) {
    member->new_ledger();
    EXPECT_TRUE(share(*member, stored).balance.found);
    member->new_ledger();
    EXPECT_EQ(member->ledger().balance().bits_opened, values_of(model).size());
  }
}

TEST_F(Shares, RefusesADamagedLedger) {
  const fs::path ledger = north.ledger().path();
  test::write_bytes(ledger, test::read_bytes(ledger) + "x");
  EXPECT_THAT([&] { share(north, stored); },
              testing::ThrowsMessage<FormatError>(HasSubstr(ledger.filename())));
}

TEST_F(Shares, KeepsWhatWasOpenedBeforeTheSecretWasKept) {
  share(south, stored);
  south.keep(folder / "south.secret");
  EXPECT_EQ(fact(folder / "south.secret", "bits opened"), std::to_string(values_of(model).size()));
}

TEST_F(Shares, RefusesMoreThanTheStudyAllowsAndChargesNothing) {
  const auto refusal = [&](const EncryptedResult& result) {
    return test::refusal_of([&] { share(north, to_bytes(study, Credentials(), result)); });
  };
  EncryptedResult wider = model_in(study_of(study.context(), Release::errors));
  EXPECT_THAT(refusal(wider), HasSubstr("is errors: that opens more than this study's coeff"));
  wider.header.study = tag_of(study);
  EXPECT_THAT(refusal(wider), HasSubstr("holds more than the study allows"));
  EXPECT_THAT(refusal(model_in(study, 3)), HasSubstr("holds more than the study allows: a score"));

  EncryptedResult old = model;
  old.header.revision = 0;
  old.header.denominators.resize(values_of(old).size());
  old.kept.clear();
  EXPECT_THAT(refusal(old), HasSubstr("with all their bits"));

  values_of(model).back().bits.back().set_released(false);
  EXPECT_THAT(refusal(model), HasSubstr("lack the last rotation"));
  EXPECT_EQ(north.ledger().balance().bits_opened, 0U);
  EXPECT_THAT([&] { north.encrypt(Table::from_bytes("rows", "x,y\n1,2\n"), Purpose::held_out); },
              refuses_with("no score is opened"));
}

TEST_F(Shares, SaysWhoseRowsItOpensAndRefusesThoseOfOneParty) {
  const auto with_rows_of = [&](std::vector<UploadTag> uploads) {
    model.header.provenance = {std::move(uploads)};
    return to_bytes(study, Credentials(), model);
  };
  const UploadTag norths{north.party().id(), Purpose::training, 2};
  const UploadTag souths{south.party().id(), Purpose::training, 3};
  share(north, with_rows_of({norths, souths}));
  EXPECT_THAT(heard, Contains(HasSubstr(R"(2 rows of "north", 3 rows of "south")")));
  EXPECT_THAT([&] { share(north, with_rows_of({norths, norths})); },
              refuses_with(R"(4 rows of "north" alone)"));

  north.enter({study.context(), study.schema(), study.model(), {}, {}, "", {"north", "south"}});
  EXPECT_THAT([&] { share(north, with_rows_of({norths, {souths.party, Purpose::held_out, 3}})); },
              refuses_with(R"(none of the member "south")"));
}

TEST_F(Shares, TakesAnotherSolverOnlyIfAskedOrAsMorePrecisionAfterAShare) {
  const auto refusal = [&](const Member& member, const SolverOptions& solver) {
    model.header.provenance = {
        {{north.party().id(), Purpose::training, 2}, {south.party().id(), Purpose::training, 3}},
        solver};
    model.header.contents.training.precision = solver.precision.value_or(30);
    return test::refusal_of([&] { share(member, to_bytes(study, Credentials(), model)); });
  };
  const SolverOptions one_step{.method = Method::descent, .iterations = 1};
  EXPECT_THAT(refusal(north, one_step), HasSubstr("trained with `method` gd `iterations` 1, and"));
  EXPECT_THAT(refusal(north, {.precision = 42}), HasSubstr("`precision` 42, and not"));
  EXPECT_EQ(refusal(north, {}), "(accepted)");
  EXPECT_EQ(refusal(load_member(study, folder / "north.secret"), {.precision = 42}), "(accepted)");
  EXPECT_THAT(refusal(north, {.precision = 20}), HasSubstr("`precision` 20, and not"));
  EXPECT_THAT(refusal(north, {Method::descent, 42}), HasSubstr("`method` gd"));

  ModelOptions asked = study.model();
  one_step.apply_to(asked);
  south.enter(study.with(asked));
  EXPECT_EQ(refusal(south, one_step), "(accepted)");
}

TEST_F(Shares, AServerBuildsNoScoreThatTheStudyDoesNotOpen) {
  const std::vector<UploadHeader> headers{
      {.party = north.party().id(), .rows = 5, .columns = {0, 1}, .digest = study.fingerprint()},
      {.party = north.party().id(), .purpose = Purpose::held_out, .rows = 3, .columns = {0, 1}}};
  EXPECT_THAT([&] { training_job(study, headers, {}); },
              refuses_with("held-out rows give a score"));
}

TEST_F(Shares, AStoredStudyGivesTheStoredShareWithAWarning) {
  const fs::path v1 = MKTFHE_SOURCE_DIR "/tests/fixtures/v1";
  fs::copy_file(v1 / "south.secret", folder / "old.secret");
  const Member old = load_member(load_study(v1 / "study.json"), folder / "old.secret");
  const ShareMessage made = share(old, v1 / "model.enc");
  made.save(folder / "old.share");
  EXPECT_TRUE(test::read_bytes(folder / "old.share") == test::read_bytes(v1 / "south.share"));
  EXPECT_THAT(heard, Contains(HasSubstr(fmt::format("flooding ratio is only {:.1f}",
                                                    made.balance.flooding_ratio))));
  EXPECT_NEAR(made.balance.flooding_ratio, 1134, 1);
  EXPECT_THAT(heard, Contains(HasSubstr("is missing, so this share is not counted")));
}

}  // namespace
}  // namespace mktfhe::regression
