#include "operators/src/cluster/messages.hpp"

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {
namespace {

void put_all(Encoder& out, std::span<const Ciphertext> ciphertexts) {
  std::vector<const Ciphertext*> pointers;
  pointers.reserve(ciphertexts.size());
  for (const Ciphertext& ciphertext : ciphertexts) {
    pointers.push_back(&ciphertext);
  }
  put_ciphertexts(out, pointers);
}

/// It ends with the number of its encrypted table, from 1, or 0 for none. The entries follow the
/// first mention of a number.
void put_lookup(Encoder& out, const Lookup& lookup,
                std::vector<const std::vector<Ciphertext>*>& sent) {
  out.put_array(lookup.table);
  out.put(lookup.centre);
  out.put_array(lookup.shifts);
  out.put_number(lookup.lanes);
  if (!lookup.encrypted) {
    out.put_number(0);
    return;
  }
  const std::vector<Ciphertext>& entries = lookup.encrypted->entries();
  const std::size_t position = std::ranges::find(sent, &entries) - sent.begin();
  out.put_number(position + 1);
  if (position == sent.size()) {
    sent.push_back(&entries);
    put_all(out, entries);
  }
}

Lookup get_lookup(Decoder& in, const Context& context, std::vector<EncryptedTable>& received) {
  Lookup lookup{.table = in.get_array<Torus>(),
                .centre = in.get<Torus>(),
                .shifts = in.get_array<Torus>(),
                .lanes = in.get_number(Lookup::max_lanes)};
  if (lookup.lanes == 0 || lookup.table.size() != 2 * lookup.lanes || lookup.shifts.empty() ||
      lookup.shifts.size() * lookup.lanes > Lookup::max_lanes) {
    in.refuse("a table does not have the size of a gate's");
  }
  if (const std::size_t number = in.get_number(received.size() + 1); number > 0) {
    if (number > received.size()) {
      received.emplace_back(get_ciphertexts(in, context));
    }
    if (lookup.encrypted.emplace(received[number - 1]).entries().size() != lookup.table.size()) {
      in.refuse("a table and its encrypted entries differ in size");
    }
  }
  return lookup;
}

}  // namespace

std::shared_ptr<const Bytes> message_of(Subject subject, KeySet keys,
                                        const std::function<void(Encoder&)>& put_body) {
  MemoryEncoder out;
  out.put_number(static_cast<std::uint64_t>(subject));
  out.put_number(static_cast<std::uint64_t>(keys));
  if (put_body) {
    put_body(out);
  }
  return std::make_shared<const Bytes>(out.take());
}

MessageReader::MessageReader(const Message& message)
    : body("a message from rank " + std::to_string(message.sender), message.bytes),
      subject(static_cast<Subject>(body.get_number(static_cast<std::uint64_t>(Subject::stop)))),
      keys(KeySet{body.get_number()}) {}

std::shared_ptr<const Bytes> batch_message(KeySet keys, const Batch& batch) {
  return message_of(Subject::batch, keys, [&](Encoder& out) {
    out.put_number(batch.ticket);
    put_all(out, batch.ciphertexts);
    out.put_number(batch.lookups.size());
    std::vector<const std::vector<Ciphertext>*> sent;
    for (const Lookup& lookup : batch.lookups) {
      put_lookup(out, lookup, sent);
    }
  });
}

Batch get_batch(Decoder& in, const Context& context) {
  Batch batch{.ticket = in.get_number(), .ciphertexts = get_ciphertexts(in, context)};
  const std::size_t count = in.get_count();
  if (count != 0 && count != batch.ciphertexts.size()) {
    in.refuse("its tables are not one for each ciphertext");
  }
  std::vector<EncryptedTable> received;
  while (batch.lookups.size() < count) {
    batch.lookups.push_back(get_lookup(in, context, received));
  }
  in.finish();
  return batch;
}

}  // namespace mktfhe::detail
