#pragma once

#include <filesystem>
#include <vector>

#include <mktfhe/io.hpp>
#include <mktfhe/mix_key.hpp>
#include <mktfhe/party.hpp>
#include <mktfhe/sums.hpp>

namespace mktfhe {

// The messages that pass between parties and a server, as docs/formats.md describes them. A sink
// or a source is a path, bytes or a stream. Saving to a path is atomic and never replaces a secret
// key or a ledger. Loading throws, naming the source, a `FormatError` if the message is truncated,
// altered, of a newer version or of another kind, and a `ProtocolError` if it is of another
// context.

void save(const Sink& sink, const Context& context);
/// The party's secret key, for its owner alone to read. Throws if the file exists.
/// Bytes and streams are the caller's to protect and to wipe.
void save(const Sink& sink, const Party& party);
void save(const Sink& sink, const Context& context, const PublicKey& key);
void save(const Sink& sink, const Context& context, const MixKey& key);
void save(const Sink& sink, const Context& context, const EvaluationKey& key);
void save(const Sink& sink, const Context& context, const std::vector<EncryptedInteger>& values);
void save(const Sink& sink, const Context& context, const Share& share);
void save(const Sink& sink, const Context& context, const EncryptedSum& sum);
void save(const Sink& sink, const Context& context, const SumShare& share);

Context load_context(const Source& source);
Party load_party(const Source& source, const Context& context);
PublicKey load_public_key(const Source& source, const Context& context);
MixKey load_mix_key(const Source& source, const Context& context);
EvaluationKey load_evaluation_key(const Source& source, const Context& context);
std::vector<EncryptedInteger> load_integers(const Source& source, const Context& context);
Share load_share(const Source& source, const Context& context);
EncryptedSum load_sum(const Source& source, const Context& context);
SumShare load_sum_share(const Source& source, const Context& context);

}  // namespace mktfhe
