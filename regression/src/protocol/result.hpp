// What a job gives: integers, and the public facts that make numbers of them.
#pragma once

#include <string>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/regression/study.hpp>

#include "regression/src/models/model.hpp"

namespace mktfhe::regression {

/// A result's values are in the order of the model's `output_names`.
struct ResultHeader {
  Fingerprint study;
  Contents contents;
  /// One for each value.
  std::vector<BigInt> denominators;
};

struct EncryptedResult {
  ResultHeader header;
  std::vector<EncryptedInteger> values;
};

struct OpenedResult {
  ResultHeader header;
  std::vector<BigInt> values;
};

/// What `reveal` does before it interprets.
OpenedResult open_result(const Study& study, const Source& result,
                         const std::vector<Source>& shares);

/// What opening it would show, in words, for a party to read before it gives its share.
std::string describe(const Contents& contents);

/// The exact numbers that a result's clear values stand for.
Named<Rational> outputs_of(const Study& study, const OpenedResult& opened);

Revealed interpret(const Study& study, const OpenedResult& opened);

}  // namespace mktfhe::regression
