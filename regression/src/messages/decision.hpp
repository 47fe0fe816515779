#pragma once

#include <optional>

#include <mktfhe/regression/study.hpp>

#include "regression/src/messages/signature.hpp"

namespace mktfhe::regression {

/// What the members make of a result that they have opened.
struct Decision {
  enum class Outcome { model, no_model, again };

  /// The result's digest.
  Fingerprint result;
  Outcome outcome = Outcome::model;
  /// Of the next training.
  Round round = {};
  std::optional<int> precision = {};

  /// On what follows, but for the last digits of an iterate, in which two machines may differ.
  bool agrees_with(const Decision& other, const Study& study) const;
};

void save(const Sink& sink, const Study& study, const Credentials& from, const Decision& decision);
/// Without the members' invitation, its round stays sealed. Its slot says who must have signed it.
Decision load_decision(const Source& source, const Invitation* invitation = nullptr);

}  // namespace mktfhe::regression
