// What a job gives: integers, and the public facts that make numbers of them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>

#include "regression/src/protocol/study.hpp"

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

/// `"north", "south"`, in the order of the names.
std::string names_of(std::span<const PartyId> parties);

/// "formula", or "descent of 5 steps".
std::string describe_solver(int iterations);

/// What opening it would show, in words, for a party to read before it gives its share.
std::string describe(const Contents& contents);

/// The exact numbers that a result's clear values stand for.
Named<Rational> outputs_of(const Study& study, const ResultHeader& header,
                           const std::vector<BigInt>& values);

}  // namespace mktfhe::regression
