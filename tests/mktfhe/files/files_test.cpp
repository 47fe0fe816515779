#include <gmock/gmock.h>
#include <sodium.h>
#include <sys/resource.h>

#include <csignal>
#include <set>
#include <utility>

#include <mktfhe/bootstrapper.hpp>
#include <mktfhe/error.hpp>
#include <mktfhe/files.hpp>

#include "base/lent/atomic_file.hpp"
#include "base/lent/json_text.hpp"
#include "mktfhe/lent/editions.hpp"
#include "mktfhe/lent/files/codecs.hpp"
#include "mktfhe/lent/files/container.hpp"
#include "tests/support/refusal.hpp"
#include "tests/support/scratch_folder.hpp"

namespace mktfhe {
namespace {

namespace fs = std::filesystem;
using detail::FileHeader;
using detail::FileKind;
using test::read_bytes;
using test::refusal_of;
using test::write_bytes;
using testing::AllOf;
using testing::HasSubstr;

/// Makes writes fail past a size, as a full disk does.
class FullDisk {
 public:
  explicit FullDisk(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    ::getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit{bytes, before_.rlim_max};
    ::setrlimit(RLIMIT_FSIZE, &limit);
  }
  ~FullDisk() {
    ::setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  sighandler_t handler_;
  rlimit before_{};
};

class Files : public testing::Test {
 protected:
  std::vector<EncryptedInteger> few_values() const { return {north.encrypt(-3, {-8, 7})}; }
  std::string refusal() const {
    return refusal_of([&] { load_integers(file, context); });
  }
  std::ptrdiff_t files_in_folder() const {
    return std::distance(fs::directory_iterator(folder.path()), {});
  }

