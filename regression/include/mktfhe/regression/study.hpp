#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/key_rounds.hpp>
#include <mktfhe/regression/options.hpp>
#include <mktfhe/regression/revealed.hpp>
#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

class Aggregation;
struct Model;

/// The context whose reference string is a hash of the parameters and of a text that the parties
/// agree on, so that nobody chooses it. `label` is 1 to 256 bytes of printable UTF-8.
Context labelled_context(const Parameters& parameters, std::string_view label);

/// The public halves of a study's invitations.
struct Signing {
  /// Each certifies the keys with which its roles sign.
  Fingerprint members;
  Fingerprint server;
  /// For what the server alone may read.
  Fingerprint to_server;
  /// The `members` of the studies whose key files serve this one too.
  std::vector<Fingerprint> earlier = {};
};

/// All that the parties agree on, in public. Checked when it is made, then frozen.
class Study {
 public:
  /// An unsigned study, for roles that share a program: `set_up` makes one for roles that are
  /// apart. Without `encryption`: rows if the schema has an id, and else sums. With a `label`, the
  /// context must be its `labelled_context`. Without `members`, anyone may take part.
  Study(Context context, const Schema& schema, const ModelOptions& model = {},
        std::optional<Encryption> encryption = std::nullopt, const Round& round = {},
        std::string label = {}, std::vector<std::string> members = {});

  /// The same study in a later round. Its keys stay good, and it takes new uploads.
  Study at(const Round& round) const;
  /// The same study with other options for the solver. Its uploads stay good.
  Study with(const ModelOptions& model) const;
  /// Another study, whose roles sign and seal their messages under these keys.
  Study signed_by(Signing signing) const;

  const Context& context() const { return context_; }
  const Schema& schema() const;
  const ModelOptions& model() const;
  Encryption encryption() const;
  /// Whether the model is fitted in Newton rounds, each with its own uploads, result and shares.
  bool has_rounds() const;
  const Round& round() const;
  /// Those of its key mode, or with `Release::sums` that of the public keys alone.
  std::span<const KeyRound> key_rounds() const;
  /// Empty if whoever made the study drew its reference string.
  const std::string& label() const { return label_; }
  /// The names of those who take part, if the study fixes them.
  const std::vector<std::string>& members() const { return members_; }
  /// Throws `InvalidArgument` if it does, and that is none of them.
  void require_member(const std::string& name) const;

  /// That it was loaded from, if any.
  const std::filesystem::path& file() const { return file_; }
  const std::optional<Signing>& signing() const { return signing_; }
  /// Of all that a signed study's file says, but for its round. Invitations and signatures name it.
  const Fingerprint& hash() const { return hash_; }
  /// Of that and the round. That of an unsigned study leaves out the members and the solver.
  const Fingerprint& fingerprint() const { return fingerprint_; }

 private:
  friend Study load_study(const Source& source);
  friend const Model& model_of(const Study& study);
  friend const Aggregation& aggregation_of(const Study& study);

  void define(const Schema& schema, const ModelOptions& model, Encryption encryption,
              const Round& round);

  Context context_;
  std::shared_ptr<const Model> definition_;
  const Aggregation* aggregation_ = nullptr;
  std::optional<Signing> signing_;
  Fingerprint hash_;
  std::filesystem::path file_;
  Fingerprint fingerprint_;
  std::string label_;
  std::vector<std::string> members_;
};

/// Throws before it replaces a secret, or a study whose keys do not serve this one.
void save_safely(const std::filesystem::path& file, const Study& study);

/// Both as JSON, which docs/formats.md describes.
void save(const Sink& sink, const Study& study);
void save(const Sink& sink, const Schema& schema);

/// Throws, naming the source and the key, for a text that is not a study of a known version, for
/// parameters that have a preset's name without its values, and for a reference string that does
/// not derive from the label.
Study load_study(const Source& source);
Schema load_schema(const Source& source);

}  // namespace mktfhe::regression
