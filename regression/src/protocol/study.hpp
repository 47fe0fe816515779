// The protocol between parties and a server. They agree on a study; each party encrypts its
// contribution; the server builds a job from the contributions' public headers and runs it; the
// parties' shares open the result. `regress` plays all those roles in one process.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <mktfhe/context.hpp>
#include <mktfhe/regression/regress.hpp>

#include "regression/src/models/model.hpp"
#include "regression/src/schema/schema.hpp"

namespace mktfhe::regression {

/// All that the parties agree on, in public. Checked when it is made, then frozen.
class Study {
 public:
  /// Without `encryption`: rows if the schema has an id, and else sums.
  Study(Context context, Schema schema, const ModelOptions& model,
        std::optional<Encryption> encryption = std::nullopt);

  const Context& context() const { return context_; }
  const Schema& schema() const { return schema_; }
  const ModelOptions& model() const { return model_; }
  Encryption encryption() const { return encryption_; }

  /// Of all that gives encrypted data its meaning. The solver's settings are no part of it, so
  /// training again at a higher precision needs no new uploads.
  const Fingerprint& fingerprint() const { return fingerprint_; }

 private:
  friend const Model& model_of(const Study& study);

  Context context_;
  Schema schema_;
  ModelOptions model_;
  Encryption encryption_;
  std::shared_ptr<const Model> definition_;
  Fingerprint fingerprint_;
};

const Model& model_of(const Study& study);

}  // namespace mktfhe::regression
