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

/// All that the parties agree on, in public. Checked when it is made, then frozen.
class Study {
 public:
  /// Without `encryption`: rows if the schema has an id, and else sums. With a `label`, the
  /// context must be its `labelled_context`. Without `members`, anyone may take part.
  Study(Context context, const Schema& schema, const ModelOptions& model = {},
        std::optional<Encryption> encryption = std::nullopt, const Round& round = {},
        std::string label = {}, std::vector<std::string> members = {});

  /// The same study in a later round. Its keys stay good, and it takes new uploads.
  Study at(const Round& round) const {
    return {context_, schema(), model(), encryption(), round, label_, members_};
  }
  /// The same study with other options. If only the solver's differ, its uploads stay good.
  Study with(const ModelOptions& model) const {
    return {context_, schema(), model, encryption(), round(), label_, members_};
  }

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

  /// Of all that gives encrypted data its meaning, and of what may be opened. The members and the
  /// solver's settings are no part of it, so a higher precision needs no new uploads.
  const Fingerprint& fingerprint() const { return fingerprint_; }

 private:
  friend const Model& model_of(const Study& study);
  friend const Aggregation& aggregation_of(const Study& study);

  Context context_;
  std::shared_ptr<const Model> definition_;
  const Aggregation* aggregation_;
  Fingerprint fingerprint_;
  std::string label_;
  std::vector<std::string> members_;
};

/// A new study, with release keys. With `reuse` it has that study's parameters, reference string
/// and label in the place of those that the options give, so that the same keys serve both.
Study set_up(const Schema& schema, const StudyOptions& options, const Study* reuse = nullptr);
/// The same, and saves it. Over another study it keeps that one's reference string.
Study set_up(const std::filesystem::path& file, const Schema& schema, const StudyOptions& options,
             const Study* reuse = nullptr);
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
