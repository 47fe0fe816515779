#include "operators/src/cluster/messages.hpp"

#include <string>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {

MessageWriter::MessageWriter(Subject subject, KeySet keys) {
  out_.put_number(static_cast<std::uint64_t>(subject));
  out_.put_number(static_cast<std::uint64_t>(keys));
}

MessageReader::MessageReader(const Message& message)
    : in_("a message from rank " + std::to_string(message.sender), message.bytes),
      subject_(static_cast<Subject>(in_.get_number(static_cast<std::uint64_t>(Subject::stop)))),
      keys_(KeySet{in_.get_number()}) {}

std::shared_ptr<const Bytes> batch_message(KeySet keys, const Batch& batch) {
  std::vector<const Ciphertext*> ciphertexts;
  ciphertexts.reserve(batch.ciphertexts.size());
  for (const Ciphertext& ciphertext : batch.ciphertexts) {
    ciphertexts.push_back(&ciphertext);
  }
  MessageWriter message(Subject::batch, keys);
  message.body().put_number(batch.ticket);
  put_ciphertexts(message.body(), ciphertexts);
  return message.finish();
}

Batch get_batch(Decoder& in, const Context& context) {
  return {.ticket = in.get_number(), .ciphertexts = get_ciphertexts(in, context)};
}

}  // namespace mktfhe::detail
