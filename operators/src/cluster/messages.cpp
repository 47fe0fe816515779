#include "operators/src/cluster/messages.hpp"

#include <string>

#include "mktfhe/lent/files/codecs.hpp"

namespace mktfhe::detail {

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
  std::vector<const Ciphertext*> ciphertexts;
  ciphertexts.reserve(batch.ciphertexts.size());
  for (const Ciphertext& ciphertext : batch.ciphertexts) {
    ciphertexts.push_back(&ciphertext);
  }
  return message_of(Subject::batch, keys, [&](Encoder& out) {
    out.put_number(batch.ticket);
    put_ciphertexts(out, ciphertexts);
    out.put_number(batch.readouts.size());
    for (const Readout readout : batch.readouts) {
      out.put(readout.amplitude);
      out.put(readout.taps);
    }
  });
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
