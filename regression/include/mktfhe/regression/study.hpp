#pragma once

#include <memory>
#include <optional>

#include <mktfhe/context.hpp>
#include <mktfhe/io.hpp>
#include <mktfhe/regression/regress.hpp>
#include <mktfhe/regression/schema.hpp>

namespace mktfhe::regression {

class Model;

/// All that the parties agree on, in public. Checked when it is made, then frozen.
class Study {
 public:
  /// Without `encryption`: rows if the schema has an id, and else sums.
  Study(Context context, const Schema& schema, const ModelOptions& model = {},
        std::optional<Encryption> encryption = std::nullopt, const Round& round = {});

  /// The same study in a later round. Its keys stay good, and it takes new uploads.
  Study at(const Round& round) const { return {context_, schema(), model(), encryption(), round}; }

  const Context& context() const { return context_; }
  const Schema& schema() const;
  const ModelOptions& model() const;
  Encryption encryption() const;
  const Round& round() const;

  /// Of all that gives encrypted data its meaning, and of what may be opened. The solver's settings
  /// are no part of it, so training again at a higher precision needs no new uploads.
  const Fingerprint& fingerprint() const { return fingerprint_; }

 private:
  friend const Model& model_of(const Study& study);

  Context context_;
  std::shared_ptr<const Model> definition_;
  Fingerprint fingerprint_;
};

/// Both as JSON, which docs/formats.md describes.
void save(const Sink& sink, const Study& study);
void save(const Sink& sink, const Schema& schema);

/// Throws, naming the source and the key, for a text that is not a study of a known version, and
/// for parameters that have a preset's name without its values.
Study load_study(const Source& source);
Schema load_schema(const Source& source);

}  // namespace mktfhe::regression
