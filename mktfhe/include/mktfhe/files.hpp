#pragma once

#include <filesystem>
#include <vector>

#include <mktfhe/party.hpp>

namespace mktfhe {

// The files that pass between parties and a server, as docs/formats.md describes them.
// Saving is atomic and never replaces a secret key. Loading throws, naming the file, if it is
// truncated, altered, of a newer version, of another kind or of another context.

void save(const std::filesystem::path& path, const Context& context);
/// The party's secret key, for its owner alone to read. Throws if the file exists.
void save(const std::filesystem::path& path, const Party& party);
void save(const std::filesystem::path& path, const Context& context, const PublicKey& key);
void save(const std::filesystem::path& path, const Context& context, const EvaluationKey& key);
void save(const std::filesystem::path& path, const Context& context,
          const std::vector<EncryptedInteger>& values);
void save(const std::filesystem::path& path, const Context& context, const Share& share);

Context load_context(const std::filesystem::path& path);
Party load_party(const std::filesystem::path& path, const Context& context);
PublicKey load_public_key(const std::filesystem::path& path, const Context& context);
EvaluationKey load_evaluation_key(const std::filesystem::path& path, const Context& context);
std::vector<EncryptedInteger> load_integers(const std::filesystem::path& path,
                                            const Context& context);
Share load_share(const std::filesystem::path& path, const Context& context);

}  // namespace mktfhe