  Context context = Context::create(presets::insecure_test());
  Party north{context, "north"};
  Party south{context, "south"};
  test::ScratchFolder folder;
  fs::path file = folder / "some.file";
};

TEST_F(Files, ContextsKeepEveryValue) {
  for (const Parameters& parameters : {presets::std128(KeyMode::collective), presets::paper(4)}) {
    const Context saved = Context::create(parameters);
    save(file, saved);
    const Context loaded = load_context(file);
    EXPECT_EQ(loaded.parameters().values(), parameters.values());
    EXPECT_EQ(loaded.reference_string(), saved.reference_string());
  }
}

TEST_F(Files, AGateRunsOnWhatWasLoadedInBothKeyModes) {
  for (const KeyMode mode : {KeyMode::multi, KeyMode::collective}) {
    const Context setup =
        Context::create(presets::without_release_keys(presets::insecure_test(mode)));
    const test::ScratchFolder secrets;
    std::vector<Party> parties;
    for (const std::string name : {"east", "west"}) {
      save(secrets / name, Party(setup, name));
      parties.push_back(load_party(secrets / name, setup));
      EXPECT_EQ(parties.back().id().name, name);
    }
    std::vector<EvaluationKey> keys = evaluation_keys(parties);
    for (EvaluationKey& key : keys) {
      save(file, setup, key);
      const EvaluationKey saved = std::exchange(key, load_evaluation_key(file, setup));
      EXPECT_EQ(key.packing, saved.packing);
    }
    const Ciphertext bit =
        Bootstrapper(setup, keys)
            .gate(Gate::Xor, parties[0].encrypt_bit(true), parties[1].encrypt_bit(false));
    const std::vector<EncryptedInteger> result{{{0, 1}, {bit}}};
    std::vector<Share> shares;
    for (const Party& party : parties) {
      save(file, setup, party.share(result));
      shares.push_back(load_share(file, setup));
    }
    save(file, setup, result);
    EXPECT_EQ(combine(load_integers(file, setup), shares), std::vector<BigInt>{1});
  }
}

TEST_F(Files, EveryEditionHasItsOwnFingerprintAndKeepsItsFlags) {
  std::set<Fingerprint> fingerprints;
  for (const Parameters& edition : detail::editions_of(presets::insecure_test())) {
    save(file, Context::create(edition));
    EXPECT_EQ(load_context(file).parameters().values(), edition.values());
    fingerprints.insert(edition.fingerprint());
  }
  EXPECT_EQ(fingerprints.size(), 4U);
  for (const Parameters& preset : {presets::std128(), presets::paper(2)}) {
    EXPECT_EQ(detail::editions_of(preset).front().values(), preset.values());
  }
}

TEST_F(Files, APackingKeyOfAnotherSizeIsRefused) {
  EvaluationKey key = north.evaluation_key();
  key.packing.pop_back();
  save(file, context, key);
  EXPECT_THAT(refusal_of([&] { load_evaluation_key(file, context); }), HasSubstr("packing key"));
}

TEST_F(Files, PublicKeysKeepEveryValue) {
  save(file, context, north.public_key());
  const PublicKey loaded = load_public_key(file, context);
  EXPECT_EQ(loaded.party, north.id());
  EXPECT_EQ(loaded.polynomials, north.public_key().polynomials);
}

TEST_F(Files, IntegersKeepSeedsConstantsSumsAndWideRanges) {
  const BigInt huge = BigInt(1) << 200;
  const Ciphertext sum = north.encrypt_bit(true) + south.encrypt_bit(false);
  const std::vector<EncryptedInteger> values{north.encrypt(1 - huge, {-huge, huge}),
                                             {{0, 3}, {Ciphertext(eighths(2)), sum}},
                                             south.encrypt(0, {0, 0})};
  save(file, context, values);
  const std::vector<EncryptedInteger> loaded = load_integers(file, context);
  EXPECT_EQ(fingerprint_of(loaded), fingerprint_of(values));
  EXPECT_EQ(loaded[1].bits[1].variance(), sum.variance());

  save(file, context, std::vector<EncryptedInteger>{});
  EXPECT_TRUE(load_integers(file, context).empty());
}

TEST_F(Files, FreshDataTakesAtMostEightBytesABit) {
  constexpr std::size_t count = 500;
  const std::vector<BigInt> ones(count, 1);
  save(file, context, north.encrypt_all(ones, std::vector(count, Range(0, 1))));
  EXPECT_LE(fs::file_size(file), FileHeader::bytes + 8 * count);
}

TEST_F(Files, TheChecksumIsPlainBlake2bAsDocumented) {
  save(file, context, few_values());
  const std::string bytes = read_bytes(file);
  const std::string covered = bytes.substr(152) + bytes.substr(0, 120);
  std::string digest(32, '\0');
  crypto_generichash(reinterpret_cast<unsigned char*>(digest.data()), digest.size(),
                     reinterpret_cast<const unsigned char*>(covered.data()), covered.size(),
                     nullptr, 0);
  EXPECT_EQ(bytes.substr(0, 16), std::string("\x89MKTFHE\n\1\0\0\0\5\0\0\0", 16));
  EXPECT_EQ(bytes.substr(120, 32), digest);
}

TEST_F(Files, EveryTruncationAndEveryAlteredByteIsRefusedByName) {
  save(file, context, few_values());
  const std::string whole = read_bytes(file);
  for (std::size_t i = 0; i < whole.size(); ++i) {
    fs::remove(file);
    write_bytes(file, whole.substr(0, i));
    EXPECT_THAT(refusal(), HasSubstr(i < 8 ? "some.file is " : "some.file is truncated")) << i;
    std::string altered = whole;
    altered[i] ^= 0x10;
    fs::remove(file);
    write_bytes(file, altered);
    EXPECT_THAT(refusal(), HasSubstr("some.file ")) << i;
  }
  write_bytes(file, whole + '\n');
  EXPECT_THAT(refusal(), HasSubstr("some.file is damaged"));
}

TEST_F(Files, RefusalsNameTheirCause) {
  EXPECT_THAT(refusal(), HasSubstr("some.file: No such file"));
  write_bytes(file, "x,y\n1,2\n3,4\n");
  EXPECT_THAT(refusal(), HasSubstr("not an mktfhe file"));
  save(file, context, north.public_key());
  EXPECT_THAT(refusal(), HasSubstr("public key instead of encrypted integers"));
  save(file, Context::create(presets::insecure_test()), few_values());
  EXPECT_THAT(refusal(), HasSubstr("reference string differs"));
  save(file, Context::create(presets::std128()), few_values());
  EXPECT_THAT(refusal(), HasSubstr("other parameters"));
  write_bytes(file, read_bytes(file).replace(8, 1, "\3"));
  EXPECT_THAT(refusal(), HasSubstr("format version 3, newer"));
  EXPECT_THAT(refusal_of([&] { load_context(folder.path()); }), HasSubstr("not a regular file"));
  EXPECT_THAT(refusal_of([&] { load_context(folder / "\x1b[2J"); }), HasSubstr("\\x1b[2J"));
}

TEST_F(Files, AForgedCountIsRefusedBeforeItIsAllocated) {
  write_container(file, header_for(FileKind::integers, context, {}), [](detail::Encoder& out) {
    detail::put_party_ids(out, {});
    out.put_number(std::uint64_t{1} << 60U);
  });
  EXPECT_THAT(refusal(), AllOf(HasSubstr("some.file is malformed"), HasSubstr("announces")));
}

TEST_F(Files, TheHeaderMustNameTheKeysOfTheContents) {
  write_container(file, header_for(FileKind::integers, context, std::vector{south.id()}),
                  [values = few_values()](detail::Encoder& out) { put_integers(out, values); });
  EXPECT_THAT(refusal(), HasSubstr("other keys"));
}

TEST_F(Files, AStampedFileGivesNothingThatChangesAfterItsCheck) {
  const Bytes stamp{std::byte{7}};
  const auto write = [&](std::uint8_t value) {
    Bytes bytes;
    detail::write_container(
        bytes, {.kind = FileKind::status},
        [&](detail::Encoder& out) { out.put_array(std::vector(200'000, value)); },
        [&](const Fingerprint&) { return Bytes(stamp); });
    write_bytes(file, {reinterpret_cast<const char*>(bytes.data()), bytes.size()});  // in place
  };
  write(1);
  const Source frozen = detail::frozen(file);
  const Source unread = detail::frozen(file);
  detail::FileReader in(frozen);
  EXPECT_EQ(in.stamp(), stamp);
  write(2);
  EXPECT_NE(detail::FileReader(file).digest(), in.digest());
  EXPECT_THAT(refusal_of([&] { in.get_array<std::uint8_t>(); }), HasSubstr("altered while"));
  EXPECT_THAT(refusal_of([&] { detail::FileReader(frozen).get_number(); }),
              HasSubstr("altered while"));
  EXPECT_THAT(refusal_of([&] { detail::FileReader{unread}; }), HasSubstr("checksum is wrong"));
}

TEST_F(Files, ASecretIsPrivateAndNeverOverwritten) {
  save(file, north);
  EXPECT_EQ(fs::status(file).permissions(), fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink(file, folder / "link");
  EXPECT_THAT(refusal_of([&] { save(file, south); }), HasSubstr("never replaces"));
  EXPECT_THAT(refusal_of([&] { save(file, context); }), HasSubstr("never overwritten"));
  EXPECT_THAT(refusal_of([&] { detail::write_text(folder / "link", "text"); }),
              HasSubstr("never overwritten"));
  EXPECT_EQ(load_party(file, context).id(), north.id());
}

TEST_F(Files, ASecretLosesARaceForItsName) {
  {
    detail::AtomicFile late(file, detail::Secrecy::secret);
    save(file, north);
    EXPECT_THAT(refusal_of([&] { late.commit(); }), HasSubstr("File exists"));
  }
  EXPECT_EQ(load_party(file, context).id(), north.id());
  EXPECT_EQ(files_in_folder(), 1);
}

TEST_F(Files, AFullDiskLeavesTheOldFileWhole) {
  detail::write_text(file, "old");
  const std::string message = refusal_of([&] {
    const FullDisk disk(1000);
    save(file, context, north.evaluation_key());
  });
  EXPECT_THAT(message, AllOf(HasSubstr("cannot write"), HasSubstr("some.file")));
  EXPECT_EQ(read_bytes(file), "old");
  EXPECT_EQ(files_in_folder(), 1);
}

TEST(Encoding, NumbersKeepAllSixtyFourBitsAndNoMore) {
  for (const std::uint64_t number : {0UL, 127UL, 128UL, 1UL << 63U, UINT64_MAX}) {
    detail::MemoryEncoder out;
    out.put_number(number);
    const Bytes bytes = out.take();
    EXPECT_EQ(detail::MemoryDecoder("bytes", bytes).get_number(), number);
  }
  const Bytes endless(11, std::byte{0xff});
  EXPECT_THAT(refusal_of([&] { detail::MemoryDecoder("bytes", endless).get_number(); }),
              HasSubstr("more than 64 bits"));
}

TEST(SlowFiles, AStd128KeyTakesAtMost64MegabytesALevel) {
  const test::ScratchFolder folder;
  for (const KeyMode mode : {KeyMode::multi, KeyMode::collective}) {
    const Context context = Context::create(presets::without_release_keys(presets::std128(mode)));
    const Party party(context, "north");
    const EvaluationKey key = evaluation_keys({&party, 1}).front();
    save(folder / "key", context, key);
    EXPECT_LE(fs::file_size(folder / "key"), 64'000'000U);
    EXPECT_TRUE(*load_evaluation_key(folder / "key", context).rotation == *key.rotation);
  }
}

}  // namespace
}  // namespace mktfhe
