// What a member reads in an opened result, and what should follow from that.
#pragma once

#include <optional>

#include <mktfhe/error.hpp>

#include "regression/src/messages/decision.hpp"
#include "regression/src/messages/result.hpp"

namespace mktfhe::regression {

struct Finding {
  Revealed revealed = {};
  /// Why the data gives no model, if `reveal` would throw that.
  std::optional<ModelError> fault = {};
  /// None for a good model, and where another round follows.
  Doubt doubt = Doubt::none;
  /// That the result was trained at.
  int precision = 0;

  static Finding in(const OpenedResult& opened);

  /// The one rule for training again: 12 bits more, for as long as those may lift the doubt. It
  /// is not applied to a precision that the user gave.
  std::optional<int> higher_precision() const;
  /// On a result of `study`, which it does not name yet.
  Decision decide(const Study& study, bool may_raise_precision) const;
};

}  // namespace mktfhe::regression
