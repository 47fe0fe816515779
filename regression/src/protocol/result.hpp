// What a job gives: integers, and the public facts that make numbers of them.
#pragma once

#include <string>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/regression/study.hpp>

#include "regression/src/models/model.hpp"
#include "regression/src/protocol/study_tag.hpp"

namespace mktfhe::regression {

/// The solver's `output_names`, and then its `kept_names`: the order of a job's outputs.
Names stored_names(const Model& model, const Contents& contents);

struct ResultHeader {
  StudyTag study;
  Contents contents;
  /// One for each of `stored_names`.
  std::vector<BigInt> denominators;
  /// By which the values are read: the study's, or what `as_stored` gives for an older result.
  Model model;
};

struct EncryptedResult {
  ResultHeader header;
  /// What shares open.
  std::vector<EncryptedInteger> values;
  /// What the server alone uses again.
  std::vector<EncryptedInteger> kept = {};

  /// From values in the order of `stored_names`, and back.
  static EncryptedResult of(ResultHeader header, std::vector<EncryptedInteger> stored);
  std::vector<EncryptedInteger> stored() const;
};

struct OpenedResult {
  ResultHeader header;
  std::vector<BigInt> values;
};

/// What `reveal` does before it interprets.
OpenedResult open_result(const Study& study, const Source& result,
                         const std::vector<Source>& shares);

/// The exact numbers that a result's clear values stand for.
Named<Rational> outputs_of(const OpenedResult& opened);

Revealed interpret(const OpenedResult& opened);

}  // namespace mktfhe::regression
