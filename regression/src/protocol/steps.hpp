// The parties' steps, from files to files. No step writes over a secret key or a file it reads.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "regression/src/protocol/contribution.hpp"
#include "regression/src/protocol/paths.hpp"
#include "regression/src/protocol/result.hpp"
#include "regression/src/schema/draft.hpp"

namespace mktfhe::regression {

Draft write_schema(std::span<const Path> data, const TableOptions& format,
                   const DraftOptions& options, const Path& output);

/// Where a new study's parameters and reference string come from.
struct ContextSource {
  Parameters parameters;
  /// Another study, whose keys then serve this one too. It overrules `parameters`.
  std::optional<Path> reuse;
};

/// A study that `output` already holds keeps its reference string, or the step is refused: keys
/// that were made for it would otherwise be of no more use.
Study write_study(const Path& schema, const ContextSource& source, const ModelOptions& model,
                  std::optional<Encryption> encryption, const Path& output);

struct KeyFiles {
  Path secret;
  /// The evaluation key, or for collective keys the public key that the other parties need first.
  Path shared;
};

KeyFiles write_keys(const Study& study, const std::string& party, const Path& folder);

/// For collective keys, from every party's public key. A multi-key key needs none of them.
/// Returns the parties that the key is for.
std::vector<PartyId> write_evaluation_key(const Study& study, const Path& secret,
                                          std::span<const Path> public_keys, const Path& output);

struct Upload {
  ContributionHeader header;
  std::vector<std::string> notes;
};

Upload write_contribution(const Study& study, const Path& data, const TableOptions& format,
                          Purpose purpose, const Path& secret, const Path& output);

/// `announce` hears what the share helps to reveal, before it is made. Throws for a result
/// of which fewer than all its parties could open a part.
void write_share(const Study& study, const Path& result, const Path& secret, const Path& output,
                 const std::function<void(const std::string&)>& announce);

/// Throws, naming the party, if a share is missing, doubled or for another result.
Revealed reveal(const Study& study, const Path& result, std::span<const Path> shares);

}  // namespace mktfhe::regression
