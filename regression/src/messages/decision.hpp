#pragma once

#include <optional>
#include <string>

#include <mktfhe/regression/message.hpp>
#include <mktfhe/regression/study.hpp>

namespace mktfhe::regression {

/// What the members make of a result that they have opened.
struct Decision {
  enum class Outcome { model, no_model, again };

  /// The result's checksum.
  std::string result;
  Outcome outcome = Outcome::model;
  /// Of the next training.
  Round round = {};
  std::optional<int> precision = {};

  /// On what follows, but for the last digits of an iterate, in which two machines may differ.
  bool agrees_with(const Decision& other, const Study& study) const;
};

Message message_of(const Decision& decision);
Decision load_decision(const Source& source);

}  // namespace mktfhe::regression
