#include "operators/src/cluster/messages.hpp"

#include <gmock/gmock.h>

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "tests/mktfhe/group.hpp"
#include "tests/support/refusal.hpp"

namespace mktfhe::detail {
namespace {

using testing::HasSubstr;

class BatchMessages : public testing::Test {
 protected:
  Lookup encrypted_lookup(bool first) const {
    std::vector<Ciphertext> entries(4, group.encrypt_jointly(first));
    entries[1] = group.encrypt_jointly(!first);
    server.bootstrap(entries);
    entries[2] = Ciphertext();
    return {.table = {1, 2, 3, 4}, .lanes = 2, .encrypted = EncryptedTable(entries)};
  }

  static Bytes bytes_of(const Batch& sent) { return *batch_message(KeySet{1}, sent); }

  Batch read(const Bytes& bytes) const {
    const Message message{.bytes = bytes};
    MessageReader reader(message);
    return get_batch(reader.body, group.context);
  }

  Bytes answer_to(const Batch& gates) const {
    return bytes_of({gates.ticket, server.look_up(gates.ciphertexts, gates.lookups)});
  }

  std::string refusal_after(const std::function<void(std::vector<Lookup>&)>& change) const {
    Batch changed = batch;
    change(changed.lookups);
    return test::refusal_of([&] { read(bytes_of(changed)); });
  }

  test::Group group{presets::insecure_test(), 2};
  Bootstrapper server = group.server();
  Lookup shared = encrypted_lookup(true);
  Batch batch{7,
              std::vector(4, group.encrypt_jointly(true)),
              {shared,
               {.table = {0, 2}, .centre = 1, .shifts = {0, eighths(1)}},
               encrypted_lookup(false),
               shared}};
};

TEST_F(BatchMessages, GiveTheSameAnswerOnAnotherRank) {
  EXPECT_EQ(answer_to(read(bytes_of(batch))), answer_to(batch));
  EXPECT_EQ(read(answer_to(batch)).ciphertexts.size(), 8U);
}

TEST_F(BatchMessages, CarryASharedTableOnce) {
  std::vector<const std::vector<Ciphertext>*> tables;
  const Batch received = read(bytes_of(batch));
  tables.reserve(received.lookups.size());
  for (const Lookup& lookup : received.lookups) {
    tables.push_back(lookup.encrypted ? &lookup.encrypted->entries() : nullptr);
  }
  EXPECT_THAT(tables,
              testing::ElementsAre(testing::NotNull(), nullptr, testing::Ne(tables[0]), tables[0]));
}

TEST_F(BatchMessages, AreRefusedForEverySizeThatIsWrong) {
  const auto wrong_size = HasSubstr("does not have the size of a gate's");
  EXPECT_THAT(refusal_after([](auto& all) { all.pop_back(); }), HasSubstr("one for each"));
  EXPECT_THAT(refusal_after([](auto& all) { all[0].table.pop_back(); }), wrong_size);
  EXPECT_THAT(refusal_after([](auto& all) { all[1] = {.table = {}, .lanes = 0}; }), wrong_size);
  EXPECT_THAT(refusal_after([](auto& all) { all[1].shifts.clear(); }), wrong_size);
  EXPECT_THAT(refusal_after([](auto& all) { all[0].shifts.resize(5); }), wrong_size);
  EXPECT_THAT(refusal_after([](auto& all) { all[0].lanes = 9; }), HasSubstr("is malformed"));
  EXPECT_THAT(refusal_after([](auto& all) { all[1].encrypted = all[0].encrypted; }),
              HasSubstr("differ in size"));
}

TEST_F(BatchMessages, AreRefusedIfCutShortOrNamingAnUnsentTable) {
  const Bytes whole = bytes_of(batch);
  for (std::size_t size = whole.size(); size > 97; size -= 97) {
    EXPECT_THROW(read({whole.begin(), whole.begin() + static_cast<std::ptrdiff_t>(size) - 1}),
                 Error);
  }
  Bytes altered = whole;
  altered.back() = std::byte{4};
  EXPECT_THROW(read(altered), Error);
}

}  // namespace
}  // namespace mktfhe::detail
