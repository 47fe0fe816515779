// What a job gives: integers, and the public facts that make numbers of them.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <mktfhe/encrypted_integer.hpp>
#include <mktfhe/regression/revealed.hpp>

#include "regression/src/study/study.hpp"

namespace mktfhe::regression {

/// A result's values are, in this order:
/// - the flags `degenerate_feature`, `imprecise` and `unconverged` of the fit;
/// - if it holds the model: the intercept, the slopes and the training rows' two sums of squares;
/// - if there are held-out rows: their two sums of squares;
/// - the predictions.
struct ResultHeader {
  static constexpr std::size_t flag_count = 3;

  Fingerprint study;
  /// That the model was trained on.
  std::uint64_t rows = 0;
  int precision = 0;
  /// Zero for the formula.
  int iterations = 0;
  /// The user chose the iterations, so a descent that has not converged is no fault.
  bool iterations_given = false;
  bool holds_model = false;
  std::uint64_t held_out_rows = 0;
  /// One for each prediction.
  std::vector<std::string> labels;
  /// One for each value.
  std::vector<BigInt> denominators;

  std::size_t value_count(std::size_t features) const;
};

/// A result's first values.
struct FitFlags {
  /// 1 + its index, or 0 if there is none.
  BigInt degenerate_feature;
  bool imprecise = false;
  bool unconverged = false;
};

FitFlags flags_of(const std::vector<BigInt>& values);

struct EncryptedResult {
  ResultHeader header;
  std::vector<EncryptedInteger> values;
};

/// `"north", "south"`, in the order of the names.
std::string names_of(std::span<const PartyId> parties);

/// "formula", or "descent of 5 steps".
std::string describe_solver(int iterations);

/// What opening it would show, in words, for a party to read before it gives its share.
std::string describe(const ResultHeader& header);

/// Each says why the result is not to be relied on, and what to do about it.
std::vector<std::string> problems_of(const Study& study, const ResultHeader& header,
                                     const FitFlags& flags);

/// The numbers that a result's clear values stand for, each rounded once from its exact value.
/// Throws, naming it, if a feature is constant or collinear.
Revealed interpret(const Study& study, const ResultHeader& header,
                   const std::vector<BigInt>& values);

}  // namespace mktfhe::regression
