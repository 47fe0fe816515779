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
  message.body().put_number(batch.readouts.size());
  for (const Readout readout : batch.readouts) {
    message.body().put(readout.amplitude);
    message.body().put(readout.taps);
  }
  return message.finish();
}

Batch get_batch(Decoder& in, const Context& context) {
  Batch batch{.ticket = in.get_number(), .ciphertexts = get_ciphertexts(in, context)};
  batch.readouts.resize(in.get_count(sizeof(Readout)));
  for (Readout& readout : batch.readouts) {
    readout = {in.get<Angle>(), in.get<std::uint8_t>()};
  }
  return batch;
}

}  // namespace mktfhe::detail
